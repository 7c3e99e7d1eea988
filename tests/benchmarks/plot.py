"""Line charts side by side as one SVG, with a shared logarithmic axis of errors in percent."""

import math
from html import escape
from typing import NamedTuple

COLOURS = [
    "#000000",
    "#0072b2",
    "#56b4e9",
    "#009e73",
    "#d55e00",
    "#999999",
    "#e69f00",
    "#666666",
    "#cc79a7",
    "#882255",
    "#6a51a3",
]
DECADES = (0.001, 0.01, 0.1, 1, 10, 100)
LEFT, TOP, WIDTH, HEIGHT, GAP = 62, 52, 270, 320, 26


class Panel(NamedTuple):
    title: str
    subtitle: str
    axis: str
    ticks: tuple[float, ...]
    series: dict[str, list[tuple[float, float]]]


def svg(panels, names, dashed):
    styles = {
        name: f'stroke="{colour}" stroke-width="2"' + ' stroke-dasharray="5 3"' * (name in dashed)
        for name, colour in zip(names, COLOURS, strict=True)
    }
    right = LEFT + len(panels) * (WIDTH + GAP)
    size = right + 140, TOP + HEIGHT + 48
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" '.format(*size)
        + 'font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<g transform="rotate(-90)">{_text(-TOP - HEIGHT / 2, 14, "worst error, %")}</g>',
        *(_text(LEFT - 6, _y(value) + 4, f"{value:g}", "end") for value in DECADES),
    ]
    for number, panel in enumerate(panels):
        parts += _panel(panel, LEFT + number * (WIDTH + GAP), styles)
    for number, (name, style) in enumerate(styles.items()):
        y = TOP + 8 + 22 * number
        parts += [f'<path d="M{right} {y}h28" {style}/>', _text(right + 34, y + 4, name, "start")]
    return "\n".join([*parts, "</svg>\n"])


def _panel(panel, left, styles):
    def x(value):
        return left + WIDTH * value / panel.ticks[-1]

    middle, bottom = left + WIDTH / 2, TOP + HEIGHT
    yield f'<g font-weight="bold">{_text(middle, 20, panel.title)}</g>'
    yield _text(middle, 38, panel.subtitle)
    yield _text(middle, bottom + 38, panel.axis)
    for value in DECADES:
        yield f'<path d="M{left} {_y(value):.0f}h{WIDTH}" stroke="#ddd"/>'
    for tick in panel.ticks:
        yield f'<path d="M{x(tick):.0f} {TOP}v{HEIGHT}" stroke="#ddd"/>'
        yield _text(x(tick), bottom + 18, f"{tick:g}")
    for name, points in panel.series.items():
        line = " ".join(f"{x(a):.0f},{_y(b):.0f}" for a, b in points)
        yield f'<polyline points="{line}" fill="none" {styles[name]}/>'


def _y(value):
    low, high = DECADES[0], DECADES[-1]
    return TOP + HEIGHT * math.log(high / min(max(value, low), high)) / math.log(high / low)


def _text(x, y, text, anchor="middle"):
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(text)}</text>'
