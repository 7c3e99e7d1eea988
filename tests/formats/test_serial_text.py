from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcdaemon.errors import ConfigError
from gcdaemon.formats.printout import Layout, Report
from gcdaemon.formats.serial_text import Decoder, Loss
from gcdaemon.settings import convert

LINE = {"line": "H2 {hydrogen} % {status}", "calibration": ["CAL"]}
BARE = {"line": "{methane},{nitrogen}"}
BLOCK = {
    "start": "BEGIN {date} {time} STREAM {stream}",
    "peak": "{name} {amount} {units} {retention_time}",
    "other": ["-----", "TOTAL {total}", "HS {volume_gross_calorific_value [kWh/m3]}"],
    "end": "END",
}
NUMBERED = {
    "peak": "D{stream:2}{number:3}{amount:7}{units:3}",
    "peaks": {"1": "methane", "2": "ignore", "3": "H2S"},
}
REPORT = (
    b"BEGIN 2026-03-01 12:04:00 STREAM 02\r\n-----\r\n"
    b"Methane         94.5000 %   41.5\r\n"
    b"Carbon dioxide   5.5000%    60.0\r\n"
    b"H2S              <0.5 ppm   75.0\r\n"
    b"TOTAL 99.2\r\nHS 10.5\r\nEND\r\n"
)
RECORDS = b"D01001 99.500%  \r\nD01002  0.500%\r\nD01003   12.0PPM\r\n"
SAMPLES = [(LINE, b"H2 12.5 % OK\r\n"), (BLOCK, REPORT), (NUMBERED, RECORDS), (BARE, b"95,5\n")]


def decoder(keys):
    return Decoder(convert(keys, Layout, "gc1"))


def decode(keys, *pieces):
    """Bytes, each after a silence: the number before it, a second at the start, else none."""
    machine, events, silence = decoder(keys), [], 1
    for piece in pieces:
        if isinstance(piece, bytes):
            events += machine.feed(piece, silence)
        silence = 0 if isinstance(piece, bytes) else piece
    return events


def amounts(events):
    return [{p.name: p.amount for p in e.peaks} for e in events if isinstance(e, Report)]


def test_a_line_for_each_cycle():
    good, calibration, fault = decode(LINE, b"H2 12.5 % OK\r\nh2 20% CAL\nH2   0.0 % FLOW\r")
    assert amounts([good, calibration]) == [{"hydrogen": 12.5}, {"hydrogen": 20}]
    assert (good.kind, good.alarms) == ("process", ())
    assert (calibration.kind, calibration.alarms, fault.alarms) == ("calibration", (), ("FLOW",))


def test_a_block_with_a_line_for_each_peak():
    (report,) = decode(BLOCK, b"Ready.\r\n", REPORT)
    assert [(p.name, p.amount, p.units, p.retention_time) for p in report.peaks] == [
        ("Methane", 94.5, "mol%", 41.5),
        ("Carbon dioxide", 5.5, "mol%", 60),
        ("H2S", 0, "ppm mol", 75),
    ]
    assert (report.stamp, report.stream, report.total) == (datetime(2026, 3, 1, 12, 4), 2, 99.2)
    assert report.properties == pytest.approx({"volume_gross_calorific_value": 37.8})
    assert report.raw == REPORT.replace(b"\r", b"")


def test_records_of_fixed_width_by_peak_number():
    (report,) = decode(NUMBERED, RECORDS)
    assert [(p.name, p.amount, p.units) for p in report.peaks] == [
        ("methane", 99.5, "mol%"),
        ("H2S", 12, "ppm mol"),
    ]


def test_frames_decimal_commas_and_skipped_fields():
    keys = {"line": "\x02{};{time};{CO2 [ppm]};{...}", "line_end": "\x03", "decimal": "comma"}
    (report,) = decode(keys, b"\x02No.7;12:30;410,5;and so on\x03")
    assert (amounts([report]), report.stamp) == ([{"carbon_dioxide": 410.5}], None)


@pytest.mark.parametrize("stamp", [b"03/04/26", b"00/00/00"])
def test_an_unclear_time_stamp_costs_only_the_stamp(stamp):
    (report,) = decode(BLOCK, REPORT.replace(b"2026-03-01", stamp))
    assert (report.stamp, len(report.warnings), len(report.peaks)) == (None, 1, 3)


@pytest.mark.parametrize(("keys", "data"), SAMPLES)
def test_byte_by_byte_is_the_same_as_whole(keys, data):
    stream = data + b"\xff\x00\n" + data[:3] + b"\n" + data + b"7" * 5000 + b"\n" + data
    whole = decode(keys, stream)
    assert decode(keys, *(bytes([byte]) for byte in stream)) == whole
    assert len(amounts(whole)) == 3


@pytest.mark.parametrize(("keys", "data"), SAMPLES)
def test_noise_at_any_place_gives_no_wrong_value_and_spares_the_next_report(keys, data):
    (right,) = amounts(decode(keys, data))
    for place in range(len(data.rstrip())):
        for noise in (b"\xff", b"\x00"):
            for width in (0, 1):
                found = amounts(decode(keys, data[:place] + noise + data[place + width :], data))
                assert found in ([right], [right, right])


@pytest.mark.parametrize(("keys", "data"), SAMPLES[:2])
def test_half_a_report_costs_only_itself(keys, data):
    for size in range(3, len(data.rstrip()) - 1):
        assert amounts(decode(keys, data[:size], data)) == amounts(decode(keys, data)), size


@pytest.mark.parametrize(("keys", "data"), SAMPLES)
def test_joining_in_the_middle_of_a_report_gives_nothing_of_it(keys, data):
    for size in range(1, len(data)):
        assert amounts(decode(keys, 0, data[size:], data)) == amounts(decode(keys, data)), size


@pytest.mark.parametrize(("keys", "data"), SAMPLES)
def test_the_halves_of_two_cycles_are_not_joined(keys, data):
    for size in range(4 if keys is LINE else 1, len(data.rstrip())):
        assert amounts(decode(keys, data[:size], 240, data[size:])) == [], size


def test_a_missing_or_repeated_peak_spoils_its_report():
    first, _, third = RECORDS.splitlines(keepends=True)
    assert len(amounts(decode(NUMBERED, first, third, RECORDS))) == 1
    assert amounts(decode(NUMBERED, RECORDS.replace(b"D01003", b"D02003"))) == []
    (loss,) = decode(BLOCK | {"peak_count": 4}, REPORT)
    assert loss.reason == "it has 3 peaks, not 4"
    (loss,) = decode(BLOCK, REPORT.replace(b"H2S ", b"Methane "))
    assert loss.reason == '"Methane" stands twice'


def test_an_endless_line_is_one_loss_and_takes_no_memory():
    *losses, report = decode(LINE, *[b"7" * 4096] * 500, b"H2 1 % OK\n")
    assert (losses, amounts([report])) == (
        [Loss("a line is longer than 2048 bytes", b"")],
        [{"hydrogen": 1}],
    )


def test_an_endless_report_is_dropped():
    start = REPORT.splitlines(keepends=True)[0]
    loss, report = decode(BLOCK, start, b"-----\n" * 10_000, REPORT)
    assert "longer than" in loss.reason and len(report.peaks) == 3


@pytest.mark.parametrize("line", [b"CO2 5.0\n", b"SPAN O2 5.0\n", b"O2 5 .0\n", b"O2 5.0.1\n"])
def test_a_line_that_only_resembles_the_pattern_is_lost(line):
    assert [type(event) for event in decode({"line": "O2 {oxygen}"}, line)] == [Loss]


@given(st.sampled_from(SAMPLES), st.lists(st.binary(max_size=30), max_size=5))
def test_after_any_bytes_the_next_report_is_read(sample, junk):
    keys, data = sample
    assert decode(keys, *junk, b"\n", data)[-1] == decode(keys, data)[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "describe a report"),
        ({"line": "{hydrogn}"}, 'line: unknown field {hydrogn}; did you mean "hydrogen"'),
        ({"line": "{hydrogen"}, "write each field like"),
        ({"line": "{H2} {hydrogen}"}, "stands twice"),
        ({"line": "{H2}{N2}"}, "two fields touch"),
        ({"line": "{...} {H2}"}, "put it last"),
        ({"line": "{time}"}, "no pattern has an amount"),
        ({"line": "{amount}"}, "belongs in `peak`"),
        ({"line": "{H2 [gallons]}"}, "no unit of amounts"),
        ({"line": "{wobbe_index}"}, "needs known units"),
        ({"line": "{H2}", "end": "END"}, "`line` is a whole report"),
        ({"line": "{H2}", "encoding": "utf-16"}, "cannot be cut into lines"),
        ({"start": "GO", "peak": "{name} {amount}"}, "add `end` or `peak_count`"),
        ({"peak": "{name} {amount}", "end": "END"}, "add `start`"),
        (BLOCK | {"peak": "{number} {amount}"}, "`peaks`"),
        (NUMBERED | {"peaks": {"one": "methane"}}, "no peak number"),
        (NUMBERED | {"peaks": {"1": "C4"}}, "several isomers"),
    ],
)
def test_a_layout_that_cannot_work_is_refused(keys, message):
    with pytest.raises(ConfigError) as refusal:
        decoder(keys)
    assert message in str(refusal.value)
