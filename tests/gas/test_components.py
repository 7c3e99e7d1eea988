import pytest

from gcdaemon.errors import InputError
from gcdaemon.gas import components, units
from gcdaemon.gas.tables import gas_table
from tests.support import reference_rows


def test_all_69_are_found_by_name_inchi_cas_and_russian_name():
    rows = reference_rows("iso23219/components.csv")
    assert len(rows) == len(components.COMPONENTS) == 69
    for row in rows:
        for text in (*row.values(), f"InChI={row['inchi']}", row["name"].upper()):
            assert components.find(text) == row["name"]


def test_no_alias_belongs_to_two_components():
    for row in gas_table("components.csv") + gas_table("impurities.csv"):
        for alias in filter(None, row["aliases"].split("|")):
            assert components.find(alias) == row["name"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("C1", "methane"),
        ("i-C4", "2-methylpropane"),
        ("neo-C5", "2,2-dimethylpropane"),
        (" CO₂ ", "carbon_dioxide"),
        ("СО2", "carbon_dioxide"),
        ("н-С4", "n-butane"),
        ("Hydrogen Sulphide", "hydrogen_sulfide"),
        ("c6 +", "C6+"),
        ("Hexanes plus", "C6+"),
        ("HCHO", "formaldehyde"),
    ],
)
def test_usual_short_forms(text, name):
    assert components.find(text) == name


@pytest.mark.parametrize("formula", ["C4H10", "C5H12", "C6H14", "C4H8", "C8H18", "C4", "butane"])
def test_a_formula_of_several_isomers_is_never_guessed(formula):
    with pytest.raises(InputError, match="several isomers"):
        components.require(formula)


@pytest.mark.parametrize(
    ("text", "kPa"),
    [("4.2 MPag", 4301.325), ("42bara", 4200), ("14.5038 psia", 100), ("1 bar(g)", 201.325)],
)
def test_pressures(text, kPa):
    assert units.parse_pressure(text) == pytest.approx(kPa, rel=1e-5)


@pytest.mark.parametrize("text", ["20 degC", "20°C", "68 degF", "293.15 K", "20 ℃", "20 Celsius"])
def test_temperatures(text):
    assert units.parse_temperature(text) == pytest.approx(20)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [("4.2 MPa", '"MPaa" or "MPag"'), ("42", "like"), ("4,2 barg", "like"), ("1 atü", "bara")],
)
def test_an_unclear_pressure_is_refused(text, remedy):
    with pytest.raises(InputError, match=remedy):
        units.parse_pressure(text)


def test_amount_units():
    spellings = ["Mol %", "% мол.", "mf", "µmol/mol", "% масс.", "ppm mass", "mg/m³", "ng/ul"]
    assert [units.amount_units(text) for text in spellings] == [
        *("mol%", "mol%", "mol_fr", "ppm mol", "mass%", "ppm mass", "mg/m3", None)
    ]
