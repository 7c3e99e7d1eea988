import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcdaemon.gas import iso6976
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.judge import judge
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules
from gcdaemon.messages import Quality, encode
from gcdaemon.quality import Specification, assess
from gcdaemon.quality.classes import CLASSES, TEST_GASES
from gcdaemon.quality.limit_sets import shipped
from tests.support import reference_rows
from tests.support.gases import PIPELINE_GAS, analysis, measurement

GROUP_OF = {"G20": "H", "G21": "H", "G222": "H", "G23": "H", "G30": "B", "G31": "P"}
GROUP_OF |= {"G25": "L", "G26": "L", "G27": "L"}
WARM = Reference(combustion_temperature=25, metering_temperature=0)


def blend(gas, hydrogen):
    return {name: x * (1 - hydrogen / 100) for name, x in gas.items()} | {"H2": hydrogen}


def calorimeter(reference=None, **properties):
    reading = measurement({}, properties=properties, reference=reference)
    return judge(reading, rules=Rules(measures="part"))


@pytest.mark.parametrize("conditions", [Reference(), WARM])
def test_every_test_gas_is_in_its_own_class_whatever_the_stations_conditions(conditions):
    rows = reference_rows("quality/test-gases.csv")
    assert len(rows) == 34
    for row in rows:
        gas = {name: float(row[name]) for name in ("CH4", "C3H8", "iC4", "nC4", "O2", "N2", "H2")}
        name, wobbe = row["gbt13611"], float(row["gross_wobbe_MJ_m3"])
        quality = assess(judge(measurement(gas), conditions), Specification(test_gas=name))
        assert name.split("-")[0] in quality.gbt13611, name
        assert not row["en437"] or GROUP_OF[row["en437"]] in quality.en437, name
        assert quality.wobbe_index == pytest.approx(wobbe, rel=0.0035)
        potential = float(row["combustion_potential"])
        assert quality.combustion_potential == pytest.approx(potential, abs=0.15)
        assert quality.test_gas.matches
        assert TEST_GASES[row["en437"] or name] == wobbe


@pytest.mark.parametrize(
    ("gas", "gbt13611", "en437"),
    [
        ({"CH4": 100}, ["12T"], ["H", "E"]),
        ({"CH4": 76, "H2": 24}, [], ["H", "E"]),
        ({"CH4": 92, "N2": 8}, [], ["E"]),
        ({"C3H8": 100}, ["19Y", "20Y"], ["B/P", "P"]),
        ({"H2": 100}, [], ["H", "E"]),
        ({"N2": 100}, [], []),
    ],
)
def test_a_gas_may_have_several_classes_or_none(gas, gbt13611, en437):
    quality = assess(analysis(gas))
    assert (quality.gbt13611, quality.en437) == (gbt13611, en437)


def test_margins_are_to_the_nearest_edge_and_negative_outside_an_expected_class():
    quality = assess(analysis({"CH4": 100}), Specification(classes=(CLASSES["L"],)))
    assert quality.class_margins["gbt13611/12T"] == pytest.approx(54.78 - 50.72, abs=0.01)
    assert quality.class_margins["en437/L"] == pytest.approx(44.8 - 50.72, abs=0.01)
    assert quality.combustion_potential_margins == {"gbt13611/12T": pytest.approx(4.0, abs=0.05)}
    assert quality.hydrogen_headroom_percent == 0


@pytest.mark.parametrize(
    ("gas", "percent"),
    [({"CH4": 100}, 11.74), ({"C3H8": 100}, 13.76), ({"H2": 100}, 0), ({"CO": 100}, 34.72)],
)
def test_flue_co2(gas, percent):
    assert round(assess(analysis(gas)).flue_co2_percent, 2) == percent


def test_the_headroom_of_methane_ends_at_the_flashback_gas():
    for present in (0, 10):
        quality = assess(analysis(blend({"CH4": 100}, present)))
        assert quality.hydrogen_headroom_percent == pytest.approx(23 - present, abs=0.2)
        assert quality.hydrogen_headroom_limited_by == "gbt13611/12T"


@pytest.mark.parametrize("group", ["H", "E"])
def test_headroom_is_the_first_exit_although_pure_hydrogen_is_in_the_group_again(group):
    expected = Specification(classes=(CLASSES[group],))
    room = assess(analysis(), expected).hydrogen_headroom_percent
    assert group in assess(analysis(blend(PIPELINE_GAS, room - 0.02))).en437
    assert group not in assess(analysis(blend(PIPELINE_GAS, room + 0.02))).en437


@pytest.mark.parametrize(("nitrogen", "matches"), [(1.4, True), (1.6, False)])
def test_a_test_gas_allows_two_percent(nitrogen, matches):
    gas = analysis({"CH4": 100 - nitrogen, "N2": nitrogen})
    assert assess(gas, Specification(test_gas="G20")).test_gas.matches is matches


def test_a_calorimeter_gets_groups_but_no_class_that_needs_a_composition():
    values = iso6976.values(analysis(blend(PIPELINE_GAS, 20)).composition, WARM)
    given = {name: values[name] for name in ("volume_gross_calorific_value", "relative_density")}
    quality = assess(calorimeter(WARM, **given))
    true = assess(analysis(blend(PIPELINE_GAS, 20))).wobbe_index
    assert quality.wobbe_index == pytest.approx(true, rel=0.001)
    assert (quality.gbt13611, quality.en437) == ([], ["H", "E"])
    assert quality.hydrogen_headroom_percent is None


def test_no_verdict_is_given_on_what_is_not_the_gas():
    blind = judge(measurement(), blind_to_hydrogen=True)
    for case in (analysis({}), analysis({"CH4": 50}), analysis({"CH4": math.nan}), blind):
        assert assess(case) == Quality()
    assert assess(calorimeter(gas_density=0.7)) == Quality()


@pytest.mark.parametrize(
    ("impurities", "air"),
    [
        ({"N2": 78, "O2": 21, "Ar": 0.9}, 0.01),
        ({"N2": 78, "O2": 21}, 0.01),
        ({"N2": 250, "O2": 3}, None),
        ({"N2": 78, "O2": 21, "Ar": 80}, None),
        ({"N2": 0.37, "O2": 0.1}, None),
    ],
)
def test_air_is_told_by_its_ratios(impurities, air):
    sample = judge(measurement(impurities, "ppm mol"), rules=Rules(balance="H2"))
    assert assess(sample).air_percent == (air and pytest.approx(air, rel=0.01))


@given(
    st.dictionaries(st.sampled_from(list(COMPONENTS)), st.floats(0, 100), max_size=5),
    st.sampled_from([Rules(), Rules(balance="H2"), Rules(balance="CH4"), Rules(measures="part")]),
)
def test_any_gas_is_assessed_in_finite_numbers(gas, rules):
    sets = (shipped("iso14687-d"), shipped("example-pipeline"))
    quality = assess(judge(measurement(gas), WARM, rules), Specification(limit_sets=sets))
    assert len(quality.limits) == 22
    assert "nan" not in repr(quality) and "inf" not in repr(quality)
    assert 0 <= (quality.hydrogen_headroom_percent or 0) <= 100
    assert encode(quality)
