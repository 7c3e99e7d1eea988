import math
import random

import pytest
from pytest import approx

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.z import METHODS, base_factor, prepare
from gcdaemon.gas.z.equivalent import DENSITY, GROSS, RELATIVE_DENSITY, WOBBE
from gcdaemon.gas.z.inputs import NORMAL, PROPERTIES, STANDARD
from tests.benchmarks import methods as page
from tests.support import reference_rows
from tests.support import z as gases
from tests.support.z import BASE, BLEND_STATE, LEAN, by_properties, flags_of, with_hydrogen, z_of

BLEND = with_hydrogen(LEAN, 8)
CORRELATIONS = ["sou-co2", "sou-density", "co2-h2", "density-h2", "soroka", "ann"]
BY_PROPERTIES = ["sgerg88", "sgerg-mod-h2", "equivalent-gas", *CORRELATIONS]


def test_the_methods_are_those_of_the_interface():
    assert list(METHODS) == ["gerg2008", "aga8-detail", *BY_PROPERTIES]
    with pytest.raises(InputError, match="use one of gerg2008"):
        prepare("nx19", Gas(composition=LEAN), BASE)


@pytest.mark.parametrize("source", [gases.blend_composition, gases.blend_properties])
@pytest.mark.parametrize("method", CORRELATIONS)
def test_correlations_give_their_published_columns(method, source):
    column = "z_" + method.replace("soroka", "density-h2").replace("-", "_")
    for row in gases.blends():
        assert z_of(method, source(row), *BLEND_STATE) == approx(float(row[column]), abs=3e-5)


def test_detail_gives_its_published_column():
    for row in gases.blends():
        z = z_of("aga8-detail", gases.blend_composition(row), *BLEND_STATE)
        assert z == approx(float(row["z_aga8"]), abs=5e-5)


def test_the_network_at_other_states():
    for row in reference_rows("blends/network-check.csv"):
        co2, hydrogen, celsius, gauge, expected = map(float, row.values())
        gas = Gas(carbon_dioxide=co2, hydrogen=hydrogen)
        z, flags = gases.result("ann", gas, 1000 * gauge + 101.325, celsius + 273.15)
        assert (z, flags) == (approx(expected, abs=6e-6), ())


def test_sgerg88_gives_its_60_check_values():
    rows = reference_rows("equations-of-state/sgerg88-check.csv")
    assert len(rows) == 60
    for row in rows:
        _, gross, d, co2, hydrogen, bar, celsius, expected = map(float, row.values())
        stated = {GROSS: gross, RELATIVE_DENSITY: d}
        gas = Gas(
            properties=stated, carbon_dioxide=100 * co2, hydrogen=100 * hydrogen, reference=NORMAL
        )
        z, flags = gases.result("sgerg88", gas, 100 * bar, celsius + 273.15)
        assert (z, flags) == (approx(expected, abs=6e-6), ())


def test_sgerg_mod_h2_differs_only_with_hydrogen_and_follows_gerg():
    assert z_of("sgerg-mod-h2", LEAN, 6000, 280) == z_of("sgerg88", LEAN, 6000, 280)
    gas = with_hydrogen(LEAN, 30)
    assert z_of("sgerg-mod-h2", gas, 6000, 280) == approx(z_of("gerg2008", gas, 6000, 280), 1e-3)
    with pytest.raises(InputError, match="mol% of nitrogen"):
        z_of("sgerg88", with_hydrogen({"methane": 100}, 30), 6000, 280)


def test_only_sgerg88_rejects_a_density_below_its_line():
    gas = Gas(
        properties={GROSS: 39.4, RELATIVE_DENSITY: 0.5495},
        carbon_dioxide=0,
        hydrogen=0,
        reference=NORMAL,
    )
    assert z_of("sgerg-mod-h2", gas, 101, 290) == approx(0.998, abs=1e-3)
    with pytest.raises(InputError, match="too low"):
        z_of("sgerg88", gas, 101, 290)


def test_soroka_changes_its_formula_at_1_2_mpa_gauge():
    assert z_of("soroka", BLEND, 1301, 290) == z_of("sou-density", BLEND, 1301, 290)
    assert z_of("soroka", BLEND, 1301.325, 290) == z_of("density-h2", BLEND, 1301.325, 290)


@pytest.mark.parametrize("method", METHODS)
def test_z_base_is_one_for_the_correlations_and_else_the_method_s_own(method):
    model = prepare(method, Gas(composition=BLEND), STANDARD)
    z = model.z(101.325, 293.15)[0]
    assert model.z_base == (1 if method in CORRELATIONS else z)
    assert base_factor(model, 202.65, 293.15, 0.5) == approx(4 * model.z_base)


@pytest.mark.parametrize("method", BY_PROPERTIES)
@pytest.mark.parametrize(
    "stated",
    [
        NORMAL,
        STANDARD,
        Reference(
            combustion_temperature=15.55, metering_temperature=15.55, metering_pressure=101.56
        ),
    ],
)
def test_properties_at_any_conditions_give_what_the_composition_gives(method, stated):
    model = prepare(method, by_properties(BLEND, reference=stated), BASE)
    assert model.z(6000, 280)[0] == approx(z_of(method, BLEND, 6000, 280), abs=1e-5)
    assert model.content.energy_MJ == approx(iso6976.values(BLEND, BASE)[GROSS], rel=1e-5)


def test_too_few_properties_for_a_gas_are_still_converted():
    gas = by_properties(BLEND, (GROSS, WOBBE), NORMAL, carbon_dioxide=None)
    model, true = prepare("density-h2", gas, BASE), iso6976.values(BLEND, BASE)
    assert model.z(6000, 280)[0] == approx(z_of("density-h2", BLEND, 6000, 280), abs=5e-5)
    assert model.content.energy_MJ == approx(true[GROSS], rel=2e-4)
    assert model.content.mass_kg == approx(true[DENSITY], rel=2e-4)
    assert model.content.co2_kg is None


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("gerg2008", {}, "full composition"),
        ("sgerg88", {"hydrogen": None}, "hydrogen content"),
        ("sgerg-mod-h2", {"carbon_dioxide": None}, "CO2 content"),
        ("sgerg88", {"properties": {RELATIVE_DENSITY: 0.6}}, "calorific value"),
        ("equivalent-gas", {"hydrogen": None}, "hydrogen"),
        ("soroka", {"hydrogen": None}, "hydrogen content"),
        ("sou-density", {"properties": {GROSS: 36}}, "a density"),
        ("ann", {"carbon_dioxide": None}, "CO2 content"),
    ],
)
def test_a_missing_input_is_named_and_never_taken_as_zero(method, changes, message):
    with pytest.raises(InputError, match=f"{method} needs .*{message}"):
        prepare(method, by_properties(BLEND, **changes), BASE)


@pytest.mark.parametrize(
    ("method", "hydrogen", "pressure", "temperature", "left"),
    [
        ("gerg2008", 40, 35000, 450, ""),
        ("gerg2008", 41, 35001, 451, "hydrogen pressure temperature"),
        ("gerg2008", 100, 4000, 290, "hydrogen methane"),
        ("aga8-detail", 5, 12000, 263, ""),
        ("aga8-detail", 20, 4000, 262, "hydrogen relative_density temperature"),
        ("sgerg88", 11, 12001, 290, "hydrogen relative_density pressure"),
        ("sgerg-mod-h2", 30, 12000, 290, ""),
        ("equivalent-gas", 31, 4000, 290, "hydrogen"),
        ("sou-co2", 0, 1300, 290, "carbon_dioxide density pressure"),
        ("density-h2", 20, 600, 290, "pressure"),
        ("soroka", 20, 600, 290, ""),
        ("ann", 21, 4000, 324, "hydrogen temperature"),
    ],
)
def test_each_range_that_is_left_is_flagged(method, hydrogen, pressure, temperature, left):
    flags = flags_of(method, with_hydrogen(LEAN, hydrogen), pressure, temperature)
    assert flags == {f"z_{name}_out_of_range" for name in left.split()}


def test_a_formula_that_leaves_the_positive_numbers_is_refused():
    with pytest.raises(InputError, match="gives no Z"):
        z_of("sou-density", LEAN, 60000, 250)


def test_content_of_methane_with_hydrogen():
    content = prepare("ann", Gas(composition={"methane": 80, "hydrogen": 20}), BASE).content
    moles = 101.325 / (8.3144621 * 288.15) / (1 - (0.8 * 0.04452 - 0.2 * 0.01) ** 2)
    assert content.energy_MJ == approx(moles * (0.8 * 891.51 + 0.2 * 286.15))
    assert content.mass_kg == approx(moles * (0.8 * 16.04246 + 0.2 * 2.01588))
    assert content.hydrogen_m3 == 0.2
    assert content.hydrogen_MJ == approx(moles * 0.2 * 286.15)
    assert content.co2_kg == approx(moles * 0.8 * 44.0095)


@pytest.mark.parametrize("source", [gases.blend_composition, gases.blend_properties])
def test_the_published_emission_of_blend_1(source):
    content = prepare("equivalent-gas", source(gases.blends()[0]), STANDARD).content
    assert content.co2_kg == approx(1.9368, rel=3e-4)


def test_content_is_none_where_the_inputs_do_not_tell():
    content = prepare("sou-co2", Gas(carbon_dioxide=0.2), BASE).content
    assert {getattr(content, name) for name in content.__struct_fields__} == {None}


def test_any_input_gives_finite_numbers_or_a_refusal():
    chance, accepted = random.Random(1), 0

    def number(usual):
        odd = [0, 100, -1, math.nan, math.inf, usual * chance.uniform(0, 3), 100 * chance.random()]
        return chance.choice(odd) if chance.random() < 0.2 else usual

    true = iso6976.values(BLEND, BASE)
    for _ in range(4000):
        stated = {name: number(true[name]) for name in chance.sample(PROPERTIES, 2)}
        gas = Gas(properties=stated, carbon_dioxide=number(0.92), hydrogen=number(8))
        try:
            model = prepare(chance.choice(BY_PROPERTIES), gas, STANDARD)
            z, _ = model.z(number(9000), number(280))
        except InputError:
            continue
        accepted += 1
        assert 0 < z < math.inf
        assert 0.85 < model.z_base < 1.01
        assert 0 <= (model.content.energy_MJ or 0) < math.inf
    assert accepted > 1000


def test_the_page_of_methods_shows_what_the_code_does():
    for path, text in page.generated().items():
        assert path.read_text(encoding="utf-8") == text, "run: python -m tests.benchmarks.methods"
