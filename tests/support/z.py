"""The reference folder's gases, in our terms."""

from gcdaemon.gas import iso6976
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.composition import normalised
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.z import prepare
from gcdaemon.gas.z.equivalent import GROSS, NET, RELATIVE_DENSITY, WOBBE
from gcdaemon.gas.z.fluids import FLUIDS
from gcdaemon.gas.z.inputs import STANDARD
from tests.support import reference_rows

BLEND_STATE = (4301.325, 293.15)
PIPELINE_GASES = ("GulfCoast", "Amarillo", "Ekofisk", "HighN2", "HighCO2")
LEAN = {"methane": 92.0, "ethane": 4.0, "propane": 1.0, "nitrogen": 2.0, "carbon_dioxide": 1.0}
BASE = Reference()


def check_gases():
    names = {row["field"]: name for name, row in FLUIDS.items()}
    return {
        row.pop("gas"): {names[field]: 100 * float(x) for field, x in row.items() if float(x)}
        for row in reference_rows("equations-of-state/check-gases.csv")
    }


def blends():
    return reference_rows("blends/blends.csv")


def held_out_blends():
    """Every second row; the others served to choose the spread of equivalent-gas."""
    return blends()[1::2]


def blend_composition(row):
    amounts = list(row.items())[1:14]
    return Gas(composition=normalised({n.replace("C6+", "n-hexane"): float(x) for n, x in amounts}))


def blend_properties(row):
    columns = {GROSS: "gross_cv_MJ_m3", NET: "net_cv_MJ_m3", WOBBE: "wobbe_MJ_m3"}
    return Gas(
        properties={keyword: float(row[column]) for keyword, column in columns.items()},
        carbon_dioxide=float(row["carbon_dioxide"]),
        hydrogen=float(row["hydrogen"]),
        reference=STANDARD,
    )


def laboratory_densities(diluent="methane"):
    """Composition, kPa, K and kg/m3, at pipeline conditions."""
    for row in reference_rows("equations-of-state/measured-hydrogen-densities.csv"):
        pressure, temperature = 1000 * float(row["P_MPa"]), float(row["T_K"])
        if float(row[f"x_{diluent}"]) and pressure <= 12000 and 263 <= temperature <= 338:
            gas = normalised({name: float(row[f"x_{name}"]) for name in (diluent, "hydrogen")})
            yield gas, pressure, temperature, float(row["rho_kg_m3"])


def density(method, composition, pressure, temperature):
    mass = iso6976.mix(composition, BASE).molar_mass
    return (
        pressure
        * mass
        / (z_of(method, composition, pressure, temperature) * iso6976.R * temperature)
    )


def with_hydrogen(composition, percent):
    return {name: x * (1 - percent / 100) for name, x in composition.items()} | {
        "hydrogen": percent
    }


def by_properties(composition, keywords=(GROSS, RELATIVE_DENSITY), reference=BASE, **changes):
    values = iso6976.values(composition, reference)
    amounts = {name: composition.get(name, 0.0) for name in ("carbon_dioxide", "hydrogen")}
    stated = {keyword: values[keyword] for keyword in keywords}
    return Gas(**{"properties": stated, "reference": reference} | amounts | changes)


def result(method, gas, pressure, temperature):
    gas = gas if isinstance(gas, Gas) else Gas(composition=gas)
    return prepare(method, gas, BASE).z(pressure, temperature)


def z_of(*arguments):
    return result(*arguments)[0]


def flags_of(*arguments):
    return set(result(*arguments)[1])
