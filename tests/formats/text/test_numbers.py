import math

import pytest

from gcdaemon.errors import InputError
from gcdaemon.formats.text import Exact, Numbers


def taught(*cells, **options):
    numbers = Numbers(**options)
    for cell in cells:
        numbers.learn(cell)
    return numbers


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1\xa0234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,5E-03", 0.0015),
        ("−2.5", -2.5),
        ("９０．５", 90.5),
        (".5", 0.5),
    ],
)
def test_a_number_that_can_mean_only_one_thing(cell, value):
    assert Numbers().parse(cell) == value


@pytest.mark.parametrize("cell", ["1_000", "nan", "1e999", "0x10", "1.2.3", "9O.5", "10³", "1 2"])
def test_what_is_no_number(cell):
    with pytest.raises(InputError, match="not a number"):
        Numbers().parse(cell)


def test_three_decimals_follow_the_rest_of_the_file():
    assert taught("0,5").parse("1,234") == 1.234
    assert taught("0.5").parse("1,234") == 1234
    assert taught("0,5").parse("1.234") == 1234
    assert taught("0,5").parse(Exact("1.234")) == 1.234
    assert taught("0.5", decimal="comma").parse("1,234") == 1.234
    assert taught().parse("1,234", small=True) == 1.234


@pytest.mark.parametrize(
    ("numbers", "cell"),
    [(taught(), "1,234"), (taught("0,5", "0.5"), "1.234"), (taught(delimiter=";"), "1.234")],
)
def test_three_decimals_are_not_guessed(numbers, cell):
    with pytest.raises(InputError, match=r"may be 1\.234 or 1234; .*--decimal"):
        numbers.parse(cell)


def test_what_stands_in_place_of_an_amount():
    amount = Numbers().amount
    assert amount("< 0,001") == (0, 0.001)
    assert {amount(c) for c in ("n.d.", "ND", "N/D", "<LOD", "не обн.", "未检出")} == {(0, None)}
    assert {amount(c) for c in ("", "-", "—", "n/a")} == {(None, None)}
    assert all(math.isnan(amount(c)[0]) for c in ("NaN", "ERR", "#DIV/0!", "****"))
