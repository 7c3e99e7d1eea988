import random

import pytest

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.composition import normalised
from gcdaemon.gas.z import METHODS, fluids, line_properties, phase, prepare
from tests.support.z import BASE, LEAN, flags_of, with_hydrogen

PHASES = {"z_liquid", "z_condensing"}


# Dew points from CoolProp 8.1's multi-fluid model.
@pytest.mark.parametrize(
    ("gas", "pressure", "dew_point"),
    [
        ({"methane": 99, "n-hexane": 1}, 1000, 278.8),
        ({"methane": 99, "n-hexane": 1}, 4000, 297.1),
        ({"methane": 79, "hydrogen": 20, "n-hexane": 1}, 4000, 299.4),
        ({"methane": 80, "propane": 20}, 4000, 276.3),
        ({"methane": 99.99, "n-decane": 0.01}, 1000, 285.0),
        ({"methane": 30, "carbon_dioxide": 70}, 1000, 222.9),
    ],
)
def test_dew_points_within_five_kelvin(gas, pressure, dew_point):
    assert "z_condensing" in flags_of("gerg2008", gas, pressure, dew_point - 5)
    assert not PHASES & flags_of("gerg2008", gas, pressure, dew_point + 5)


@pytest.mark.parametrize(
    ("gas", "pressure", "temperature", "expected"),
    [
        # Propane boils at 770 kPa here; at 900 kPa GERG-2008 gives a plausible 0.81.
        ({"propane": 100}, 700, 290, set()),
        ({"propane": 100}, 900, 290, {"z_condensing"}),
        ({"propane": 100}, 2000, 290, {"z_liquid"}),
        ({"carbon_dioxide": 100}, 7000, 280, {"z_liquid"}),
        ({"methane": 100}, 30000, 150, {"z_liquid"}),
        # Water's vapour pressure at 10 degC is 1.23 kPa.
        ({"methane": 99.98, "water": 0.02}, 4000, 283.15, set()),
        ({"methane": 99.95, "water": 0.05}, 4000, 283.15, {"z_condensing"}),
    ],
)
def test_liquids_and_supersaturated_vapours(gas, pressure, temperature, expected):
    assert PHASES & flags_of("gerg2008", gas, pressure, temperature) == expected


@pytest.mark.parametrize("method", METHODS)
def test_every_method_checks_the_phase_of_a_known_composition(method):
    gas = {"methane": 96, "nitrogen": 3, "n-heptane": 1}
    assert "z_condensing" in flags_of(method, gas, 4000, 280)


@pytest.mark.parametrize("hydrogen", [0, 20, 60, 100])
def test_a_dry_gas_is_never_flagged(hydrogen):
    model = prepare("gerg2008", Gas(composition=with_hydrogen(LEAN, hydrogen)), BASE)
    for pressure in range(100, 35000, 700):
        for temperature in range(243, 340, 8):
            assert not PHASES & set(model.z(pressure, temperature)[1])


def test_a_root_without_physical_sense_is_refused():
    # DETAIL finds Z = 3.4 for this, with a negative heat capacity.
    with pytest.raises(InputError, match="no stable state"):
        line_properties({"n-decane": 100}, 101, 288, "aga8-detail", any_phase=True)


@pytest.mark.parametrize("name", ["water", "n-decane"])
def test_what_is_no_gas_at_base_conditions_is_refused(name):
    with pytest.raises(InputError, match="heavy components"):
        prepare("aga8-detail", Gas(composition={name: 100}), BASE)


def test_the_quick_screen_hides_no_condensation_in_natural_gases():
    chance, condensing = random.Random(1), 0
    others = [name for name in fluids.FLUIDS if name not in ("methane", "water")]
    for _ in range(1500):
        minor = {name: 10 ** chance.uniform(-3, 0.7) for name in chance.sample(others, 5)}
        gas = normalised({"methane": 80} | minor)
        state = 10 ** chance.uniform(2, 4.1), chance.uniform(245, 330)
        if phase.below_dew_point(fluids.fractions(gas), *state):
            condensing += 1
            try:
                assert PHASES & flags_of("gerg2008", gas, *state)
            except InputError as error:
                assert "probably liquid" in str(error)
    assert condensing > 200
