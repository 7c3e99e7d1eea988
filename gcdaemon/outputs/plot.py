"""Small plots over time, as SVG to put inside a page. They need no script, style or font."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from html import escape
from itertools import groupby
from typing import NamedTuple

Point = tuple[float, float | None]
"""Seconds since the epoch, and a value. None breaks the line."""
Bar = tuple[float, float, float]
"""Start, end and value."""
Scale = Callable[[float], float]

COLOURS = ("#2a6fb0", "#d9822b", "#17212b", "#3d9970")
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 18, 26, 20
_HOUR, _DAY = 3600, 86400
_TIME_STEPS = (
    *(1, 5, 15, 60, 300, 900),
    *(hours * _HOUR for hours in (1, 2, 3, 6, 12)),
    *(days * _DAY for days in (1, 2, 4, 7, 14, 30, 91, 365, 3650)),
)


class Series(NamedTuple):
    """A line, or bars that rise from zero. Later series are drawn over earlier ones."""

    name: str
    points: Sequence[Point] = ()
    bars: Sequence[Bar] = ()


def plot(
    title: str, *series: Series, zone: tzinfo = UTC, width: int = 670, height: int = 170
) -> str:
    corners = [(t, v) for s in series for t, v in s.points if _known(v)]
    corners += [c for s in series for a, b, v in s.bars if _known(v) for c in ((a, 0), (b, v))]
    parts = [_text(0, 13, title, "start", 'font-weight="600" font-size="12"')]
    if corners:
        times, values = [t for t, _ in corners], [v or 0 for _, v in corners]
        first, last = min(times), max(max(times), min(times) + 1)
        levels, decimals = _levels(min(values), max(values))
        x = _scale(first, last, _LEFT, width - _RIGHT)
        y = _scale(levels[0], levels[-1], height - _BOTTOM, _TOP)
        for level in levels:
            parts.append(f'<path d="M{_LEFT} {y(level)}H{width - _RIGHT}" stroke="#8884"/>')
            label = f"{level:z,.{decimals}f}".replace(",", "\N{NARROW NO-BREAK SPACE}")
            parts.append(_text(_LEFT - 5, y(level) + 3, label, "end"))
        for time, label in _time_marks(first, last, width // 75, zone):
            parts.append(f'<path d="M{x(time)} {height - _BOTTOM}v4" stroke="#888"/>')
            parts.append(_text(x(time), height - 5, label, "middle"))
        for number, one in enumerate(series):
            parts += _drawn(one, COLOURS[number % len(COLOURS)], x, y)
        parts += _legend(series, width)
    else:
        parts.append(_text(width / 2, height / 2, "no data", "middle"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        f'aria-label="{escape(title)}" font-size="10" fill="currentColor">{"".join(parts)}</svg>'
    )


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _scale(low: float, high: float, start: float, end: float) -> Scale:
    return lambda value: round(start + (value - low) / (high - low) * (end - start), 1)


def _levels(low: float, high: float) -> tuple[list[float], int]:
    """Round values that enclose `low` and `high`, and the decimals that tell them apart."""
    # Rounding noise in a steady value must not be blown up into a wave.
    least = max(abs(low), abs(high)) * 1e-3 or 1
    if high - low < least:
        low, high = low - (least / 2 if low else 0), high + least / 2
    rough = (high - low) / 4
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(m * power for m in (1, 2, 5, 10, 20) if m * power >= rough)
    levels = [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
    return levels, max(0, -math.floor(math.log10(step)))


def _time_marks(first: float, last: float, most: int, zone: tzinfo) -> Iterator[tuple[float, str]]:
    step = next((step for step in _TIME_STEPS if (last - first) / step <= most), _TIME_STEPS[-1])
    # Counted in local time, so that the marks fall on its whole hours and days.
    start = datetime.fromtimestamp(first, zone).replace(tzinfo=UTC).timestamp()
    mark = math.ceil(start / min(step, _DAY)) * min(step, _DAY)
    while (local := datetime.fromtimestamp(mark, UTC).replace(tzinfo=zone)).timestamp() <= last:
        if step >= 30 * _DAY:
            form = "%Y-%m-%d"
        else:
            form = "%d %b" if mark % _DAY == 0 else "%H:%M" if step >= 60 else "%H:%M:%S"
        yield local.timestamp(), f"{local:{form}}"
        mark += step


def _drawn(series: Series, colour: str, x: Scale, y: Scale) -> Iterator[str]:
    bars = []
    for start, end, value in series.bars:
        if value and _known(value):
            gap = (x(end) - x(start)) * 0.06
            bars.append(f"M{x(start) + gap:.1f} {y(0)}V{y(value)}H{x(end) - gap:.1f}V{y(0)}z")
    if bars:
        yield f'<path d="{"".join(bars)}" fill="{colour}"/>'
    for known, run in groupby(series.points, key=lambda point: _known(point[1])):
        if known:
            steps = "L".join(f"{x(time)} {y(value or 0)}" for time, value in run)
            # The round cap of "h0" shows a point that stands alone.
            yield (
                f'<path d="M{steps}h0" fill="none" stroke="{colour}" stroke-linecap="round" '
                f'stroke-linejoin="round" stroke-width="{1.5 if "L" in steps else 4}"/>'
            )


def _legend(series: Sequence[Series], width: int) -> Iterator[str]:
    drawn = [(number, one) for number, one in enumerate(series) if one.points or one.bars]
    if len(drawn) > 1:
        keys = "".join(
            f'<tspan dx="10" fill="{COLOURS[number % len(COLOURS)]}">■</tspan> {escape(one.name)}'
            for number, one in drawn
        )
        yield f'<text x="{width - _RIGHT}" y="13" text-anchor="end">{keys}</text>'


def _text(x: float, y: float, text: str, anchor: str, style: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" {style}>{escape(text)}</text>'
