import csv
import io

import openpyxl
import pytest
from click.testing import CliRunner
from pytest import approx

from gcdaemon.cli import main
from gcdaemon.gas.z import METHODS
from tests.support import gcdaemon, reference
from tests.support import z as gases

# NIST's Gulf Coast gas. GERG-2008 gives 0.885386 at 6 MPa and 20 degC, and 0.997982 at base.
NAMES = "methane,N2,CO2,ethane,propane,iC4,nC4,iC5,nC5,C6+"
GAS = "96.5222,0.2595,0.5956,1.8186,0.4596,0.0977,0.1007,0.0473,0.0324,0.0664"
Z, Z_BASE = approx(0.885386, abs=1e-6), approx(0.997982, abs=1e-6)
STATE = ("--pressure", "6 MPaa", "--temperature", "20 degC")
THESIS = ("--pressure", "4.2 MPag", "--temperature", "20 degC")
THESIS += ("--combustion-temperature", "25", "--metering-temperature", "20")
PROPERTIES = "gross_cv_MJ_m3,relative_density,carbon_dioxide,hydrogen"


@pytest.fixture
def correct(tmp_path):
    def run(table, *arguments, status=0):
        path = tmp_path / "gases.csv"
        path.write_bytes(table.encode() if isinstance(table, str) else table)
        result = CliRunner().invoke(
            main, ["correct", str(path), *map(str, arguments)], catch_exceptions=False
        )
        assert result.exit_code == status, result.stderr
        result.rows = list(csv.DictReader(io.StringIO(result.stdout)))
        return result

    return run


def test_a_gas_gains_z_base_volume_and_energy(correct):
    result = correct(
        f"site,{NAMES}\nnorth,{GAS}\n", *STATE, "--volume", 100, "--metering-temperature", 20
    )
    assert result.stdout.startswith(
        f"site,{NAMES},z,z_base,base_volume_m3,energy_MJ,flags\nnorth,{GAS},"
    )
    (row,) = result.rows
    assert (float(row["z"]), float(row["z_base"]), row["flags"]) == (Z, Z_BASE, "")
    assert float(row["base_volume_m3"]) == approx(100 * 6000 / 101.325 * 0.997982 / 0.885386, 2e-6)
    assert 'passed through: "site"' in result.stderr


def test_the_published_blends_as_they_are(correct):
    table = reference("blends/blends.csv").read_bytes()
    rows = correct(table, *THESIS, "--method", "aga8-detail").rows
    for row, given in zip(rows, gases.blends(), strict=True):
        assert row.items() >= given.items()
        assert float(row["z"]) == approx(float(row["z_aga8"]), abs=5e-5)
        heat = float(row["energy_MJ"]) / float(row["base_volume_m3"])
        assert heat == approx(float(row["gross_cv_MJ_m3"]), rel=9e-4)


@pytest.mark.parametrize("heat", ["net_cv_MJ_m3", "gross_cv_MJ_m3"])
def test_the_published_blends_by_their_properties_alone(correct, heat):
    names = [heat, "wobbe_MJ_m3", "carbon_dioxide", "hydrogen", "z_aga8"]
    lines = [names, *([row[name] for name in names] for row in gases.blends())]
    table = "".join(",".join(line) + "\n" for line in lines)
    rows = correct(table, *THESIS, "--method", "equivalent-gas").rows
    assert [float(r["z"]) for r in rows] == approx(
        [float(r["z_aga8"]) for r in gases.blends()], 1e-3
    )
    assert "--method equivalent-gas" in correct(table, *THESIS, status=1).stderr


def test_the_network_s_check_table_as_it_is(correct):
    rows = correct(reference("blends/network-check.csv").read_bytes(), "--method", "ann").rows
    assert len(rows) == 38
    for row in rows:
        assert float(row["z"]) == approx(float(row["z_ann"]), abs=6e-6)
        assert (row["z_base"], row["energy_MJ"], row["flags"]) == ("1.0", "", "no_calorific_value")


@pytest.mark.parametrize(
    ("titles", "cells", "options"),
    [
        ("line pressure (bara),gas temperature [K],metered volume (m3)", "60,293.15,2", ()),
        ("Pressure (MPag),Temperature (°F),Volume (l)", "5.898675,68,2000", ()),
        ("pressure_kPag,t (degC),V (m3)", "5905,20,2", ("--atmosphere", "950 mbar")),
        ("p (bara),pressure drop,t (s)", "60,1,7", ("--temperature", "20 C", "--volume", 2)),
        ("pressure (bara),volume (m3)", ",2", (*STATE, "--volume", 7)),
    ],
)
def test_line_conditions_from_columns(correct, titles, cells, options):
    (row,) = correct(
        f"{NAMES},{titles}\n{GAS},{cells}\n", *options, "--metering-temperature", 20
    ).rows
    assert float(row["z"]) == Z
    assert float(row["base_volume_m3"]) == approx(2 * 6000 / 101.325 * 0.997982 / 0.885386, 2e-6)


@pytest.mark.parametrize(
    "table",
    [
        f"Gas report\n\n{NAMES}\n{GAS}\n".replace(",", ";").replace(".", ",").encode("utf-16"),
        f"\ufeff{NAMES}\r\n{'mol%,' * 9}ppm\r\n{GAS.replace('0.0664', '664')}",
        f"{NAMES},H2,He\n{GAS.replace(',', '%,')}%,n.d.,<0.001\n",
    ],
)
def test_tables_as_people_save_them(correct, table):
    (row,) = correct(table, *STATE).rows
    assert (float(row["z"]), row["flags"]) == (Z, "")
    assert next(iter(row.values())).startswith("96.5222")


def test_amounts_by_mass_in_fractions_and_with_a_split(correct):
    def z(table, *options):
        return float(correct(table, *STATE, *options).rows[0]["z"])

    molar = z("CH4,H2\n80,20\n")
    assert z("CH4 (mass%),H2 (mass%)\n96.95420,3.04580\n") == approx(molar, abs=1e-6)
    assert z("CH4,H2\n0.8,0.2\n", "--units", "fraction") == molar
    split = z("C1,C6+\n99.9,0.1\n", "--c6-plus", "50,30,20")
    assert split == approx(z("C1,nC6,nC7,nC8\n99.9,0.05,0.03,0.02\n"), abs=1e-12)
    assert split < z("C1,C6+\n99.9,0.1\n") == z("C1,nC6\n99.9,0.1\n")


@pytest.mark.parametrize(
    ("title", "value", "options"),
    [("Hs (kWh/m3 25/0)", 40.66 / 3.6, ()), ("gross_cv_MJ_m3", 40.66, ("--reference", "25/0"))],
)
def test_properties_at_other_conditions_than_the_base(correct, title, value, options):
    table = f"{title},relative density,CO2,H2\n{value},0.581,0.6,0\n"
    state = ("--pressure", "60 bara", "--temperature", "290 K")
    (row,) = correct(table, *state, "--method", "sgerg88", *options).rows
    assert float(row["z"]) == approx(0.88007, abs=6e-6)
    # ISO 13443's factor from 25/0 to 15/15.
    assert float(row["energy_MJ"]) / float(row["base_volume_m3"]) == approx(40.66 * 0.9486, 1e-4)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ("70,10,40,1", "the total is 80 mol%"),
        ("0.9,0.1,40,1", "--units fraction"),
        ("101,-1,40,1", "hydrogen is -1"),
        ("90,ten,40,1", '"ten" is not a number'),
        ("90,NaN,40,1", '"NaN" is not a number'),
        ("90,10,,1", "the pressure is empty"),
        ("90,10,n.d.,1", '"n.d." is not a number'),
        ("90,10,-5,1", "check the pressure"),
        ("90,10,40,-1", "the volume is -1"),
        ("90,10,40,", "the volume is empty"),
        (",,40,1", "neither amounts nor properties"),
        ("90,10,40", "do not line up"),
        ("90,10,40,5,1", "do not line up"),
    ],
)
def test_a_bad_row_is_flagged_in_place_and_the_rest_are_done(correct, cells, reason):
    table = f"CH4,H2,pressure (barg),volume (m3)\n90,10,40,1\n{cells}\n90,10,40,1\n"
    result = correct(table, "--temperature", "15 degC", status=1)
    first, bad, last = result.rows
    assert first == last
    assert float(first["energy_MJ"]) > 0
    assert bad["z"] == bad["base_volume_m3"] == bad["energy_MJ"] == ""
    assert bad["flags"].startswith("bad_row: ")
    assert reason in bad["flags"]
    assert "gases.csv, line 3: " in result.stderr
    assert "1 of 3" in result.stderr


def test_doubtful_compositions_are_flagged(correct):
    rows = correct("CH4,N2,H2\n87,0,10\n97,1.5,0\n99,1,\n55,0,45\n", *STATE).rows
    assert [row["flags"] for row in rows] == [
        "total_off",
        "unseen_hydrogen_suspected",
        "hydrogen_taken_as_zero",
        "z_hydrogen_out_of_range",
    ]


def test_an_empty_or_senseless_property_is_never_guessed(correct):
    table = "gross cv,relative_density,CO2,H2\n38,0.6,1,\n10.5,0.6,1,0\n"
    rows = correct(table, *STATE, "--method", "co2-h2", status=1).rows
    assert "needs the hydrogen content" in rows[0]["flags"]
    assert "put its unit in the column's title" in rows[1]["flags"]


@pytest.mark.parametrize(
    ("table", "options", "status", "message"),
    [
        ("a,b\n1,2\n", STATE, 1, "names a component or a property"),
        ("name,x\nCH4,90\nN2,5\nH2,5\n", STATE, 1, "run down a column"),
        ("CH4,H2\n", STATE, 1, "no row below the header"),
        ("CH4,methane\n50,50\n", STATE, 1, "both give methane"),
        ("CH4,C4H10\n99,1\n", STATE, 1, "several isomers"),
        ("CH4,H2 (vol%)\n99,1\n", STATE, 1, "only for an ideal gas"),
        ("CH4,pressure (bar)\n100,40\n", STATE, 1, "absolute or gauge"),
        ("CH4,volume\n100,40\n", STATE, 1, "the unit is missing"),
        ("CH4,volume (Nm3)\n100,40\n", STATE, 1, "no unit of metered volume"),
        ("Hs (MJ/Nm3),CO2\n40,1\n", (*STATE, "--method", "sgerg88"), 1, "--reference"),
        ("CH4\n100\n", STATE[2:], 2, "the pressure is missing"),
        ("CH4\n100\n", (*STATE, "--pressure", "4 MPa"), 2, "absolute or gauge"),
        ("CH4\n100\n", (*STATE, "--temperature", "20 K"), 2, "check the temperature"),
        ("CH4\n100\n", (*STATE, "--volume", "nan"), 2, "--volume must"),
        ("CH4\n100\n", (*STATE, "--atmosphere", "1 barg"), 2, "--atmosphere must"),
        ("CH4\n100\n", (*STATE, "-o", "out.pdf"), 2, ".csv or .xlsx"),
    ],
)
def test_what_no_row_can_mend_is_refused(correct, table, options, status, message):
    assert message in correct(table, *options, status=status).stderr


def test_columns_that_a_composition_does_not_need_spoil_nothing(correct):
    titles = "H2S (mg/m3),Hs (kWh/Nm3),Wobbe,HHV (Btu/scf)"
    result = correct(f"{NAMES},{titles}\n{GAS},2,11.2,1350,1030\n", *STATE)
    assert float(result.rows[0]["z"]) == Z
    assert 'passed through: "H2S (mg/m3)"' in result.stderr


def test_btu_need_the_pressure_of_their_cubic_foot(correct):
    table, options = "HHV (Btu/scf),SG,CO2,H2\n1030,0.6,1,0\n", (*STATE, "--method", "sgerg88")
    assert "--reference" in correct(table, *options, status=1).rows[0]["flags"]
    (row,) = correct(table, *options, "--reference", "15.55/15.55/101.56").rows
    # NIST SP 811: 1 Btu/ft3 = 0.03725895 MJ/m3. From 60 degF and 14.73 psia, as an ideal gas.
    expected = 1030 * 0.03725895 * (288.7056 / 288.15) * (101.325 / 101.56)
    assert float(row["energy_MJ"]) / float(row["base_volume_m3"]) == approx(expected, rel=1e-4)


def test_compare_shows_every_method_against_gerg(correct):
    (row,) = correct("CH4,C2,H2\n76,4,20\n", *THESIS, "--compare").rows
    assert row["z (gerg2008)"] == row["z"]
    assert row["flags (sgerg88)"].startswith("refused: ")
    assert all(row[f"z ({name})"] for name in METHODS if name != "sgerg88")
    expected = float(row["z"]) / float(row["z_base"]) / float(row["z (sou-co2)"]) - 1
    assert float(row["volume_error_percent (sou-co2)"]) == approx(100 * expected, abs=1e-4)


def test_compare_without_a_composition_has_no_errors_to_show(correct):
    (row,) = correct(f"{PROPERTIES}\n38,0.6,1,0\n", *STATE, "--compare", "--method", "ann").rows
    assert float(row["z (equivalent-gas)"]) == approx(float(row["z (sgerg88)"]), rel=1e-3)
    assert row["z (gerg2008)"] == row["volume_error_percent (ann)"] == ""


def test_text_stays_text_and_old_results_stay_apart(correct):
    (row,) = correct("note,z,CH4\n=1+1,0.5,100\n", *STATE).rows
    assert (row["note"], row["input_z"]) == ("'=1+1", "0.5")


def test_xlsx_in_and_out(correct, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("gases")
    sheet.append(["id", *NAMES.split(","), "note"])
    sheet.append(["007", *map(float, GAS.split(","))])
    book.save(data := io.BytesIO())
    assert correct(data.getvalue(), *STATE, "-o", tmp_path / "out.xlsx").stdout == ""
    row = dict(zip(*openpyxl.load_workbook(tmp_path / "out.xlsx").active.values, strict=True))
    assert (row["id"], row["methane"], row["note"], row["z"]) == ("007", 96.5222, None, Z)


def test_neither_the_input_nor_an_earlier_output_is_lost(correct, tmp_path):
    assert (
        "this is the input"
        in correct("CH4\n100\n", *STATE, "-o", tmp_path / "gases.csv", status=2).stderr
    )
    (output := tmp_path / "out.csv").write_text("earlier")
    correct("CH4,note\n" + "100,\n" * 40 + '100,"open\n', *STATE, "-o", output, status=1)
    assert output.read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"gases.csv", "out.csv"}


def test_a_long_table_from_a_pipe_keeps_its_order():
    lines = [f"{n},{100 - n / 200},{n / 200}\n" for n in range(4000)]
    lines[3000] = "3000,50,15\n"
    result = gcdaemon("correct", "-", *STATE, input="id,CH4,H2\n" + "".join(lines))
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [int(row["id"]) for row in rows] == list(range(4000))
    assert rows.pop(3000)["flags"].startswith("bad_row")
    z = [float(row["z"]) for row in rows]
    assert z == sorted(set(z))
    assert (result.returncode, "standard input, line 3002" in result.stderr) == (1, True)
