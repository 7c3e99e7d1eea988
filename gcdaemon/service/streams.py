"""What is known of one stream of an analyser: its latest analysis, and the one in force."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import msgspec

from gcdaemon.errors import InputError
from gcdaemon.gas import z
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.measurement import Measurement, Stream
from gcdaemon.gas.reference import Reference
from gcdaemon.messages import AnalysisMessage
from gcdaemon.quality import Specification, StreamMonitor
from gcdaemon.store import Store

PREFIX = "stream/"
"""Of the state keys."""


@dataclass
class Held:
    """A stored analysis that is kept at hand."""

    analysis: Analysis
    message: AnalysisMessage
    _models: dict[tuple[str, Reference], z.Model | InputError] = field(default_factory=dict)

    @property
    def time(self) -> float:
        """A wrong date in the future must not keep an analysis fresh, or ahead of later ones."""
        return min(self.message.time, self.message.received or self.message.time).timestamp()

    def model(self, method: str, reference: Reference) -> z.Model | InputError:
        """Made once for all meters on the stream."""
        if (method, reference) not in self._models:
            try:
                self._models[method, reference] = z.prepare(method, self.analysis.gas, reference)
            except InputError as error:
                self._models[method, reference] = error
        return self._models[method, reference]


class LineState(NamedTuple):
    pressure_kPa: float
    temperature_K: float
    method: str
    monotonic: float


class _Kept(msgspec.Struct):
    stream: Stream
    latest: str | None
    usable: str | None
    monitor: bytes | None


class StreamState:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.latest: Held | None = None
        self.usable: Held | None = None
        self.line: LineState | None = None
        """From a meter on this stream."""
        self._monitor: StreamMonitor | None = None
        self._monitor_state: bytes | None = None

    @property
    def conditions(self) -> dict[str, str]:
        return self._monitor.conditions if self._monitor else {}

    def specify(self, specification: Specification) -> None:
        self._monitor = StreamMonitor(specification, self._monitor_state)

    def take(self, held: Held, *, in_order: bool, now: float) -> bool:
        """Whether `held` is now the latest. Without `in_order`, its time decides that."""
        time = math.inf if in_order else held.time
        if held.analysis.usable and not _is_newer(self.usable, time, now):
            self.usable = held
        if _is_newer(self.latest, time, now):
            return False
        self.latest = held
        if self._monitor:
            self._monitor.update(held.analysis, held.message.quality)
            self._monitor_state = self._monitor.state()
        return True

    def state(self) -> bytes:
        latest, usable = (held.analysis.id if held else None for held in (self.latest, self.usable))
        return msgspec.msgpack.encode(_Kept(self.stream, latest, usable, self._monitor_state))

    @classmethod
    def restore(cls, state: bytes, store: Store) -> "StreamState":
        kept = msgspec.msgpack.decode(state, type=_Kept)
        stream = cls(kept.stream)
        stream.latest, stream.usable = _held(kept.latest, store), _held(kept.usable, store)
        stream._monitor_state = kept.monitor
        return stream


def restore_streams(kept: dict[str, bytes], store: Store) -> dict[str, dict[Stream, StreamState]]:
    """By analyser."""
    found: dict[str, dict[Stream, StreamState]] = {}
    for key, state in kept.items():
        if key.startswith(PREFIX):
            stream = StreamState.restore(state, store)
            found.setdefault(key.split("/")[1], {})[stream.stream] = stream
    return found


def _is_newer(held: Held | None, time: float, now: float) -> bool:
    # One from after `now` was received before the host's clock stepped back: the nearer counts.
    return held is not None and time < held.time and held.time - now < now - time


def _held(id: str | None, store: Store) -> Held | None:
    if not (id and (stored := store.get(id))):
        return None
    message = msgspec.json.decode(stored.body, type=AnalysisMessage)
    return Held(message.analysis(msgspec.msgpack.decode(stored.raw, type=Measurement)), message)
