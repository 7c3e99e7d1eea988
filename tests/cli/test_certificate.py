import json
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner
from lxml import html

from gcdaemon.cli import main
from gcdaemon.quality import QualitySettings, Specifications
from gcdaemon.settings import convert, read_toml
from tests.support import ROOT, reference

EXAMPLES = ROOT / "config/laboratory"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def text_of(result):
    return " ".join(" ".join(html.fromstring(result.stdout).body.itertext()).split())


def test_the_example_has_all_that_a_test_report_needs(tmp_path):
    validation = tmp_path / "validation.json"
    validation.write_text(run("validate-method", EXAMPLES / "study.toml").stdout, "utf-16")
    details = ("--details", EXAMPLES / "details.toml", "--validation", validation)
    result = run("certificate", EXAMPLES / "hydrogen.xml", *details)
    text = text_of(result)
    assert result.exit_code == 0
    assert "not stated" not in text
    for expected in (
        "The sample conforms to ISO 14687 grade D.",
        "Received 2026-03-02",
        "Analysed 2026-03-03 09:40 UTC",
        "Nitrogen 46.3 1.8 µmol/mol validated",
        "Water 1.80 0.30 µmol/mol not validated",
        "Carbon monoxide < 0.0141 – µmol/mol validated; below LOQ",
        "Total sulfur < 0.000397 – µmol/mol validated; below LOD",
        "mol% by difference",
    ):
        assert expected in text
    number = text.split()[2]
    assert text.endswith(f"End of test report {number}")
    assert number not in run("certificate", EXAMPLES / "hydrogen.xml").stdout


def test_air_fails_and_is_named():
    result = run("certificate", EXAMPLES / "air-leak.csv")
    assert result.exit_code == 1
    assert "oxygen: fail" in result.stderr
    assert "does not conform" in text_of(result)
    assert "ratio of air, about 0.02 mol%" in text_of(result)


def test_what_was_not_measured_fails_only_a_check_that_was_asked_for(tmp_path):
    (sample := tmp_path / "sample.csv").write_text("time,H2,N2\n2026-03-01 12:00,99.999,0.001\n")
    result = run("certificate", sample)
    assert (result.exit_code, "do not show" in result.stdout) == (0, True)
    assert "by difference" not in run("certificate", sample, "--balance", "H2").stdout
    assert run("certificate", sample, "--limits", "iso14687-d").exit_code == 1
    assert run("certificate", sample, "--limits", "grade-x").exit_code == 2


def test_one_of_several_analyses_and_none_of_a_bad_ones_amounts(tmp_path):
    table = tmp_path / "two.csv"
    table.write_text("time,CH4,N2\n2026-03-01 12:00,98,2\n2026-03-01 13:00,60,2\n")
    last = run("certificate", table)
    assert (last.exit_code, "last of 2" in last.stderr) == (1, True)
    assert "unusable" in last.stdout and "Methane" not in last.stdout
    assert "Nitrogen 2 – mol%" in text_of(run("certificate", table, "--number", 1))
    assert "has no analysis 3" in run("certificate", table, "--number", 3).stderr


def test_the_standards_own_certificate():
    result = run("certificate", reference("iso23219/certificate.xml"))
    assert "Volume gross calorific value 36.847 0.021 MJ/m³" in text_of(result)


def test_the_example_cylinder_is_a_whole_gas():
    report = json.loads(run("certificate", EXAMPLES / "cylinder.xml", "--to", "json").stdout)
    assert (report["status"], report["cylinder_number"]) == ("good", "CAL-0052")
    assert report["results"][0]["uncertainty"] == pytest.approx(0.03)


def test_the_example_station_carries_validated_limits():
    (analyser,) = tomllib.loads((EXAMPLES / "station.toml").read_text())["analyser"]
    settings = convert({"quality": analyser["quality"]}, QualitySettings, "station.toml")
    validated = Specifications(settings, read_toml, Path.read_bytes).of(1).validated
    assert validated["carbon_monoxide"].quantification_limit == 0.014


def test_hydrogen_keeps_its_verdicts_through_iso_23219(tmp_path):
    converted = tmp_path / "converted.xml"
    converted.write_bytes(run("convert", EXAMPLES / "hydrogen.xml", "--balance", "H2").stdout_bytes)
    before, after = (
        json.loads(run("certificate", file, "--to", "json").stdout)["statements"][0]
        for file in (EXAMPLES / "hydrogen.xml", converted)
    )
    assert before["conformity"] == after["conformity"] == "conforms"
    values = [limit["value"] for limit in before["limits"]]
    assert [limit["value"] for limit in after["limits"]] == pytest.approx(values)
