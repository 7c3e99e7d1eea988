import subprocess
import sys
from datetime import UTC, datetime

import pytest

import gcdaemon
from gcdaemon import InputError, ReadOptions, Reference, Rules, library
from tests.support import ROOT, reference, reference_rows

BLEND = {"methane": 90, "hydrogen": 10}


def test_importing_the_package_loads_nothing_and_the_library_no_daemon():
    def loaded(statement):
        script = f"import sys; {statement}; print(*sys.modules)"
        return subprocess.check_output([sys.executable, "-c", script], text=True).split()

    assert [name for name in loaded("import gcdaemon") if name.startswith("gcdaemon.")] == []
    heavy = {"asyncio", "click", "sqlite3", "structlog", "gcdaemon.service"}
    assert heavy.isdisjoint(loaded("from gcdaemon import *"))


def test_the_public_names_are_there_and_documented():
    page = (ROOT / "docs/library.md").read_text(encoding="utf-8")
    assert gcdaemon.__all__ == library.__all__
    for name in gcdaemon.__all__:
        assert getattr(gcdaemon, name) is getattr(library, name)
        assert name in dir(gcdaemon)
        assert f"`{name}" in page
    assert not hasattr(gcdaemon, "judge")


def test_the_first_worked_example_of_iso_6976():
    rows = [row for row in reference_rows("iso6976/example-gases.csv") if row["gas"] == "D2"]
    analysis = gcdaemon.analyse({r["component"]: 100 * float(r["x_mol_per_mol"]) for r in rows})
    heat = analysis.properties["molar_gross_calorific_value"]
    assert heat.value == pytest.approx(906.179959, abs=5e-7)


def test_the_published_z_of_the_blends_and_their_energy():
    conditions = Reference(combustion_temperature=25, metering_temperature=20)
    for row in reference_rows("blends/blends.csv"):
        names = list(row)[1 : list(row).index("hydrogen") + 1]
        gas = gcdaemon.analyse({name: float(row[name]) for name in names}, conditions)
        result = gcdaemon.correct(gas, "4.2 MPag", "20 degC", 10, "aga8-detail")
        assert result.z == pytest.approx(float(row["z_aga8"]), abs=5e-5)
        volume = 10 * 4301.325 / 101.325 * result.z_base / result.z
        assert result.base_volume_m3 == pytest.approx(volume, rel=1e-12)
        assert result.energy_MJ == pytest.approx(volume * float(row["gross_cv_MJ_m3"]), rel=1e-3)


def test_a_file_and_its_bytes_read_alike():
    path = reference("iso23219/composition-and-properties.xml")
    [first], [second] = gcdaemon.read(str(path)), gcdaemon.read(path.read_bytes())
    assert first.composition == second.composition
    assert first.composition["methane"] > 80


def test_what_is_written_reads_back():
    time = datetime(2026, 3, 1, 12, tzinfo=UTC)
    [again] = gcdaemon.read(gcdaemon.to_iso23219(gcdaemon.analyse(BLEND, time=time)))
    assert (again.time, again.composition, again.flags) == (time, BLEND, ())


def test_rules_and_options_reach_the_reader():
    report = b"time;Fuel;H2\n03/04/2026 12:00;90;10\n"
    rules, options = Rules(names={"Fuel": "methane"}), ReadOptions(date_order="dmy")
    [analysis] = gcdaemon.read(report, rules=rules, options=options, timezone="Europe/Kyiv")
    assert (analysis.time, analysis.composition) == (datetime(2026, 4, 3, 9, tzinfo=UTC), BLEND)


def test_a_bad_analysis_is_read_but_never_used_and_a_suspect_one_is_flagged():
    bad, suspect = gcdaemon.read(b"time,C1,H2\n2026-03-01 12:00,70,10\n2026-03-01 12:05,87,10\n")
    with pytest.raises(InputError, match="the total is 80"):
        gcdaemon.correct(bad, "40 bara", "15 degC")
    assert "analysis_suspect" in gcdaemon.correct(suspect, "40 bara", "15 degC").flags


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda gas: gcdaemon.analyse({"methane": 0.9, "hydrogen": 0.1}), "the total is 1"),
        (lambda gas: gcdaemon.analyse({"methane": 90, "C4H10": 10}), "C4H10"),
        (lambda gas: gcdaemon.analyse({"methane": float("nan")}), "methane"),
        (lambda gas: gcdaemon.analyse(BLEND, time=datetime(2026, 3, 1)), "no zone"),
        (lambda gas: gcdaemon.correct(gas, "40 bar", "15 degC"), "gauge"),
        (lambda gas: gcdaemon.correct(gas, 4000, "15 degC"), "unit"),
        (lambda gas: gcdaemon.correct(gas, "40 bara", "15 degC", float("inf")), "volume"),
        (lambda gas: gcdaemon.correct(gas, "40 bara", "15 degC", method="gerg"), "gerg2008"),
        (lambda gas: list(gcdaemon.read(b"%PDF-1.7")), "a PDF"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call(gcdaemon.analyse(BLEND))
