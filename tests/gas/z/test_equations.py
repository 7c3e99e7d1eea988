import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.z import fluids, line_properties, prepare
from gcdaemon.gas.z.equations import DETAIL, GERG, Equation
from tests.support import reference_rows
from tests.support import z as gases
from tests.support.z import BASE, LEAN, flags_of, with_hydrogen, z_of

both = pytest.mark.parametrize("method", [GERG, DETAIL])


def table(name):
    rows, compositions = reference_rows(f"equations-of-state/{name}.csv"), gases.check_gases()
    assert rows
    return [(compositions[row["gas"]], row) for row in rows]


@pytest.mark.parametrize(("method", "column"), [(GERG, "gerg"), (DETAIL, "detail")])
def test_nist_pipeline_gases(method, column):
    rows = [(gas, row) for gas, row in table("nist-pipeline") if row["property"] == "Z"]
    assert len(rows) >= 60
    for gas, row in rows:
        z = z_of(method, gas, 1000 * float(row["P_MPa"]), float(row["T_K"]))
        assert z == approx(float(row[column]), abs=6e-7)


def test_nist_check_point():
    keywords = {
        "d": "molar_density",
        "z": "compression_factor",
        "u": "molar_internal_energy",
        "h": "molar_enthalpy",
        "s": "molar_entropy",
        "cv": "molar_isochoric_heat_capacity",
        "cp": "molar_isobaric_heat_capacity",
        "w": "speed_of_sound",
        "g": "molar_gibbs_free_energy",
        "jt": "joule-thomson_coefficient",
        "kappa": "isentropic_exponent",
    }
    rows = [(gas, row) for gas, row in table("nist-check-point") if row["property"] in keywords]
    assert len(rows) == 22
    for gas, row in rows:
        found = line_properties(gas, 50_000, 400, DETAIL if row["eos"] == "DETAIL" else GERG)
        expected = float(row["value"]) * (1000 if row["property"] == "jt" else 1)
        assert found[keywords[row["property"]]].value == approx(expected, rel=1e-9)


def test_iso_12213_2():
    for gas, row in table("iso12213-2-check"):
        z = z_of(DETAIL, gas, 100 * float(row["p_bar"]), float(row["t_C"]) + 273.15)
        assert z == approx(float(row["Z"]), abs=6e-6)


def test_iso_20765_2_to_its_five_digits_in_every_phase():
    columns = {
        "rho_kg_m3": "density",
        "u_kJ_kg": "internal_energy",
        "h_kJ_kg": "enthalpy",
        "s_kJ_kgK": "entropy",
        "cv_kJ_kgK": "isochoric_heat_capacity",
        "cp_kJ_kgK": "isobaric_heat_capacity",
        "w_m_s": "speed_of_sound",
        "jt_K_MPa": "joule-thomson_coefficient",
    }
    for gas, row in table("iso20765-2-check"):
        state = 1000 * float(row["P_MPa"]), float(row["T_K"])
        assert z_of(GERG, gas, *state) == approx(float(row["Z"]), rel=5e-5)
        found = line_properties(gas, *state, any_phase=True)
        for column, keyword in columns.items():
            assert found[keyword].value == approx(float(row[column]), rel=5e-5), (row, column)


@both
def test_laboratory_densities_of_methane_with_hydrogen(method):
    points = list(gases.laboratory_densities())
    assert len(points) == 88
    errors = {rho: abs(gases.density(method, *state) / rho - 1) for *state, rho in points}
    beyond = {rho: round(100 * error, 3) for rho, error in errors.items() if error > 7e-4}
    # One miss of the 0.07 %, at a density whose last printed digit alone is 0.03 %.
    assert beyond == ({3.349: 0.071} if method == "aga8-detail" else {})


@both
def test_derived_line_properties_obey_their_definitions(method):
    def at(pressure):
        return {k: q.value for k, q in line_properties(LEAN, pressure, 290, method).items()}

    line, thin = at(4000), at(1)
    slope = (at(4001)["molar_enthalpy"] - at(3999)["molar_enthalpy"]) / 2
    assert line["isothermal_throttling_coefficient"] == approx(slope, rel=1e-6)
    work = 4000 * line["molar_volume"]
    assert line["molar_helmholtz_free_energy"] == approx(line["molar_gibbs_free_energy"] - work)
    virial = (thin["compression_factor"] - 1) / thin["molar_density"]
    assert line["second_virial_coefficient"] == approx(virial, rel=1e-4)
    assert (line["pressure"], line["temperature"]) == (4, 290)


def test_line_properties_need_an_equation_of_state_and_a_gas():
    with pytest.raises(InputError, match="gives Z only"):
        line_properties(LEAN, 4000, 290, "sgerg88")
    with pytest.raises(InputError, match="liquid or condensing"):
        line_properties({"propane": 100}, 2000, 290)


@both
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ethane": math.nan}, "ethane is nan"),
        ({"ethane": math.inf}, "ethane is inf"),
        ({"ethane": -1, "methane": 97}, "ethane is -1"),
        ({"methane": 91.3}, "adds up to 99.3"),
        ({"C6+": 0}, "canonical"),
    ],
)
def test_a_composition_that_pyaga8_would_take_is_refused(method, change, message):
    with pytest.raises(InputError, match=message):
        prepare(method, Gas(composition=LEAN | change), BASE)
    with pytest.raises(InputError, match=message):
        line_properties(LEAN | change, 4000, 290, method)


@both
def test_rounding_in_the_total_is_normalised_away(method):
    scaled = {name: 1.00009 * x for name, x in LEAN.items()}
    assert z_of(method, scaled, 6000, 280) == approx(z_of(method, LEAN, 6000, 280), abs=1e-12)


@both
@pytest.mark.parametrize(
    "state", [(4000, 20), (4000, 65), (4000, math.nan), (math.nan, 290), (0, 290), (4e6, 290)]
)
def test_a_senseless_state_is_refused_and_leaves_no_trace(method, state):
    before = z_of(method, LEAN, 4000, 290)
    with pytest.raises(InputError, match="its unit"):
        z_of(method, LEAN, *state)
    assert z_of(method, LEAN, 4000, 290) == before


@both
def test_a_solver_recovers_from_a_nan(method):
    equation = Equation(method, fluids.fractions(LEAN))
    before = equation(4000, 290)
    with pytest.raises(InputError):
        equation(4000, math.nan)
    assert equation(4000, 290) == before


@both
def test_a_creeping_composition_is_followed(method):
    steps = [with_hydrogen(LEAN, 5 + step * 5e-6) for step in range(20)]
    found = [z_of(method, gas, 6000, 280) for gas in steps]
    assert found == sorted(set(found))
    z_of(method, {"nitrogen": 100}, 500, 300)
    assert z_of(method, steps[-1], 6000, 280) == found[-1]


@both
def test_threads_do_not_mix_their_gases(method):
    def series(hydrogen):
        model = prepare(method, Gas(composition=with_hydrogen(LEAN, hydrogen)), BASE)
        return [model.z(pressure, 290) for pressure in range(1000, 4000)]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(series, [0, 5, 10])) == [series(0), series(5), series(10)]


def test_each_of_the_69_components_counts_as_one_of_the_21():
    assert len(COMPONENTS) == 69
    for name in COMPONENTS.keys() - {"methane", "ammonia"}:
        gas, same = ({"methane": 99.99, n: 0.01} for n in (name, fluids.COUNTS_AS[name]))
        assert z_of(GERG, gas, 4000, 300) == z_of(GERG, same, 4000, 300)
    assert len(set(fluids.COUNTS_AS.values())) == 21
    assert (fluids.COUNTS_AS["ammonia"], fluids.COUNTS_AS["p-xylene"]) == ("methane", "n-heptane")


@pytest.mark.parametrize(
    ("name", "amount", "flagged"),
    [
        ("benzene", 0.04, False),
        ("benzene", 0.06, True),
        ("2,2-dimethylpropane", 0.1, False),
        ("2,2-dimethylpropane", 0.6, True),
    ],
)
def test_an_assigned_amount_is_flagged_once_it_matters(name, amount, flagged):
    flags = flags_of(GERG, {"methane": 100 - amount, name: amount}, 4000, 300)
    assert ("z_components_assigned" in flags) == flagged
