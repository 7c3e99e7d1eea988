import math

import pytest

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.reference import COMBUSTION_TEMPERATURES, METERING_TEMPERATURES, Reference
from tests.support import reference_rows

KEYWORDS = {
    "M": "molar_mass",
    "Z": "gas_compression_factor",
    "Hc_gross": "molar_gross_calorific_value",
    "Hm_gross": "mass_gross_calorific_value",
    "Hv_gross": "volume_gross_calorific_value",
    "Hv_net": "volume_net_calorific_value",
    "density": "gas_density",
    "relative_density": "relative_density",
    "Wobbe_gross": "wobbe_index",
    "Wobbe_net": "net_wobbe_index",
}


def as_printed(value, printed):
    return f"{value:.{len(printed.partition('.')[2])}f}"


def test_the_worked_examples_hold_to_the_last_printed_digit():
    gases = reference_rows("iso6976/example-gases.csv")
    pairs = reference_rows("iso6976/example-correlations.csv")
    results = reference_rows("iso6976/example-results.csv")
    assert len(results) == 34
    for row in results:
        gas = [r for r in gases if r["gas"] == row["gas"]]
        result = iso6976.properties(
            {r["component"]: 100 * float(r["x_mol_per_mol"]) for r in gas},
            Reference(
                combustion_temperature=float(row["t_combustion_C"]),
                metering_temperature=float(row["t_metering_C"]),
            ),
            {r["component"]: 100 * float(r["u_x"]) for r in gas},
            {(r["component_i"], r["component_j"]): float(r["r"]) for r in pairs}
            if row["use_correlations"] == "1"
            else {},
        )[KEYWORDS[row["property"]]]
        assert as_printed(result.value, row["value"]) == row["value"], row
        if printed := row["standard_uncertainty"]:
            assert as_printed(result.uncertainty, printed) == printed, row


def test_molar_masses_follow_from_the_formulas():
    for row in reference_rows("iso6976/components.csv"):
        mass = float(row["M_kg_per_kmol"])
        assert COMPONENTS[row["name"]].molar_mass == pytest.approx(mass, abs=1e-9)


@pytest.mark.parametrize("combustion", COMBUSTION_TEMPERATURES)
@pytest.mark.parametrize("metering", METERING_TEMPERATURES)
def test_every_reference_condition_takes_its_own_columns(combustion, metering):
    methane = reference_rows("iso6976/components.csv")[0]
    at = Reference(combustion_temperature=combustion, metering_temperature=metering)
    values = iso6976.values({"methane": 100}, at)
    assert len(values) == 18
    heat, summation = (f"{t}".replace(".", "_") for t in (combustion, metering))
    assert values["molar_gross_calorific_value"] == pytest.approx(float(methane[f"Hg_{heat}"]))
    assert values["gas_compression_factor"] == pytest.approx(
        1 - float(methane[f"s_{summation}"]) ** 2
    )


def test_an_inert_gas_has_no_heat_and_a_finite_uncertainty():
    result = iso6976.properties({"nitrogen": 100, "methane": 0}, Reference(), {"methane": 0.01})
    assert result["molar_gross_calorific_value"].value == 0
    assert result["molar_gross_calorific_value"].uncertainty == pytest.approx(891.51e-4)
    assert all(math.isfinite(quantity.uncertainty) for quantity in result.values())


def test_the_uncertainty_in_hydrogen_rich_gas_follows_the_slope_of_the_value():
    gas = {"hydrogen": 95, "propane": 0.1, "methane": 4.9}
    tables = iso6976.properties(gas, Reference())
    both = iso6976.properties(gas, Reference(), {"propane": 0.01})
    moved = iso6976.values(gas | {"propane": 0.1001}, Reference())
    for name, quantity in both.items():
        from_amount = math.sqrt(quantity.uncertainty**2 - tables[name].uncertainty ** 2)
        assert from_amount == pytest.approx(abs(moved[name] - quantity.value) * 100, rel=1e-3)


def test_a_gas_beyond_the_standard_is_refused():
    with pytest.raises(InputError, match=r"more than 0\.9"):
        iso6976.values({"n-decane": 100}, Reference())


def test_other_reference_conditions_are_refused():
    with pytest.raises(InputError, match="use one of 0, 15"):
        Reference(metering_temperature=25)
