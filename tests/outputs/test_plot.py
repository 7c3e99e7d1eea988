import re
from zoneinfo import ZoneInfo

import pytest
from lxml import etree

from gcdaemon.outputs.plot import COLOURS, Series, plot

MIDNIGHT_IN_INDIA = 1_772_303_400


def labels(svg):
    return ["".join(text.itertext()) for text in etree.fromstring(svg).iterfind("{*}text")]


def drawn(svg, attribute):
    return etree.fromstring(svg).xpath(f"//*[@{attribute}='{COLOURS[0]}']/@d")


def test_axes_have_round_values_and_local_times():
    points = [(MIDNIGHT_IN_INDIA, 0.31), (MIDNIGHT_IN_INDIA + 86400, 0.68)]
    svg = plot("Z", Series("z", points), zone=ZoneInfo("Asia/Kolkata"), width=335)
    values, times = ["0.3", "0.4", "0.5", "0.6", "0.7"], ["06:00", "12:00", "18:00"]
    assert labels(svg) == ["Z", *values, "01 Mar", *times, "02 Mar"]


def test_bars_are_in_proportion_to_their_values():
    (path,) = drawn(plot("E", Series("e", bars=[(0, 10, 100), (10, 20, 400)])), "fill")
    small, large = (float(a) - float(b) for a, b in re.findall(r" ([\d.]+)V([\d.]+)H", path))
    assert large == pytest.approx(4 * small, rel=0.01)


def test_a_missing_value_breaks_the_line():
    points = list(enumerate([1, 2, None, 3, float("nan"), 4, 5]))
    assert len(drawn(plot("p", Series("p", points)), "stroke")) == 3


@pytest.mark.parametrize("value", [0, -5, 4000, 1e-9])
def test_one_steady_value_has_an_axis(value):
    assert len(drawn(plot("p", Series("p", [(5, value)])), "stroke")) == 1


def test_no_data_is_said_and_text_stays_text():
    assert labels(plot('<b>"&', Series("x"))) == ['<b>"&', "no data"]
    assert "<i>" in labels(plot("t", Series("<i>", [(0, 1)]), Series("b", [(1, 2)])))[-1]
