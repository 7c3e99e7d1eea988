import math

import pytest
from pytest import approx

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.z import prepare
from gcdaemon.gas.z.equivalent import DENSITY, GROSS, NET, NET_WOBBE, WOBBE, infer
from gcdaemon.gas.z.equivalent import RELATIVE_DENSITY as RELATIVE
from tests.support import z as gases
from tests.support.z import BASE, BLEND_STATE, LEAN, by_properties, with_hydrogen, z_of

METHOD = "equivalent-gas"
BLEND = with_hydrogen(LEAN, 15)


def test_blends_that_were_not_used_for_tuning():
    errors = [
        abs(z_of(METHOD, gases.blend_properties(row), *BLEND_STATE) / float(row["z_aga8"]) - 1)
        for row in gases.held_out_blends()
    ]
    assert max(errors) < 0.0008
    assert sum(error <= 0.0005 for error in errors) >= 0.9 * len(errors)


@pytest.mark.parametrize("hydrogen", [0, 10, 30])
@pytest.mark.parametrize(("pressure", "limit"), [(1000, 2e-4), (7000, 12e-4), (12000, 25e-4)])
def test_real_pipeline_gases_at_other_pressures(hydrogen, pressure, limit):
    for name in (*gases.PIPELINE_GASES, "iso12213_6"):
        gas = with_hydrogen(gases.check_gases()[name], hydrogen)
        expected = z_of("aga8-detail", gas, pressure, 283.15)
        assert z_of(METHOD, by_properties(gas), pressure, 283.15) == approx(expected, rel=limit)


@pytest.mark.parametrize(
    "keywords",
    [
        (GROSS, DENSITY),
        (GROSS, WOBBE),
        (GROSS, NET_WOBBE),
        (NET, RELATIVE),
        (NET, WOBBE),
        (NET, NET_WOBBE),
        (WOBBE, DENSITY),
        (NET_WOBBE, RELATIVE),
        (GROSS, NET, WOBBE, NET_WOBBE, RELATIVE, DENSITY),
    ],
)
def test_any_sufficient_properties_give_the_same_gas(keywords):
    z = z_of(METHOD, by_properties(BLEND, keywords), 6000, 280)
    assert z == approx(z_of(METHOD, by_properties(BLEND), 6000, 280), abs=1e-5)


@pytest.mark.parametrize("keywords", [(GROSS, NET), (WOBBE, NET_WOBBE), (DENSITY, RELATIVE), ()])
def test_properties_that_say_the_same_are_too_few(keywords):
    with pytest.raises(InputError, match="needs a calorific value, a density"):
        prepare(METHOD, by_properties(BLEND, keywords), BASE)


@pytest.mark.parametrize("ethane", [0.5, 4, 14])
def test_the_inferred_gas_has_the_given_properties(ethane):
    gas = by_properties(LEAN | {"ethane": ethane, "methane": 96 - ethane})
    inferred = infer(gas.properties, 1, 0, BASE)
    found = iso6976.values(inferred, BASE)
    assert {name: found[name] for name in gas.properties} == approx(gas.properties, rel=1e-7)
    assert sum(inferred.values()) == approx(100)
    assert inferred["nitrogen"] == approx(2, abs=0.05)


@pytest.mark.parametrize("hydrogen", [0, 50, 100])
def test_methane_and_hydrogen_alone_are_recognised(hydrogen):
    gas = with_hydrogen({"methane": 100}, hydrogen)
    z = z_of(METHOD, by_properties(gas), 6000, 280)
    assert z == approx(z_of("aga8-detail", gas, 6000, 280), abs=1e-6)


@pytest.mark.parametrize(
    ("properties", "co2", "hydrogen", "message"),
    [
        ({GROSS: 45, RELATIVE: 0.56}, 0, 0, "of nitrogen"),
        ({GROSS: 32.7, RELATIVE: 0.457}, 0, 0, "no natural gas"),
        ({GROSS: 38, RELATIVE: 0.6}, 15, 0, "of nitrogen"),
        ({GROSS: 30, RELATIVE: 0.57}, 0, 0, "ethane and heavier"),
        ({GROSS: 95, RELATIVE: 1.55}, 0, 0, "ethane and heavier"),
        ({GROSS: 10.5, RELATIVE: 0.6}, 1, 0, "no natural gas"),
        ({GROSS: 38000, RELATIVE: 0.6}, 1, 0, "check its units"),
        ({GROSS: math.nan, RELATIVE: 0.6}, 1, 0, "check its units"),
        ({GROSS: 35, NET: 39, RELATIVE: 0.6}, 1, 0, "swapped"),
        ({GROSS: 39, NET: 36, RELATIVE: 0.6}, 1, 0, "other inputs make it 35"),
        ({GROSS: 39, WOBBE: 48, RELATIVE: 0.6}, 1, 0, "other inputs make it 50.3"),
        ({RELATIVE: 0.6, DENSITY: 0.6}, None, None, "other inputs make it 0.735"),
        ({RELATIVE: 0.45}, None, 5, "too low"),
        ({GROSS: 38, RELATIVE: 0.6}, -1, 0, "between 0 and 100"),
        ({GROSS: 38, RELATIVE: 0.6}, 60, 60, "add up to 120"),
    ],
)
def test_impossible_and_contradictory_inputs_are_refused(properties, co2, hydrogen, message):
    with pytest.raises(InputError, match=message):
        prepare(METHOD, Gas(properties=properties, carbon_dioxide=co2, hydrogen=hydrogen), BASE)
