import math
import zlib
from datetime import UTC, datetime

import pytest
from lxml import etree

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError
from gcdaemon.gas.judge import judge
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules
from tests.support import reference
from tests.support.reports import MODIFIED, read, read_one, reading


def peak(name="CH4", value=100, units="mol%", extra="", inchi=""):
    return (
        f"<peak><component><name_local>{name}</name_local><inchi>{inchi}</inchi><amount>"
        f"<value>{value}</value><units>{units}</units>{extra}</amount></component></peak>"
    )


def cycle(*peaks, time="2026-03-01T12:00:00Z"):
    body = "".join(peaks) or peak()
    return (
        f"<measurements><parameters><date_time>{time}</date_time></parameters>{body}</measurements>"
    )


def method(name="volume_gross_calorific_value", value=38, units="MJ/m3", at=(15, 15, 101.325)):
    tags = ("combustion_temperature", "metering_temperature", "metering_pressure")
    conditions = "".join(f"<{tag}>{x}</{tag}>" for tag, x in zip(tags, at, strict=False))
    return (
        f"<properties><method><m_name>iso6976</m_name><parameters>{conditions}</parameters>"
        f"<property><p_name>{name}</p_name><p_value>{value}</p_value><p_units>{units}</p_units>"
        "</property></method></properties>"
    )


def document(*parts):
    return f"<iso23219>{''.join(parts)}</iso23219>\n"


def sealed(text):
    return f"{text}<!--{zlib.crc32(text.encode()):08X}-->\n"


def test_the_standards_example_gives_the_properties_that_it_prints():
    path = reference("iso23219/composition-and-properties.xml")
    analysis = judge(read_one(path.read_bytes()))
    printed = etree.parse(path).findall(".//property")
    assert len(printed) == 18
    for element in printed:
        quantity = analysis.properties[element.findtext("p_name")]
        value, u = element.findtext("p_value"), element.findtext("uncertainty/q_value")
        digit = 10 ** -len(value.partition(".")[2])
        assert quantity.value == pytest.approx(float(value), abs=digit / 2)
        # The example rounds its uncertainties up.
        assert float(u) - digit < quantity.uncertainty <= float(u) + digit / 2


def test_the_standards_certificate_with_its_correlations():
    measurement = read_one(reference("iso23219/certificate.xml").read_bytes())
    heat = judge(measurement).properties["volume_gross_calorific_value"]
    assert (round(heat.value, 3), round(heat.uncertainty, 4)) == (36.847, 0.0104)
    assert measurement.cylinder_number == "APL/123456"


@pytest.mark.parametrize(
    ("spelling", "expected"),
    [
        ("2019-09-28T18:29:05+01", (2019, 9, 28, 17, 29, 5)),
        ("2019-09-28 18:29", (2019, 9, 28, 18, 29, 0)),
        ("27/02/2017", (2017, 2, 27, 0, 0, 0)),
        ("03/02/2017 10:00:01", (2017, 2, 3, 10, 0, 1)),
        ("02/27/2017 10:00", (2017, 2, 27, 10, 0, 0)),
        ("27-Feb-17 09:30", (2017, 2, 27, 9, 30, 0)),
    ],
)
def test_dates(spelling, expected):
    assert read_one(document(cycle(time=spelling))).time == datetime(*expected, tzinfo=UTC)


@pytest.mark.parametrize(("spelling", "warnings"), [("", 0), ("soon", 1)])
def test_no_usable_time_means_the_files_own(spelling, warnings):
    found = read_one(document(cycle(time=spelling)))
    assert (found.time, found.flags, len(found.warnings)) == (MODIFIED, ("time_assumed",), warnings)


@pytest.mark.parametrize(
    ("units", "half"), [("mass%", 50), ("% масс.", 50), ("mass_fr", 0.5), ("ppm mass", 500_000)]
)
def test_amounts_by_mass(units, half):
    data = document(cycle(peak("CH4", half, units), peak("N2", half, units)))
    expected = 100 * 28.0134 / (28.0134 + 16.04246)
    assert judge(read_one(data)).composition["methane"] == pytest.approx(expected)


def test_mg_per_cubic_metre_needs_reference_conditions():
    gas = cycle(peak(), peak("H2S", 15.2, "mg/m3"))
    with pytest.raises(InputError, match="--reference"):
        read(document(gas))
    at_zero = Reference(metering_temperature=0)
    stated = read_one(document(gas, method(at=(15, 0))))
    configured = read_one(document(gas), reference=at_zero)
    for measurement in (stated, configured):
        # A kmol of methane takes 22.36 m3 at 0 degC, and one of H2S weighs 34.081 kg.
        ppm = judge(measurement).composition["hydrogen_sulfide"] * 1e4
        assert ppm == pytest.approx(15.2 * 22.36 / 34.081, rel=2e-4)


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ((25, 0, 101.325), (25, 0, 101.325)),
        ((60, 60, 14.696), (15.55, 15.55, 101.325)),
        ((77, 32, 14.73), (25, 0, 101.5598)),
        ((298.15, "293,15", 100), (25, 20, 100)),
    ],
)
def test_the_size_of_a_reference_condition_tells_its_unit(stated, expected):
    at = read_one(document(method(at=stated)), measures="part").reference
    found = (at.combustion_temperature, at.metering_temperature, at.metering_pressure)
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        (method(" Gross_Wobbe_Index ", 50), {"wobbe_index": 50}),
        (method("ideal_gross_wobbe_index", 50), {"ideal_wobbe_index": 50}),
        (method("Плотность", "0,7", "кг/м3"), {"gas_density": 0.7}),
        (method(value=10, units="kWh/m³"), {"volume_gross_calorific_value": 36}),
        (method(units="therm"), {}),
        (method(at=(30, 30)), {}),
        (method("methane_number"), {}),
    ],
)
def test_a_sources_own_properties(block, expected):
    data = document(cycle(peak("H2", 10)), block)
    assert read_one(data, measures="part").properties == expected


def test_properties_go_with_measurements_by_their_order():
    cycles = [cycle(peak("H2", x)) for x in (1, 2)]
    found = read(document(*cycles, method(value=37), method(value=36)), measures="part")
    assert [[*m.properties.values()] for m in found] == [[37], [36]]
    assert [m.properties for m in read(document(*cycles, method()), measures="part")] == [{}, {}]


@pytest.mark.parametrize(
    ("shape", "divisor"), [("normal", 1), ("Uniform", math.sqrt(3)), ("triangular", math.sqrt(6))]
)
def test_uncertainties_are_standard_whatever_the_coverage_factor(shape, divisor):
    extra = (
        "<uncertainty><u_value>0.6</u_value><u_coverage_factor>2</u_coverage_factor>"
        f"<u_distribution>{shape}</u_distribution></uncertainty>"
    )
    assert read_one(document(cycle(peak(extra=extra)))).peaks[0].uncertainty == 0.6 / divisor


def test_correlations_follow_the_row_numbers_not_the_order():
    row = "<uncertainty><u_value>0.1</u_value><u_correlation_rc>{}</u_correlation_rc></uncertainty>"
    peaks = [peak(n, 30, extra=row.format(rc)) for n, rc in (("C1", 3), ("C2", 2), ("N2", 1))]
    cell = "<element><c_row>1</c_row><c_column>{}</c_column><c_value>-0.5</c_value></element>"
    table = f"<correlation_coefficients>{cell.format(2)}{cell.format(9)}</correlation_coefficients>"
    found = read_one(document(cycle(*peaks, table)))
    assert (found.correlations, len(found.warnings)) == (((1, 2, -0.5),), 1)


def test_the_inchi_decides_but_c6_plus_stays_what_it_is():
    butane, hexane = "1S/C4H10/c1-3-4-2/h3-4H2,1-2H3", "1S/C6H14/c1-3-5-6-4-2/h3-6H2,1-2H3"
    peaks = peak("C1", 97), peak("C4H10", 1, inchi=butane), peak("C6+", 2, inchi=hexane)
    analysis = judge(read_one(document(cycle(*peaks))), rules=Rules(c6_plus=(50, 50, 0)))
    assert analysis.composition == {"methane": 97, "n-butane": 1, "n-hexane": 1, "n-heptane": 1}


@pytest.mark.parametrize(
    ("odd", "flag"),
    [(peak("C2", "4.o"), "invalid_amount"), (peak("C4H10", 0.1), "unknown_component")],
)
def test_an_amount_that_is_not_understood_makes_the_analysis_bad(odd, flag):
    assert judge(read_one(document(cycle(peak(), odd)))).flags == (flag,)


def test_amounts_without_units():
    assert read_one(document(cycle(peak(units="")))).peaks[0].units == "mol%"
    fractions = document(cycle(peak(value=1, units="")))
    with pytest.raises(InputError, match=r"fractions or percent\? set units"):
        read(fractions)
    assert read_one(fractions, units="fraction").peaks[0].units == "mol_fr"


def test_one_refused_measurement_does_not_cost_the_others():
    found = reading(document(cycle(), "\n", cycle(peak(units="ng/ul")), cycle(peak("N2"))))
    assert [next(found).peaks[0].name for _ in range(2)] == ["CH4", "N2"]
    with pytest.raises(InputError, match='report, line 2: "ng/ul" is no unit'):
        next(found)


def test_checksums():
    plain = document(cycle())
    edited = sealed(plain).replace(">100<", ">101<")
    assert read_one(sealed(plain), require_checksum=True).flags == read_one(plain).flags == ()
    analysis = judge(read_one(edited))
    assert (analysis.status, analysis.flags) == ("good", ("checksum_mismatch",))
    with pytest.raises(InputError, match="checksum does not match"):
        read(edited, require_checksum=True)
    with pytest.raises(IncompleteError, match="does not end with a checksum"):
        read(plain, require_checksum=True)


def test_no_entity_is_expanded_and_no_file_is_opened(tmp_path):
    (tmp_path / "amount").write_text("100")
    uri = (tmp_path / "amount").as_uri()
    body = document(cycle(peak(value="&a;")))
    for definition in ('"100"', f'SYSTEM "{uri}"'):
        with pytest.raises(InputError, match="DOCTYPE"):
            read(f"<!-- c --><?pi ?><!DOCTYPE iso23219 [<!ENTITY a {definition}>]>{body}")
    include = f'<include xmlns="http://www.w3.org/2001/XInclude" href="{uri}" parse="text"/>'
    assert read_one(document(cycle(peak(value=include)))).peaks[0].amount is None


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        pytest.param("<a>" * 300 + "</a>" * 300, "256 levels", id="depth"),
        pytest.param(cycle("<a/>" * 600_000), "limit of 2 MiB", id="size"),
        pytest.param(cycle("<peak/>" * 1001), "more than 1000 peaks", id="peaks"),
        pytest.param(cycle(peak("a & b")), "not well-formed", id="ampersand"),
        pytest.param(cycle(peak("&nbsp;")), "not well-formed", id="entity"),
        pytest.param(cycle() + "<peak>", "not well-formed", id="unclosed"),
        pytest.param("", "no `measurements`", id="empty"),
    ],
)
def test_a_broken_document_is_refused_before_anything_is_handed_out(body, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        next(reading(document(body)))
    assert not isinstance(refusal.value, IncompleteError)


def test_a_long_document_on_one_line_with_a_namespace():
    data = document(*[cycle()] * 1500).replace("<iso23219>", '<iso23219 xmlns="urn:gas">')
    assert len(read(data)) == 1500
