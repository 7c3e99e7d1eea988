"""Telling a new cycle from the one that is already stored."""

import hashlib
import math

import msgspec

from gcdaemon.collectors.modbus.analyser_map import Result
from gcdaemon.collectors.modbus.dialect import NewCycle, Profile
from gcdaemon.errors import InputError

REPEAT_SECONDS = 60.0
_MARKERS: dict[NewCycle, str] = {"time": "time", "counter": "counter", "flag": "new_data"}


class Memory(msgspec.Struct, frozen=True):
    """Committed with each cycle, so that a restart neither repeats nor loses one."""

    fingerprint: bytes = b""
    flag_fell: bool = True
    """The new-data flag has been down since the last cycle."""
    times: dict[str, float] = {}
    stamps: dict[str, float] = {}


class CycleRule:
    """Raises `InputError` if the profile lacks what its `new_cycle` needs."""

    def __init__(self, profile: Profile, whole_composition: bool, max_age: float | None) -> None:
        usable = (mode for mode, name in _MARKERS.items() if name in profile.registers)
        self.mode: NewCycle = profile.new_cycle or next(usable, "change")
        self.by_values = self.mode not in _MARKERS
        if not self.by_values and _MARKERS[self.mode] not in profile.registers:
            raise InputError(
                f'new_cycle = "{self.mode}" needs the entry `{_MARKERS[self.mode]}` in registers'
            )
        self.repeat_seconds = profile.repeat_seconds
        if self.repeat_seconds is not None and not self.by_values:
            raise InputError('`repeat_seconds` needs new_cycle = "change" or "poll"')
        # A chromatograph whose last digits never move has stopped, and must come to look stale.
        continuous = self.mode == "poll" or (self.mode == "change" and not whole_composition)
        if self.repeat_seconds is None and continuous:
            self.repeat_seconds = min(REPEAT_SECONDS, (max_age or math.inf) / 3)

    def fingerprint(self, result: Result, alarms: tuple[str, ...]) -> bytes:
        """Differs from cycle to cycle.

        A stamp in whole minutes is not enough, so stream and amounts count too. The calibration
        flag does not: if it fell before the next result came, standard gas would pass for process.
        """
        amounts = [peak.amount for peak in result.peaks]
        facts: list[object] = [result.stamp, result.counter]
        if self.by_values:
            facts += [result.stream, amounts, result.properties, alarms]
        elif self.mode != "counter":
            facts += [result.stream, amounts or result.properties]
        return hashlib.blake2b(msgspec.msgpack.encode(facts), digest_size=16).digest()

    def before_first_cycle(self, result: Result) -> bool:
        """An instrument that has just been switched on shows only zeros."""
        amounts = [peak.amount for peak in result.peaks]
        shown = [*result.stamp, result.counter, *amounts, *result.properties.values()]
        return self.mode in ("time", "counter") and not any(shown)
