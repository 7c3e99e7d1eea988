import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from gcdaemon.errors import InputError
from gcdaemon.formats import iso23219
from gcdaemon.formats.options import IncompleteError
from gcdaemon.gas.judge import judge
from tests.support import reference
from tests.support.reports import CASES, SAMPLES, read, read_one, sample


def facts(data):
    return [(m.time, m.stream, m.peaks) for m in read(data)]


@pytest.mark.parametrize("case", SAMPLES)
def test_each_sample_gives_its_expected_analyses(case):
    expected = tomllib.loads((CASES / case / "expected.toml").read_text())["analysis"]
    for measurement, wanted in zip(read(sample(case)), expected, strict=True):
        analysis = judge(measurement)
        assert (analysis.time, analysis.status) == (wanted["time"], wanted["status"])
        assert analysis.stream == wanted.get("stream", 1)
        assert analysis.unnormalised_total == pytest.approx(wanted["total"], rel=1e-12)
        assert analysis.composition == pytest.approx(wanted["composition"], rel=1e-12)
        signals = [
            {k: v for k in ("retention_time", "area", "height") if (v := getattr(peak, k))}
            for peak in measurement.peaks
        ]
        assert list(filter(None, signals)) == wanted.get("signals", [])


@pytest.mark.parametrize("case", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1251"])
def test_windows_encodings_and_line_ends_change_nothing(case, encoding):
    text = sample(case).decode("cp1251" if "gost" in case else "utf-8")
    assert facts(f"\n{text}".replace("\n", "\r\n").encode(encoding)) == facts(sample(case))


@pytest.mark.parametrize("case", SAMPLES)
def test_a_file_cut_anywhere_is_incomplete_and_gives_nothing(case):
    data = sample(case).rstrip()
    for size in [*range(12, len(data), 7), len(data) - 1]:
        with pytest.raises(IncompleteError, match=r"^report: "):
            read(data[:size])


@pytest.mark.parametrize("data", [b"", b"\xff\xfe", b"<", b"{", b"CH4,N2\n95,5\n" + bytes(99)])
def test_a_file_that_is_hardly_begun_is_incomplete(data):
    with pytest.raises(IncompleteError):
        read(data)


def test_anything_else_is_a_table():
    assert judge(read_one("CH4,N2\n95,5\n")).composition == {"methane": 95, "nitrogen": 5}


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("Time (min),Signal (pA)\n" + "0.01,17.5\n" * 500, "trace with no amounts"),
        ("17416\n" * 500, "trace with no amounts"),
        (b"CDF\x01\x00\x00\x00\x00peak", "trace with no amounts"),
        ("%PDF-1.7\n", "a PDF"),
        ("<!DOCTYPE html><html></html>", "DOCTYPE"),
        ('<?xml version="1.0"?><Workbook/>', '"Workbook", not iso23219'),
        ('{"methane": 95}', "not a run of an INFICON Fusion"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_what_holds_no_amounts_is_refused_with_the_reason(data, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        read(data)
    assert not isinstance(refusal.value, IncompleteError)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("chemstation-area-percent.TXT", "area percentages are not mole fractions"),
        ("chemstation-calibrated.txt", 'amounts are in "ng/ul"'),
        ("ezchrom-trace.asc", "trace with no amounts"),
    ],
)
def test_real_reports_without_mole_fractions_are_refused(name, reason):
    with pytest.raises(InputError, match=reason):
        read(reference(f"reports/{name}").read_bytes())


JUNK = st.binary(max_size=4) | st.sampled_from(
    [
        b"",
        b"NaN",
        b"-1",
        b"1e999",
        b"1e-320",
        b"9" * 400,
        b"null",
        b"[]",
        b'"x"',
        b"<a>",
        b"\n",
        b"|",
    ]
)


@pytest.mark.parametrize("case", SAMPLES)
@settings(max_examples=150)
@given(changes=st.lists(st.tuples(st.integers(0, 10_000), JUNK), min_size=1, max_size=3))
def test_a_mutated_file_gives_a_result_or_a_clear_refusal(case, changes):
    words = re.split(rb"([\w.]+)", sample(case))
    for place, junk in changes:
        words[place * 7919 % len(words)] = junk
    try:
        measurements = read(b"".join(words))
    except InputError as error:
        assert str(error).startswith("report") and str(error).isprintable()
    else:
        assert measurements
        for measurement in measurements:
            assert etree.fromstring(iso23219.write(judge(measurement))).tag == "iso23219"
