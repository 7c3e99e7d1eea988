import math
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcdaemon.gas.composition import PERCENT
from gcdaemon.gas.judge import identify, judge
from gcdaemon.gas.measurement import Peak
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules, Uncertainty
from tests.support.gases import NOON, PIPELINE_GAS, analysis, measurement


def of_peaks(*peaks, rules=None, **fields):
    return judge(measurement(peaks=peaks, **fields), rules=rules)


@pytest.mark.parametrize(
    ("total", "status"),
    [(94.9, "bad"), (95, "suspect"), (98, "good"), (102, "good"), (102.1, "suspect"), (106, "bad")],
)
def test_the_total_decides_the_status_and_is_kept(total, status):
    result = analysis({"methane": total * 0.9, "hydrogen": total * 0.1})
    assert result.status == status
    assert result.unnormalised_total == pytest.approx(total)
    assert result.composition == pytest.approx({"methane": 90, "hydrogen": 10})


def test_an_instruments_own_total_and_the_sum_of_its_amounts_both_count():
    assert analysis(unnormalised_total=96.0).status == "suspect"
    assert analysis(unnormalised_total=math.nan).status == "bad"
    assert analysis({"methane": 50}, unnormalised_total=100.0).status == "bad"


@pytest.mark.parametrize(
    ("extra", "flag"),
    [
        ({"helium": math.nan}, "invalid_amount"),
        ({"helium": -0.001}, "invalid_amount"),
        ({"kryptonite": 0.001}, "unknown_component"),
        ({"C4H10": 0.1}, "unknown_component"),
        ({"C3H8": 1.0}, "duplicate_component"),
    ],
)
def test_what_makes_an_analysis_bad(extra, flag):
    result = analysis(PIPELINE_GAS | extra)
    assert (result.status, result.flags, result.usable) == ("bad", (flag,), False)


def test_an_unknown_component_without_an_amount_is_harmless():
    assert analysis(PIPELINE_GAS | {"C4H10": 0.0, "what": None}).flags == ()


def test_alarms():
    cycle = measurement(alarms=("door_open",))
    assert judge(cycle).status == "bad"
    assert judge(cycle, rules=Rules(alarm_status="suspect")).status == "suspect"
    assert judge(cycle, rules=Rules(harmless_alarms=("door_open",))).status == "good"


def test_a_calibration_is_never_usable():
    result = analysis(kind="calibration")
    assert (result.status, result.stream, result.usable) == ("good", "calibration", False)


def test_the_sites_split_of_c6_plus_wins_over_the_instruments():
    peaks = Peak("C1", 99), Peak("C6+", 1, split=(50, 50, 0))
    assert of_peaks(*peaks).composition == {"methane": 99, "n-hexane": 0.5, "n-heptane": 0.5}
    own = of_peaks(*peaks, rules=Rules(c6_plus=(60, 30, 10))).composition
    assert own == pytest.approx({"methane": 99, "n-hexane": 0.6, "n-heptane": 0.3, "n-octane": 0.1})


def test_the_sites_names_may_add_up_or_be_ignored():
    rules = Rules(names={"Hex A": "nC6", "hex b": "nC6", "Air": "ignore"})
    cycle = measurement({"C1": 99, "HEX A": 0.25, "Hex B": 0.75, "air": 3})
    result = judge(cycle, rules=rules)
    assert (result.status, result.composition) == ("good", {"methane": 99, "n-hexane": 1})


def test_mass_percent():
    # One mole each: 16.04246 g and 2.01588 g.
    result = judge(measurement({"CH4": 1604.246 / 18.05834, "H2": 201.588 / 18.05834}, "mass%"))
    assert result.composition == pytest.approx({"methane": 50, "hydrogen": 50})
    assert result.unnormalised_total == pytest.approx(100)


def test_mg_per_m3_needs_reference_conditions():
    peaks = Peak("CH4", 100), Peak("H2S", 5, "mg/m3")
    assert of_peaks(Peak("CH4", 99), Peak("CO2", 18_000, "mg/m3")).status == "bad"
    result = of_peaks(*peaks, reference=Reference(metering_temperature=0))
    assert result.flags == ()
    # 5 mg / 34.081 g/mol in 1 m3 / 22.360 l/mol.
    assert result.composition["hydrogen_sulfide"] == pytest.approx(3.2805e-4, rel=1e-4)


def test_traces_in_mg_per_m3_are_taken_at_the_stations_conditions():
    found = measurement(peaks=(Peak("CH4", 100), Peak("H2S", 5, "mg/m3")))
    result = judge(found, Reference(metering_temperature=0))
    assert (result.status, result.flags) == ("good", ("reference_assumed",))
    assert result.composition["hydrogen_sulfide"] == pytest.approx(3.2805e-4, rel=1e-4)


@pytest.mark.parametrize(
    "heavy",
    [
        {"nC6": 0.12, "nC7": 0.05, "benzene": 0.03, "C6+": 0.201},
        {"nC6": 0.12, "benzene": 0.03, "C6+": 0.05},
        {"nC6": 0.1, "C6+": 0.1},
    ],
)
def test_c6_plus_does_not_count_when_it_is_the_sum_of_listed_components(heavy):
    assert analysis({"methane": 99.8} | heavy).unnormalised_total == pytest.approx(100)


def test_normalising_correlates_the_uncertainties():
    result = of_peaks(Peak("CH4", 79.2, uncertainty=0.3), Peak("H2", 19.8, uncertainty=0.1))
    expected = math.hypot(0.2 * 0.3, 0.8 * 0.1) / 0.99
    assert result.uncertainties == pytest.approx({"methane": expected, "hydrogen": expected})
    assert result.correlations == pytest.approx({("hydrogen", "methane"): -1})


def test_uncertainties_can_be_configured_and_the_result_says_what_they_cover():
    plain = analysis()
    some = judge(measurement(), rules=Rules(uncertainty={"C2": Uncertainty(mol_percent=0.02)}))
    every = judge(
        measurement(), rules=Rules(uncertainty={"default": Uncertainty(relative_percent=0.1)})
    )
    assert plain.uncertainty_covers == "tables_only"
    assert some.uncertainty_covers == "tables_and_some_amounts"
    assert every.uncertainty_covers == "tables_and_amounts"
    assert some.uncertainties == {"ethane": 0.02}
    assert every.uncertainties["methane"] == pytest.approx(0.092)


def test_a_component_outside_iso_6976_keeps_its_name_and_is_flagged():
    result = analysis({"methane": 99.99, "m-xylene": 0.01})
    assert (result.status, result.flags) == ("good", ("component_assigned",))
    assert "m-xylene" in result.composition
    assert result.properties == analysis({"methane": 99.99, "o-xylene": 0.01}).properties


def test_impurities_with_hydrogen_as_the_balance():
    cycle = measurement({"N2": 200, "HCHO": 0.1}, "ppm mol")
    result = judge(cycle, rules=Rules(balance="H2"))
    assert result.status == "good"
    assert result.composition == pytest.approx({"nitrogen": 0.02, "hydrogen": 99.98})
    assert result.impurities == pytest.approx({"formaldehyde": 0.1})


def test_a_part_of_the_gas_is_not_normalised():
    cycle = measurement({"H2": 12.5}, properties={"relative_density": 0.55})
    gas = judge(cycle, rules=Rules(measures="part")).gas
    assert (gas.composition, gas.hydrogen, gas.carbon_dioxide) == ({}, 12.5, None)
    assert gas.properties == {"relative_density": 0.55}


def test_a_sinking_total_hints_at_hydrogen_only_where_none_is_reported():
    assert "unseen_hydrogen_suspected" in analysis(unnormalised_total=97.0).flags
    assert analysis({"CH4": 90, "H2": 10}, unnormalised_total=97.0).flags == ("total_off",)


def test_the_id_depends_on_the_cycle_and_not_on_its_spelling():
    first = identify(measurement({"CH4": 90, "H2": 10}))
    assert first == identify(measurement({"hydrogen": 10.0, "methane": 90.0}, origin="copy"))
    assert first != identify(measurement({"CH4": 90, "H2": 10}, time=NOON + timedelta(minutes=4)))
    assert first != identify(measurement({"CH4": 90, "H2": 10}, stream=2))


@given(
    st.lists(
        st.builds(
            Peak,
            name=st.sampled_from(["C1", "H2", "C6+", "C15", "THT", "HCHO", "halogenated", "?"]),
            amount=st.none() | st.floats() | st.floats(0, 100),
            units=st.sampled_from(list(PERCENT)),
            uncertainty=st.none() | st.floats(),
        ),
        max_size=6,
    ),
    st.sampled_from([Rules(), Rules(balance="H2")]),
)
def test_any_peaks_give_a_normalised_or_a_bad_analysis(peaks, rules):
    result = of_peaks(*peaks, rules=rules)
    if result.status != "bad":
        assert sum(result.composition.values()) == pytest.approx(100)
        assert all(math.isfinite(q.value + q.uncertainty) for q in result.properties.values())
