"""Volume that cannot be converted yet, kept in bounded space."""

from itertools import pairwise

from msgspec import Struct

from gcdaemon.gas.reference import ZERO_CELSIUS
from gcdaemon.metering.gas_day import GasDay
from gcdaemon.metering.record import Poll

MOST_SPANS = 96
ALIKE = 0.002


class Span(Struct, array_like=True, gc=False):
    start: float
    poll: Poll


def keep(spans: list[Span], new: Span, calendar: GasDay) -> None:
    """Polls of one hour and much the same state become one. So do the smallest, to make room."""
    last = spans[-1] if spans else None
    if last and new.poll.time <= calendar.hour(last.start)[1] and _alike(last.poll, new.poll):
        _merge(last.poll, new.poll)
        return
    spans.append(new)
    if len(spans) > MOST_SPANS:
        sizes = [_size(a.poll) + _size(b.poll) for a, b in pairwise(spans)]
        index = sizes.index(min(sizes))
        _merge(spans[index].poll, spans.pop(index + 1).poll)


def _size(poll: Poll) -> int:
    return poll.volume + poll.reverse


def _alike(a: Poll, b: Poll) -> bool:
    return (
        a.flags == b.flags
        and _near(a.pressure_kPa, b.pressure_kPa, 0)
        and _near(a.temperature_C, b.temperature_C, ZERO_CELSIUS)
    )


def _near(a: float | None, b: float | None, offset: float) -> bool:
    return a is b if a is None or b is None else abs(a - b) <= ALIKE * (a + offset)


def _merge(kept: Poll, later: Poll) -> None:
    share = _size(later) / (_size(kept) + _size(later)) if _size(kept) else 1
    kept.pressure_kPa = between(kept.pressure_kPa, later.pressure_kPa, share)
    kept.temperature_C = between(kept.temperature_C, later.temperature_C, share)
    kept.time, kept.shown = later.time, later.shown
    kept.volume += later.volume
    kept.reverse += later.reverse
    kept.flags = tuple(dict.fromkeys(kept.flags + later.flags))
    kept.disturbed |= later.disturbed


def between(a: float | None, b: float | None, share: float) -> float | None:
    if a is None or b is None:
        return b if a is None else a
    return a + (b - a) * share
