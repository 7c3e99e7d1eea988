import fcntl
import json
import os
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner

from gcdaemon.cli import main
from tests.support import sim
from tests.support.sim import gcsim, simulate

GAS = {"methane": 84.3, "hydrogen": 10, "nitrogen": 2.3, "ethane": 3.4}
FIXED = '[[analyser]]\nid = "gas"\ntype = "fixed"\ncomposition = { methane = 100 }\n'
REGISTERS = """
[meter.registers]
volume = { address = 10, type = "u32", scale = 1, units = "m3" }
pressure = { address = 12, type = "f32", units = "bara" }
temperature = { address = 14, type = "f32", units = "degC" }
"""


@pytest.fixture
def probe(tmp_path):
    def run(tables, id, *arguments):
        path = tmp_path / "station.toml"
        path.write_text(f'[station]\nid = "north"\ndata_dir = "data"\n{tables}')
        result = CliRunner().invoke(
            main, ["probe", "--config", str(path), id, *map(str, arguments)], catch_exceptions=False
        )
        return result.exit_code, " ".join(result.output.split())

    return run


def gc(link, more=""):
    keys = f'id = "gc1"\ntype = "modbus"\nlink = "{link}"\nprofile = "daniel-2251"\n'
    return f"[[analyser]]\n{keys}{more}"


def run1(link):
    return f'{FIXED}[[meter]]\nid = "run1"\nanalyser = "gas"\nlink = "{link}"\n{REGISTERS}'


def site_meter(first=10, **keys):
    types = {"volume": "u32", "pressure": "f32", "temperature": "f32"}
    registers = {
        name: {"address": first + 2 * index, "type": kind, **keys}
        for index, (name, kind) in enumerate(types.items())
    }
    return sim.meter(registers=registers, volume=1234)


def test_raw_registers_stand_beside_their_values_and_the_verdict(probe):
    with simulate(sim.chromatograph(link="ascii+pty://", components=["methane", "ethane"])) as s:
        s["gc1"].cycle({"methane": 94.5, "ethane": 5.5})
        status, output = probe(gc(s["gc1"].url), "gc1")
        assert s["gc1"].write_count == 0
    assert status == 0
    assert "holding 7001 42BD 0000 f32 ABCD amounts 1 94.5 mol%" in output
    assert "3001 0064 u16 codes 1 100 methane holding 3002 0065 u16 codes 2 101 ethane *" in output
    assert "3059 0001 u16 calibration 1, means no" in output
    assert "methane 94.5000 mol%" in output
    assert "verdict: good" in output


def test_a_bad_analysis_fails_without_blaming_the_wiring(probe):
    with simulate(sim.chromatograph()) as s:
        s["gc1"].cycle(GAS, alarms=1 << 16)
        status, output = probe(gc(s["gc1"].url), "gc1")
    assert status == 1
    assert output.endswith("verdict: bad (alarm) the instrument reports power failure")


def test_a_total_short_by_hydrogen_is_sound_once_that_is_merged_in(probe):
    merged = (
        '[[analyser]]\nid = "h2"\ntype = "folder"\npath = "h2"\nmeasures = "part"\n'
        '[[analyser]]\nid = "blend"\ntype = "merged"\nanalyser = "gc1"\nhydrogen = "h2"\n'
    )
    with simulate(sim.chromatograph(components=["methane", "nitrogen", "ethane"])) as s:
        s["gc1"].cycle(GAS)
        alone = probe(gc(s["gc1"].url), "gc1")
        sound = probe(gc(s["gc1"].url, merged), "gc1")
        swapped = probe(gc(s["gc1"].url, f'order = "CDAB"\n{merged}'), "gc1")
    assert (alone[0], sound[0], swapped[0]) == (1, 0, 1)
    assert sound[1].endswith("(hydrogen_not_seen) this is the gas without its hydrogen")
    assert 'order = "ABCD"' in swapped[1]


def test_a_sound_meter(probe):
    with simulate(site_meter()) as s:
        status, output = probe(run1(s["run1"].url), "run1")
    assert status == 0
    assert "holding 12 4220 0000 f32 ABCD pressure 40 bara" in output
    assert "volume 1234 m3 pressure 4000 kPa absolute temperature 15 degC" in output


@pytest.mark.parametrize(
    ("device", "remedy"),
    [
        ({"order": "CDAB"}, 'order = "CDAB"'),
        ({"order": "DCBA"}, 'order = "DCBA"'),
        ({"first": 9}, "address_offset = -1"),
        ({"table": "input"}, 'table = "input"'),
        ({"first": 11, "order": "BADC"}, 'order = "BADC" and address_offset = 1'),
    ],
)
def test_it_names_the_setting_under_which_a_meter_makes_sense(probe, device, remedy):
    with simulate(site_meter(**device)) as s:
        status, output = probe(run1(s["run1"].url), "run1")
    assert status == 1
    assert f"table: {remedy} which gives volume 1234 m3, pressure 4000 kPa" in output
    assert output.count("which gives") == 1


@pytest.mark.parametrize("link", ["tcp://", "rtu+tcp://"])
def test_it_names_the_enron_setting(probe, link):
    with simulate(sim.chromatograph(link=link)) as s:
        s["gc1"].cycle(GAS)
        status, output = probe(gc(s["gc1"].url, "enron = false\ntimeout_seconds = 0.5"), "gc1")
    assert status == 1
    assert "table: enron = true which gives methane 84.3 mol%" in output


def test_it_says_when_no_setting_helps(probe):
    with simulate(sim.chromatograph()) as s:
        s["gc1"].cycle(GAS)
        s["gc1"].set(code_16=77, amount_16=0.5)
        status, output = probe(gc(s["gc1"].url), "gc1")
    assert status == 1
    assert "77 unknown" in output
    assert "No other word order" in output


def test_an_instrument_before_its_first_cycle(probe):
    with simulate(sim.chromatograph()) as s:
        status, output = probe(gc(s["gc1"].url), "gc1")
    assert (status, "wait for a cycle" in output) == (1, True)


def test_a_recording_is_replayed_by_the_simulator(probe, tmp_path):
    record = tmp_path / "gc1.jsonl"
    with simulate(sim.chromatograph(link="rtu+tcp://")) as s:
        s["gc1"].cycle(GAS)
        _, live = probe(gc(s["gc1"].url), "gc1", "--record", record)
    exchanges = [json.loads(line) for line in record.read_text().splitlines()]
    assert {"unit": 1, "request": "030bda0001", "reply": "03020001"} in exchanges
    with gcsim("replay", record) as (_, links):
        status, replayed = probe(gc(links["unit1"]), "gc1")
    assert status == 0
    registers = [text.partition("table")[2].partition("UTC")[0] for text in (live, replayed)]
    assert "84.3 mol%" in registers[0]
    assert registers[0] == registers[1]


def test_a_silent_unit_is_an_error_and_is_recorded(probe, tmp_path):
    with simulate(sim.chromatograph()) as s:
        tables = gc(s["gc1"].url, "unit = 7\ntimeout_seconds = 0.05")
        status, output = probe(tables, "gc1", "--record", tmp_path / "record")
    assert status == 1
    assert 'error: "gc1": unit 7' in output
    assert json.loads((tmp_path / "record").read_text())["reply"] is None


def test_it_says_when_the_daemon_holds_the_port(probe):
    master, slave = os.openpty()
    with os.fdopen(master, "rb"), os.fdopen(slave, "rb") as port:
        fcntl.flock(port, fcntl.LOCK_EX)
        status, output = probe(gc(f"rtu://{os.ttyname(slave)}"), "gc1")
    assert status == 1
    assert "held by another program, probably the running gcdaemon" in output


def test_a_text_analyser(probe):
    with simulate(sim.chromatograph(type="text", link="tcp://")) as s:
        done = threading.Event()

        def print_reports():
            while not done.wait(0.05):
                s["gc1"].send(b"CH4=90 H2=10\r\n")

        tables = f'[[analyser]]\nid = "t"\ntype = "serial"\nlink = "{s["gc1"].url}"\n'
        printer = threading.Thread(target=print_reports)
        printer.start()
        try:
            status, output = probe(tables + 'line = "CH4={methane} H2={hydrogen}"', "t")
        finally:
            done.set()
            printer.join()
    assert status == 0, output
    assert "| CH4=90 H2=10" in output
    assert "hydrogen 10.0000 mol%" in output


def test_a_folder_is_listed_and_left_as_it_is(probe, tmp_path):
    files = {"a.csv": "methane,ethane\n90,10\n50,10\n", "b\x1b.pdf": "%PDF-1.7", "c.tmp": ""}
    (drop := tmp_path / "drop").mkdir()
    for name, text in files.items():
        Path(drop, name).write_text(text)
    status, output = probe('[[analyser]]\nid = "lab"\ntype = "folder"\npath = "drop"', "lab")
    assert status == 1
    assert "a.csv: 1 good, 1 bad refused: b?.pdf: a PDF" in output
    assert "c.tmp" not in output
    assert {path.name for path in drop.iterdir()} == set(files)


def test_wrong_calls(probe):
    assert probe(FIXED, "gas")[0] == 0
    assert probe(FIXED, "gas", "--record", "x")[0] == 2
    status, output = probe(FIXED, "gaz")
    assert (status, output.endswith('did you mean "gas"?')) == (2, True)
