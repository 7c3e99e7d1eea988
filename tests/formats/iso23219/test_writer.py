import io
import math
import re
import zlib
from datetime import UTC, datetime
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from gcdaemon.formats.iso23219 import write, write_all
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement, Peak
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules, Uncertainty
from gcdaemon.gas.z import line_properties
from tests.support import reference, reference_rows
from tests.support.gases import NOON, PIPELINE_GAS, analysis, measurement
from tests.support.reports import read, read_one

PART = Rules(measures="part")
UNCERTAIN = Rules(uncertainty={"default": Uncertainty(relative_percent=0.5)})


@cache
def schema():
    return etree.XMLSchema(file=str(reference("iso23219/example-schema.xsd")))


def valid(data):
    root = etree.fromstring(data)
    schema().assertValid(root)
    body, crc = re.fullmatch(rb"(?s)(.*\n)<!--([0-9A-F]{8})-->\n", data).groups()
    assert zlib.crc32(body) == int(crc, 16)
    numbers = root.xpath("//value | //*[contains(name(), '_value')]")
    assert all(re.fullmatch(r"-?\d+(\.\d+)?", element.text) for element in numbers)
    return root


def amounts(root):
    return {
        c.findtext("name_local"): float(c.findtext("amount/value")) for c in root.iter("component")
    }


def test_a_good_analysis_is_normalised_and_complete():
    written = analysis({"CH4": 89.1, "H2": 9.9})
    root = valid(write(written))
    assert amounts(root) == written.composition == pytest.approx({"methane": 90, "hydrogen": 10})
    assert root.findtext(".//date_time") == "2026-03-01T12:00:00+00:00"
    assert root.findtext(".//certificate_number") == written.id
    assert root.xpath("//m_name/text()") == ["iso6976:2016"]
    assert len(root.findall(".//property")) == 18


def test_every_component_has_the_standards_name_and_inchi():
    root = valid(write(analysis(dict.fromkeys(COMPONENTS, 0.01) | {"methane": 99.32})))
    found = {(c.findtext("name_local"), c.findtext("inchi")) for c in root.iter("component")}
    assert found == {(r["name"], r["inchi"]) for r in reference_rows("iso23219/components.csv")}
    assert set(root.xpath("//amount/units/text()")) == {"mol%"}


def test_an_ordinary_analysis_keeps_its_cylinder_number_as_it_is():
    root = valid(write(analysis(cylinder_number="A&B <7>")))
    assert root.findtext(".//cylinder_number") == "A&B <7>"


def test_a_bad_analysis_does_not_look_sound_to_other_readers():
    root = valid(write(analysis(unnormalised_total=50.0)))
    assert amounts(root)["methane"] == 46
    assert "status=bad" in root.findtext(".//cylinder_number")
    assert root.find("properties") is None


@pytest.mark.parametrize(
    ("rules", "method"),
    [(Rules(), "iso6976:2016, table data only"), (UNCERTAIN, "iso6976:2016")],
)
def test_q_method_says_what_the_uncertainties_cover(rules, method):
    root = valid(write(judge(measurement(), rules=rules)))
    assert set(root.xpath("//q_method/text()")) == {method}


def test_the_block_at_line_conditions_has_the_standards_keywords_and_units():
    written = analysis()
    root = valid(write(written, line_properties(written.composition, 4200, 293.15)))
    (method,) = root.xpath("//method[m_name='iso20765-2']")
    found = {p.findtext("p_name"): p for p in method.iter("property")}
    units = {row["keyword"]: row["units"] for row in reference_rows("iso23219/properties.csv")}
    assert all(p.findtext("p_units") == units[name] for name, p in found.items())
    assert found.keys() >= {"density", "speed_of_sound", "joule-thomson_coefficient"}
    assert float(found["pressure"].findtext("p_value")) == 4.2


def test_many_analyses_keep_their_properties_in_step():
    at = Reference(combustion_temperature=25, metering_temperature=0)
    written = [
        judge(measurement({"H2": 10}, properties=own, reference=at), rules=PART)
        for own in ({"wobbe_index": 48.0}, {}, {"wobbe_index": 49.0})
    ]
    data = b"".join(write_all(written, io.BytesIO()))
    assert len(valid(data).findall("properties")) == 3
    back = [judge(m, rules=PART) for m in read(data, measures="part")]
    assert [a.properties for a in back] == [a.properties for a in written]
    assert back[2].gas == written[2].gas


def test_part_of_a_gas_is_not_taken_for_the_whole():
    back = judge(read_one(write(judge(measurement({"H2": 99}), rules=PART))))
    assert not back.usable
    assert "--measures" in back.reasons[0]


def test_one_of_many_is_the_same_document():
    assert b"".join(write_all([analysis()], io.BytesIO())) == write(analysis())


def test_signals_limits_and_impurities_come_back():
    peaks = (
        Peak("H2", 99.99, retention_time=12.5, area=-3.0, height=7.0, response_factor=2e-7),
        Peak("CO", 0.0, "ppm mol", less_than=0.05),
        Peak("HCHO", 0.25, "ppm mol"),
        Peak("", retention_time=99.0),
    )
    back = judge(read_one(write(judge(Measurement(time=NOON, peaks=peaks)))))
    first, *_, last = back.measurement.peaks
    assert (first.retention_time, first.area, first.height) == (12.5, -3, 7)
    assert (first.response_factor, last.retention_time) == (2e-7, 99)
    assert back.less_than == pytest.approx({"carbon_monoxide": 5e-6})
    assert back.impurities == pytest.approx({"formaldehyde": 0.25})


def test_a_status_that_was_typed_in_by_hand_counts():
    data = write(analysis(stream=2)).replace(b"stream=2", b"stream=2 status=bad")
    assert not judge(read_one(data)).usable


ANY_NUMBER = st.floats() | st.floats(0, 1)
GASES = st.builds(
    lambda methane, others: [Peak(n, x) for n, x in (others | {"methane": methane}).items()],
    st.floats(85, 100),
    st.dictionaries(st.sampled_from([*COMPONENTS, "C6+"]), st.floats(0, 2), max_size=10),
)
WRECKS = st.lists(
    st.builds(
        Peak,
        st.sampled_from([*PIPELINE_GAS, "HCHO", "C6+"]) | st.text(),
        st.none() | ANY_NUMBER,
        st.sampled_from(["mol%", "ppm mol", "mass%"]),
        uncertainty=st.none() | ANY_NUMBER,
        less_than=st.none() | ANY_NUMBER,
        area=st.none() | ANY_NUMBER,
    ),
    max_size=5,
)
MEASUREMENTS = st.builds(
    Measurement,
    time=st.datetimes(datetime(1990, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)),
    peaks=(GASES | WRECKS).map(tuple),
    stream=st.integers(0, 99) | st.text(min_size=1).map(lambda text: f"s{text}e"),
    kind=st.sampled_from(["process", "calibration"]),
    unnormalised_total=st.none() | st.floats(90, 110) | st.floats(),
    alarms=st.sampled_from([(), ("power",)]),
    cylinder_number=st.none() | st.text() | st.just("7 [status=bad]"),
)


@settings(max_examples=200)
@given(MEASUREMENTS, st.sampled_from([Rules(), UNCERTAIN, Rules(alarm_status="suspect")]))
def test_whatever_is_written_is_valid_and_reads_back_the_same(source, rules):
    written = judge(source, rules=rules)
    data = write(written)
    valid(data)
    back = judge(read_one(data, require_checksum=True))
    assert (back.time, back.stream, back.status) == (written.time, written.stream, written.status)
    assert back.usable == written.usable
    assert back.composition == pytest.approx(written.composition, rel=1e-12)
    if written.status != "bad":
        assert back.flags == written.flags
        assert back.unnormalised_total == pytest.approx(written.unnormalised_total, rel=1e-12)
        assert back.uncertainties == pytest.approx(written.uncertainties, rel=1e-9)
        for name, quantity in written.properties.items():
            assert math.isclose(back.properties[name].value, quantity.value, rel_tol=1e-12)
            assert back.properties[name].uncertainty == pytest.approx(quantity.uncertainty)
