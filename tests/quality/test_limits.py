import tomllib
from pathlib import Path

import pytest

from gcdaemon.errors import ConfigError
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Peak
from gcdaemon.gas.rules import Rules
from gcdaemon.quality import QualitySettings, Specification, Specifications, assess
from gcdaemon.quality.amounts import Validated
from gcdaemon.quality.limit_sets import LimitSet, shipped
from gcdaemon.settings import convert, read_toml
from tests.support.gases import PIPELINE_GAS, analysis, measurement

GRADE_D = {"H2O": 5, "THC": 2, "CH4": 100, "O2": 5, "He": 300, "N2": 300, "Ar": 300, "CO2": 2}
GRADE_D |= {"CO": 0.2, "total S": 0.004, "HCHO": 0.2, "HCOOH": 0.2, "NH3": 0.1, "halogenated": 0.05}
CLEAN = {name: limit / 10 for name, limit in GRADE_D.items()}


def limit_set(*limits, **keys):
    return convert({"name": "site", "limit": limits} | keys, LimitSet, "site.toml")


def verdict(gas, **limit):
    return assess(gas, Specification(limit_sets=(limit_set(limit),))).limits[0]


def hydrogen(impurities, *peaks):
    peaks += tuple(Peak(name, x, "ppm mol") for name, x in impurities.items())
    return judge(measurement(peaks=peaks), rules=Rules(balance="hydrogen"))


def grade_d(sample, **validated):
    quality = assess(
        sample, Specification(limit_sets=(shipped("iso14687-d"),), validated=validated)
    )
    return {limit.name: limit for limit in quality.limits}


def not_passed(sample):
    return {name: v.verdict for name, v in grade_d(sample).items() if v.verdict != "pass"}


def without(name):
    return {key: x for key, x in CLEAN.items() if key != name}


def test_clean_hydrogen_passes_grade_d():
    assert not_passed(hydrogen(CLEAN)) == {}


@pytest.mark.parametrize("name", GRADE_D)
def test_each_impurity_passes_at_its_threshold_fails_above_and_must_be_measured(name):
    zeros = dict.fromkeys(GRADE_D, 0)
    assert not_passed(hydrogen(zeros | {name: GRADE_D[name]})) == {}
    assert set(not_passed(hydrogen(zeros | {name: GRADE_D[name] * 1.001})).values()) == {"fail"}
    missing = not_passed(hydrogen(without(name)))
    assert set(missing.values()) == {"not_measured"}
    assert "all_impurities" in missing and len(missing) > 1


def test_a_bare_hundred_percent_of_hydrogen_shows_nothing():
    assert {limit.verdict for limit in grade_d(analysis({"H2": 100})).values()} == {"not_measured"}


def test_sums_fail_where_no_single_impurity_does():
    carbonyls = CLEAN | {"CO": 0.1, "HCHO": 0.1}
    assert not_passed(hydrogen(carbonyls)) == {"co_formaldehyde_formic_acid": "fail"}
    assert not_passed(hydrogen(CLEAN | {"N2": 150, "He": 150})) == {"all_impurities": "fail"}
    assert not_passed(hydrogen(CLEAN | {"neon": 290})) == {"all_impurities": "fail"}


def test_members_count_by_atom_and_can_fail_a_total_but_not_pass_it():
    found = grade_d(hydrogen({"propane": 0.5, "ethane": 0.3, "CS2": 0.001, "CH4": 50}))
    hydrocarbons, sulfur = found["total_hydrocarbons"], found["total_sulfur"]
    assert (hydrocarbons.value, hydrocarbons.verdict) == (2.1, "fail")
    assert (sulfur.value, sulfur.verdict, sulfur.margin) == (0.002, "not_measured", None)
    assert not_passed(hydrogen(CLEAN | {"H2S": 0.005})) == {"total_sulfur": "fail"}


def test_a_member_is_not_counted_again_beside_its_total():
    found = grade_d(hydrogen(CLEAN | {"ethane": 0.05}))
    assert found["all_impurities"].value == pytest.approx(sum(CLEAN.values()))


@pytest.mark.parametrize(
    ("amount", "expected"),
    [(0.179, "pass"), (0.181, "too_close"), (0.219, "too_close"), (0.221, "fail")],
)
def test_two_standard_uncertainties_guard_a_limit(amount, expected):
    found = grade_d(hydrogen({}, Peak("CO", amount, "ppm mol", uncertainty=0.01)))
    assert found["carbon_monoxide"].verdict == expected
    assert found["carbon_monoxide"].margin == pytest.approx(0.2 - amount)


@pytest.mark.parametrize(("below", "expected"), [(0.1, "pass"), (0.5, "too_close")])
def test_less_than_passes_only_below_the_limit(below, expected):
    found = grade_d(hydrogen({}, Peak("CO", 0, "ppm mol", less_than=below)))["carbon_monoxide"]
    assert (found.verdict, found.less_than) == (expected, below)


def test_the_uncertainty_of_a_sum_takes_in_correlations():
    peaks = (Peak("N2", 3, uncertainty=0.3), Peak("CO2", 2, uncertainty=0.4), Peak("CH4", 95))
    for r, u in ((0, 0.5), (1, 0.7), (-1, 0.1)):
        gas = analysis(peaks=peaks, correlations=((0, 1, r),))
        found = verdict(gas, of=["N2", "CO2"], maximum=6, units="mol%")
        assert (found.value, found.uncertainty) == (5, pytest.approx(u))


def test_a_property_is_judged_at_the_limits_own_conditions():
    # 802.55 kJ/mol of methane, in 24.055 m3/kmol with Z = 0.99814.
    conditions = {"combustion_temperature": 25, "metering_temperature": 20}
    limit = {"of": "volume_net_calorific_value", "minimum": 33.7}
    found = verdict(analysis({"CH4": 100}), **limit, reference=conditions)
    assert (found.value, found.verdict) == (pytest.approx(33.425, abs=0.002), "fail")
    assert verdict(analysis({"CH4": 100}), **limit).verdict == "pass"


def test_milligrams_of_a_compound_and_of_its_sulfur():
    gas = analysis({"CH4": 99.9996, "H2S": 0.0004})
    normal = {"units": "mg/m3", "maximum": 5, "reference": {"metering_temperature": 0}}
    moles = 4 / (22.414 * 0.9976)
    assert verdict(gas, of="H2S", **normal).value == pytest.approx(34.081 * moles, rel=1e-4)
    assert verdict(gas, of="total S", **normal).value == pytest.approx(32.065 * moles, rel=1e-4)


def test_c6_plus_is_every_heavier_hydrocarbon():
    gas = analysis({"CH4": 99.7, "nC5": 0.1, "nC7": 0.15, "benzene": 0.05})
    assert verdict(gas, of="C6+", maximum=0.25, units="mol%").value == 0.2


def test_a_bad_analysis_passes_nothing():
    found = verdict(analysis(alarms=("oven",)), of="N2", maximum=50, units="mol%")
    assert (found.verdict, found.value) == ("not_measured", None)


def test_headroom_ends_at_the_first_limit():
    contract = Specification(limit_sets=(shipped("example-pipeline"),))
    quality = assess(analysis(), contract)
    assert quality.hydrogen_headroom_limited_by == "example-pipeline/volume_net_calorific_value"
    for step, side in ((-0.02, 1), (0.02, -1)):
        added = quality.hydrogen_headroom_percent + step
        blend = {name: x * (1 - added / 100) for name, x in PIPELINE_GAS.items()} | {"H2": added}
        assert assess(analysis(blend), contract).limits[0].margin * side > 0

    capped = Specification(limit_sets=(limit_set({"of": "H2", "maximum": 10}, units="mol%"),))
    for gas, room in (({"CH4": 96, "H2": 4}, 6), ({"CH4": 100}, 10), ({"CH4": 88, "H2": 12}, 0)):
        assert assess(analysis(gas), capped).hydrogen_headroom_percent == room


@pytest.mark.parametrize(
    ("amount", "outside", "less_than", "expected"),
    [
        (0.01, "below_detection", 0.03, "pass"),
        (0.04, "below_quantification", 0.05, "pass"),
        (0.05, None, None, "pass"),
        (0.19, None, None, "too_close"),
        (2, "above_working_range", None, "fail"),
    ],
)
def test_validated_limits(amount, outside, less_than, expected):
    method = Validated(
        detection_limit=0.03, quantification_limit=0.05, upper_limit=1, uncertainty_percent=5
    )
    validated = {"carbon_monoxide": method, "formaldehyde": method}
    sample = hydrogen({"CO": amount, "HCHO": amount})
    quality = assess(sample, Specification(validated=validated))
    assert quality.outside_validation == (dict.fromkeys(validated, outside) if outside else {})
    in_message = (
        {"carbon_monoxide": less_than / 1e4, "formaldehyde": less_than} if less_than else {}
    )
    assert quality.less_than == in_message
    assert grade_d(sample, **validated)["carbon_monoxide"].verdict == expected


def test_a_zero_from_a_method_too_coarse_for_the_limit_does_not_pass():
    coarse = Validated(detection_limit=0.3, quantification_limit=1)
    found = grade_d(hydrogen({"CO": 0}), carbon_monoxide=coarse)
    assert found["carbon_monoxide"].verdict == "too_close"


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"of": "wobe_index", "maximum": 1}, 'did you mean "wobbe_index"'),
        ({"of": "C4H10", "maximum": 1}, "several isomers"),
        ({"of": "N2"}, "needs a minimum"),
        ({"of": "N2", "maximum": 1}, "needs `units`"),
        ({"of": "N2", "maximum": 1, "units": "mass%"}, "needs `units`"),
        ({"of": "N2", "minimum": 2, "maximum": 1}, "swap them"),
        ({"of": ["N2", "nitrogen"], "maximum": 1}, "named twice"),
        ({"of": ["N2", "wobbe_index"], "maximum": 1}, "name one property"),
        ({"of": "wobbe_index", "maximum": 15, "units": "kWh/m3"}, "in MJ/m3"),
        ({"of": "halogenated", "maximum": 1, "units": "mg/m3"}, "no molar mass"),
        ({"of": "N2", "maximum": float("nan")}, "maximum"),
    ],
)
def test_a_wrong_limit_is_refused(limit, message):
    with pytest.raises(ConfigError, match=f"site.toml.*{message}"):
        limit_set(limit)


def specifications(text):
    settings = convert({"quality": tomllib.loads(text)}, QualitySettings, "station.toml")
    return Specifications(settings, read_toml, Path.read_bytes)


def test_a_stream_overrides_single_keys(tmp_path):
    own = tmp_path / "own.toml"
    own.write_text('name = "own"\nlimit = [{ of = "N2", maximum = 1, units = "%" }]')
    found = specifications(
        f'limits = ["example-pipeline"]\nexpected_class = "12T"\nstream.02.limits = ["{own}"]'
    )
    assert [found.of(n).limit_sets[0].name for n in (1, 2)] == ["example-pipeline", "own"]
    assert found.of(2).classes[0].name == "12T"
    assert found.of("calibration") == Specification()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('limits = ["iso14687"]', 'did you mean "iso14687-d"'),
        ('limits = ["iso14687-d", "iso14687-d"]', "two limit sets"),
        ('limits = ["nowhere.toml"]', "nowhere.toml: No such file"),
        ('expected_class = "12t"', 'did you mean "12T"'),
        ('test_gas = "G99"', "unknown test gas"),
        ('validation = "nowhere.json"', "nowhere.json: No such file"),
        (f'validation = "{__file__}"', "give the JSON"),
        ("validated.CO = { detection_limit = 2, quantification_limit = 1 }", "in this order"),
    ],
)
def test_wrong_settings_are_refused(text, message):
    with pytest.raises(ConfigError, match=message):
        specifications(text)
