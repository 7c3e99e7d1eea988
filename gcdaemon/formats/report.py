"""What the readers of instruments' reports have in common."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from gcdaemon.errors import InputError
from gcdaemon.formats.options import ReadOptions, Source, setting
from gcdaemon.formats.text import MAX_COLUMNS, Moment, shown
from gcdaemon.gas.measurement import Peak
from gcdaemon.gas.rules import IGNORE


class Signal(NamedTuple):
    number: int
    name: str


def assumed(source: Source, number: int = 0) -> Moment:
    """For an analysis without a time. A copy of its file has another, and is no new analysis."""
    return Moment(source.modified, flags=("time_assumed",), cycle=f"untimed {number}")


def from_signals(found: Sequence[tuple[Signal, Peak]], options: ReadOptions) -> tuple[Peak, ...]:
    """All peaks, with each component's amount left on one signal only."""
    if len(found) > MAX_COLUMNS:
        raise InputError(f"more than {MAX_COLUMNS} peaks in one run; is this the right file?")
    names = [options.component(peak.name) for _, peak in found]
    seen_on: dict[str | None, set[Signal]] = defaultdict(set)
    for (signal, peak), name in zip(found, names, strict=True):
        if peak.amount and name not in (None, IGNORE):
            seen_on[name].add(signal)
    winners = {name: _winner(name, signals, options) for name, signals in seen_on.items()}
    return tuple(
        replace(
            peak,
            amount=peak.amount if winners.get(name, signal) == signal else None,
            component=name,
        )
        for (signal, peak), name in zip(found, names, strict=True)
    )


def _winner(name: str | None, signals: set[Signal], options: ReadOptions) -> Signal:
    if len(signals) == 1:
        return min(signals)
    for wish in filter(None, map(_plain, (options.signal or "").split(","))):
        fitting = [
            s
            for s in signals
            if (wish == str(s.number) if wish.isdigit() else wish in _plain(s.name))
        ]
        if len(fitting) == 1:
            return fitting[0]
    choices = [shown(s.name.partition(",")[0] or str(s.number))[1:-1] for s in sorted(signals)]
    raise InputError(
        f"{name} has an amount on {len(signals)} signals; {setting('signal', *choices)}"
    )


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()
