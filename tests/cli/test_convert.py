import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
from click.testing import CliRunner
from lxml import etree

from gcdaemon.cli import main
from gcdaemon.cli.convert import command
from gcdaemon.formats.options import ReadOptions
from gcdaemon.settings import keys
from tests.support import gcdaemon, reference
from tests.support.reports import sample, sample_path

HEAT = "volume_gross_calorific_value"


@pytest.fixture
def convert(tmp_path):
    def run(data, *arguments):
        path = tmp_path / "report"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return CliRunner().invoke(main, ["convert", str(path), *arguments], catch_exceptions=False)

    return run


@pytest.fixture
def message(convert):
    return lambda data, *arguments: json.loads(convert(data, "--to", "json", *arguments).stdout)


@pytest.mark.parametrize(
    ("name", "heat"), [("certificate.xml", 36.847), ("composition-and-properties.xml", 40.052)]
)
def test_the_standards_examples_convert_and_read_back(convert, message, name, heat):
    data = reference(f"iso23219/{name}").read_bytes()
    xml = convert(data).stdout_bytes
    etree.XMLSchema(file=str(reference("iso23219/example-schema.xsd"))).assertValid(etree.XML(xml))
    first, again = message(data), message(xml, "--require-checksum")
    assert round(first["properties"][HEAT]["value"], 3) == heat
    for key in ("id", "time", "status", "flags", "composition", "uncertainties", "quality"):
        assert again[key] == first[key]


def test_reference_conditions_and_time_zone(message):
    data = "time,CH4\n2026-07-01 12:00,100\n"
    conditions = "--combustion-temperature", "25", "--metering-temperature", "0"
    found = message(data, *conditions, "--timezone", "Europe/Kyiv")
    assert found["time"] == "2026-07-01T09:00:00Z"
    # 890.58 kJ/mol in 22.414 m3/kmol at Z = 0.99761.
    assert found["properties"][HEAT]["value"] == pytest.approx(39.828, abs=1e-3)


def test_a_bad_analysis_is_printed_and_explained(convert, message):
    result = convert(sample("fusion", ("83.83", "3.83")))
    assert result.exit_code == 0
    assert "bad: the total is 21 mol%" in result.stderr
    assert message(result.stdout_bytes)["status"] == "bad"


def test_the_sites_names_split_balance_and_uncertainties(message):
    found = message(
        "time,N2 (mol%),Heavies (mol%)\n2026-07-01 12:00,4,2\n",
        *("--name", "Heavies=C6+", "--c6-plus", "50,50,0", "--balance", "CH4"),
        *("--uncertainty", "1%", "--uncertainty", "N2=0.03mol%"),
    )
    assert found["composition"] == {"nitrogen": 4, "n-hexane": 1, "n-heptane": 1, "methane": 94}
    assert found["uncertainties"]["nitrogen"] == pytest.approx(0.03)
    assert found["uncertainties"]["n-hexane"] == pytest.approx(0.01)


def test_every_setting_of_the_readers_has_a_flag():
    flags = {flag for parameter in command.params for flag in parameter.opts}
    assert flags >= {f"--{key.replace('_', '-')}" for key in keys(ReadOptions)}


@pytest.mark.parametrize(
    "arguments",
    [
        ("--timezone", "Mars/Olympus"),
        ("--metering-temperature", "25"),
        ("--c6-plus", "60,30"),
        ("--c6-plus", "60,30,30"),
        ("--name", "Air"),
        ("--name", "Air=aether"),
        ("--uncertainty", "0.5"),
        ("--uncertainty", "-1%"),
        ("--reference", "25"),
        ("--encoding", "runic"),
    ],
)
def test_a_wrong_call(convert, arguments):
    result = convert(sample("fusion"), *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("error: ")


def test_a_refused_or_missing_file_prints_nothing(convert, tmp_path):
    missing = CliRunner().invoke(main, ["convert", str(tmp_path / "gone")])
    for result in (convert(sample("iso23219-gost")[:300]), missing):
        assert (result.exit_code, result.stdout) == (1, "")
        assert result.stderr.startswith(f"error: {tmp_path}")


def test_the_sound_part_of_a_file_is_a_whole_document(convert):
    result = convert(sample("iso23219-untidy", ("mol_fr", "ng/ul")))
    assert result.exit_code == 1
    assert len(etree.XML(result.stdout_bytes).findall("measurements")) == 1


def test_remarks_are_few_and_cannot_steer_the_terminal(convert):
    peak = "<peak><component><name_local>\u009b2J</name_local><amount><value>100</value></amount>"
    cycles = f"<measurements>{peak}</component></peak></measurements>" * 30
    remarks = convert(f"<iso23219>{cycles}</iso23219>").stderr.splitlines()
    assert all(map(str.isprintable, remarks))
    assert remarks[20:] == ["10 more remarks; in all 0 good, 0 suspect, 30 bad"]


def test_a_pipe():
    result = gcdaemon("convert", "-", "--to", "json", input=sample_path("fusion").read_text())
    assert json.loads(result.stdout)["stream"] == 3


def test_a_terminal_shows_progress(tmp_path):
    path = tmp_path / "year.csv"
    path.write_text("time,CH4,N2,note\n" + f"2026-01-01 00:00,95,5,{'x' * 500}\n" * 300)
    screen, terminal = pty.openpty()
    arguments = [sys.executable, "-m", "gcdaemon", "convert", path]
    shown = b""
    with (
        (tmp_path / "year.xml").open("wb") as output,
        subprocess.Popen(arguments, stdout=output, stderr=terminal, env={"TERM": "xterm"}),
    ):
        os.close(terminal)
        with suppress(OSError):
            while data := os.read(screen, 4096):
                shown += data
    os.close(screen)
    assert b"201 analyses" in shown
    assert len(etree.parse(tmp_path / "year.xml").findall("measurements")) == 300
