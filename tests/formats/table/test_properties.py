"""Whatever is written is read back, and whatever is damaged is read or refused."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gcdaemon.errors import InputError
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.judge import judge
from tests.support.tables import SAMPLES, amounts, measurements, read, workbook

SCRAPS = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;|".:-+<%=#(/e019\xff\xd0'),
    *(
        word.encode()
        for word in [
            "Total",
            "Date",
            "Component",
            "mol%",
            "Area",
            "CH4",
            "1e999",
            "1e300",
            "²",
            "٣",
            "24:00",
        ]
    ),
]


def wide(names, analyses):
    return [["Time", "Stream", *(f"{name} (mol%)" for name in names)]] + [
        [time, stream, *values] for time, stream, values in analyses
    ]


def long(names, analyses):
    return [["Time", "Stream", "Component", "mol%"]] + [
        [time, stream, name, value]
        for time, stream, values in analyses
        for name, value in zip(names, values, strict=True)
    ]


@st.composite
def tables(draw):
    names = draw(st.lists(st.sampled_from(list(COMPONENTS)), min_size=1, max_size=6, unique=True))
    values = st.lists(st.floats(0, 100), min_size=len(names), max_size=len(names))
    seconds = draw(st.lists(st.integers(0, 10**9), min_size=1, max_size=4, unique=True))
    times = [datetime(2001, 1, 1) + timedelta(seconds=second) for second in seconds]
    return names, [(time, draw(st.integers(1, 9)), draw(values)) for time in times]


def assert_same(found, names, analyses):
    assert [(m.time, m.stream, amounts(m)) for m in found] == [
        (time.replace(tzinfo=UTC), stream, dict(zip(names, values, strict=True)))
        for time, stream, values in analyses
    ]


@settings(max_examples=150)
@given(
    table=tables(),
    layout=st.sampled_from([wide, long]),
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    spelling=st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M:%S", "%b %d, %Y %I:%M:%S %p"]),
    codec=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_text_is_read_back(table, layout, delimiter, mark, spelling, codec, quoting):
    names, analyses = table
    written = [
        (time.strftime(spelling), stream, [repr(value).replace(".", mark) for value in values])
        for time, stream, values in analyses
    ]
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(layout(names, written))
    assert_same(read(file.getvalue().encode(codec)), names, analyses)


@settings(max_examples=25)
@given(table=tables(), layout=st.sampled_from([wide, long]))
def test_a_workbook_is_read_back(table, layout):
    names, analyses = table
    # A sheet keeps 15 digits.
    analyses = [(t, stream, [round(x, 9) for x in values]) for t, stream, values in analyses]
    assert_same(read(workbook(gas=layout(names, analyses))), names, analyses)


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        scrap = rng.choice([b"", rng.choice(SCRAPS), rng.choice(SCRAPS), data[other : other + 40]])
        data[at : at + rng.choice([0, 0, 1, 1, 8, 60])] = scrap
    return bytes(data)


def outcome(data):
    try:
        return tuple(judge(measurement).status for measurement in measurements(data))
    except InputError as error:
        assert str(error).startswith("gas.csv")
        return "refused"


@pytest.mark.parametrize("name", [*sorted(path.name for path in SAMPLES.iterdir()), "xlsx"])
def test_damage_gives_a_result_or_a_refusal(name):
    rng = random.Random(name)
    data = workbook(gas=[["CH4"], [100]]) if name == "xlsx" else (SAMPLES / name).read_bytes()
    outcomes = {outcome(mutated(data, rng)) for _ in range(150)}
    assert "refused" in outcomes
