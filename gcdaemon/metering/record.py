"""Polls, their conversion, and the record that sums them."""

import zlib
from typing import Self

import msgspec
from msgspec import Struct

from gcdaemon import __version__
from gcdaemon.errors import InputError
from gcdaemon.gas.reference import ZERO_CELSIUS, Reference
from gcdaemon.gas.z.base import Content, Model, base_factor
from gcdaemon.metering.sums import PICO, Sums

STILL = 1e-9
"""The weight of a poll without flow. It tells only in an average where nothing flowed at all."""
COMPRESS_BYTES = 300

Contents = tuple[float | None, ...]
"""Mass, hydrogen's volume and energy, and CO2; None where the gas does not tell."""

_encode = msgspec.json.Encoder().encode


class GasChoice(Struct, frozen=True):
    """The gas that a meter is to convert with."""

    analysis_id: str
    model: Model
    flags: tuple[str, ...] = ()
    fault: tuple[str, str] | None = None
    """A code and a sentence, if volume converted with this gas is disturbed."""


class Poll(Struct, array_like=True, gc=False):
    """What passed up to `time`, in units of 1e-12 m3, and the state to convert it at."""

    time: float
    shown: int | float | None
    """The counter in its own counts, or the flow rate."""
    volume: int
    pressure_kPa: float | None
    temperature_C: float | None
    reverse: int = 0
    flags: tuple[str, ...] = ()
    disturbed: bool = False
    z: float | None = None
    """A substitute, where Z could not be computed."""

    def line(self) -> tuple[float, float]:
        """KPa and K."""
        if self.pressure_kPa is None or self.temperature_C is None:
            raise InputError("there is no pressure or no temperature")
        return self.pressure_kPa, self.temperature_C + ZERO_CELSIUS


class Means(Struct, array_like=True, gc=False):
    """Running flow-weighted averages."""

    weight: float = 0
    pressure_kPa: float = 0
    temperature_C: float = 0
    z: float = 0

    def add(self, weight: float, pressure_kPa: float, temperature_C: float, z: float) -> None:
        self.weight += weight
        share = weight / self.weight
        self.pressure_kPa += (pressure_kPa - self.pressure_kPa) * share
        self.temperature_C += (temperature_C - self.temperature_C) * share
        self.z += (z - self.z) * share


class Record(Struct, array_like=True):
    """Polls of one hour and one gas. It needs no model to be closed, so it outlives a restart."""

    start: float
    due: float
    analysis_id: str
    z_method: str
    z_base: float
    content: Content
    reference: Reference
    flags: set[str]
    means: Means
    polls: list[Poll] = []
    base: float = 0
    disturbed_base: float = 0
    reverse_base: float = 0

    @classmethod
    def open(cls, gas: GasChoice, start: float, due: float) -> Self:
        model = gas.model
        flags = set(gas.flags)
        if model.content.energy_MJ is None:
            flags.add("no_calorific_value")
        basis = (model.method, model.z_base, model.content, model.reference)
        return cls(start, due, gas.analysis_id, *basis, flags, Means())

    def add(self, poll: Poll, model: Model, z: float, z_flags: tuple[str, ...]) -> None:
        pressure, kelvin = poll.line()
        factor = base_factor(model, pressure, kelvin, z)
        self.base += poll.volume * factor
        self.reverse_base += poll.reverse * factor
        if poll.disturbed:
            self.disturbed_base += poll.volume * factor
        self.means.add(poll.volume or STILL, pressure, poll.temperature_C or 0.0, z)
        self.flags.update(poll.flags, z_flags)
        self.polls.append(poll)

    def sums(self) -> Sums:
        heat = self.content.energy_MJ or 0
        volume = disturbed = reverse = 0
        for poll in self.polls:
            volume += poll.volume
            reverse += poll.reverse
            if poll.disturbed:
                disturbed += poll.volume
        return (
            *(volume, round(self.base), round(self.base * heat)),
            *(disturbed, round(self.disturbed_base), round(self.disturbed_base * heat)),
            *(reverse, round(self.reverse_base), round(self.reverse_base * heat)),
        )

    def contents(self) -> Contents:
        content, base = self.content, round(self.base) / PICO
        each = (content.mass_kg, content.hydrogen_m3, content.hydrogen_MJ, content.co2_kg)
        return tuple([None if amount is None else amount * base for amount in each])

    def raw(self) -> bytes:
        """JSON of the software's version and the polls, deflated where that pays."""
        text = _encode((__version__, self.polls))
        return zlib.compress(text) if len(text) > COMPRESS_BYTES else text


def read_polls(raw: bytes) -> list[Poll]:
    try:
        text = raw if raw.startswith(b"[") else zlib.decompress(raw)
        return msgspec.json.decode(text, type=tuple[str, list[Poll]])[1]
    except (zlib.error, msgspec.DecodeError):
        raise InputError("its polls cannot be read; run gcdaemon verify") from None


def convert_again(raw: bytes, gas: GasChoice) -> Record:
    """The record that these polls give with `gas`. With their own gas, that is the original."""
    polls = read_polls(raw)
    record = Record.open(gas, polls[0].time, polls[-1].time)
    for poll in polls:
        try:
            z, flags = gas.model.z(*poll.line())
        except InputError:
            if poll.z is None:
                raise
            z, flags = poll.z, ()
        record.add(poll, gas.model, z, flags)
    return record
