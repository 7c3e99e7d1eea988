import json
import signal
import socket
import sys

import pytest

from gcsim.cli import main
from tests.gcsim.client import connected
from tests.support.sim import gcsim

METER = '[[meter]]\nid = "run1"\n'
GC = '[[analyser]]\nid = "gc1"\n'


@pytest.fixture
def call(monkeypatch, capsys):
    """The command's exit status and what it printed."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["gcsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        printed = capsys.readouterr()
        return end.value.code, printed.err or printed.out

    return call


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(tmp_path, monkeypatch, number):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text(f'{METER}link = "rtu+pty://{tmp_path}/tty"')
    with gcsim("run", "s.toml", "--control", "socket") as (process, links):
        assert links == {"run1": f"rtu://{tmp_path}/tty?baud=9600&format=8N1"}
        process.send_signal(number)
        assert process.wait(30) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]


def test_a_running_process_takes_orders(tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GCSIM_CONTROL", "socket")
    with gcsim("run", "steady", "--any-port", "--control", "socket") as (_, links):
        with connected(links["run1"]) as run, connected(links["gc1"]) as gc:
            assert call("set", "run1", "flow=0", "volume=7")[0] == 0
            assert call("fault", "run1", "spike", "value=100", "count=9")[0] == 0
            assert run.read(0, 2, "I") == (107,)
            assert json.loads(call("status")[1])["run1"]["faults"] == ["spike"]
            assert call("clear", "run1")[0] == 0
            assert run.read(0, 2, "I") == (7,)
            assert call("cycle", "gc1", "stream=4", "methane=100")[0] == 0
            assert gc.read(3034, 1, "H") == (4,)
        assert call("fault", "run1", "zer") == (
            2,
            "gcsim: run1: unknown fault 'zer'; did you mean 'zero'?\n",
        )
        assert "up to 1e15" in call("set", "run1", "flow=1e308")[1]
        assert call("fault", "run1", "zero", "device=other", "kind=other")[0] == 0
        assert "cannot cycle" in call("cycle", "run1")[1]
        assert "belongs to a running program" in call("run", "--control", "socket")[1]
    assert "no gcsim at socket" in call("status")[1]


def test_many_meters_share_links():
    with gcsim("meters", 250, "--per-link", 100) as (_, links), connected(links["run250"]) as line:
        assert (len(links), len(set(links.values()))) == (250, 3)
        assert len(line.ask(bytes.fromhex("03 0000 0028"), unit=50)) == 82


def test_a_recording_is_replayed(tmp_path):
    exchanges = [
        ("031b590002", "030842bd000040100000"),
        ("0300000001", "03020001"),
        ("0300000001", "03020002"),
        ("0300050001", None),
    ]
    lines = [json.dumps({"unit": 1, "request": q, "reply": r}) for q, r in exchanges]
    (tmp_path / "probe.jsonl").write_text("\n".join(lines))
    with gcsim("replay", tmp_path / "probe.jsonl") as (_, links), connected(links["unit1"]) as line:
        line.send(bytes.fromhex("0001 0000 0006 01 03 0005 0001"))
        assert line.read(7001, 2, "2f") == (94.5, 2.25)
        assert [line.read(0, 1, "H") for _ in range(3)] == [(1,), (2,), (2,)]
        assert (line.read(7002, 1, "f"), line.read(7002, 2)) == ((2.25,), 2)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "empty"),
        ('\n{"unit": 1, "request": "0x", "reply": null}', "line 2"),
        ('{"unit": 1', "line 1"),
    ],
)
def test_a_bad_recording_is_refused(tmp_path, call, text, complaint):
    (tmp_path / "probe.jsonl").write_text(text)
    status, message = call("replay", tmp_path / "probe.jsonl")
    assert (status, f"probe.jsonl: {complaint}" in message) == (2, True)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "no devices"),
        ("speed = ", "not valid TOML"),
        ("speed = nan", "speed: Expected"),
        ('extends = "helthy-month"', "did you mean 'healthy-month'?"),
        ('timezone = "Mars"', "unknown timezone"),
        (METER + "presure = 3", "meter 1: unknown key 'presure'; did you mean 'pressure'?"),
        (METER + METER, "'run1' is given twice"),
        (GC + METER + 'link = "gc1"', "run1: unit 1 is taken"),
        (GC + 'type = "text"\n' + METER + 'link = "gc1"', "cannot share"),
        (METER + 'link = "udp://127.0.0.1:1"', "unknown kind of link"),
        (METER + 'link = "rtu+pty://?baud=fast"', "?baud=9600"),
        (METER + 'map = "metre"', "did you mean 'meter'?"),
        (METER + "registers.volum = { address = 0 }", "did you mean 'volume'?"),
        (METER + 'map = "meter"\nregisters.flow = { address = 1 }', "share address 1"),
        (GC + 'map = "2251"\nregisters.counter = { address = 7050 }', "Enron block"),
        (GC + 'type = "text"\nheader = "{tim}"', "cannot be filled in"),
        (GC + 'type = "folder"', "go together"),
        ("[[gas]]\ncomposition = { methane = 0.9, ethane = 0.1 }", "adds up to 1;"),
        (METER + '[[fault]]\ndevice = "run1"\nkind = "frozen"', "run1 cannot have 'frozen'"),
        (METER + '[[fault]]\ndevice = "run2"\nkind = "zero"', "did you mean 'run1'?"),
        (METER + '[[fault]]\ndevice = "run1"\nkind = "vanish"\ncount = 1', "give seconds"),
        (GC + '[[fault]]\ndevice = "gc1"\nkind = "repeated-hour"', "no hour repeats in UTC"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_name_and_a_remedy(tmp_path, call, text, complaint):
    (tmp_path / "s.toml").write_text(text)
    status, message = call("run", tmp_path / "s.toml")
    assert status == 2
    assert "s.toml" in message
    assert complaint in message


def test_a_link_that_is_taken_is_left_alone(tmp_path, call):
    (tmp_path / "tty").write_text("precious")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for link in (f"tcp://127.0.0.1:{taken.getsockname()[1]}", f"rtu+pty://{tmp_path}/tty"):
            (tmp_path / "s.toml").write_text(f'{METER}link = "{link}"')
            assert "cannot open" in call("run", tmp_path / "s.toml")[1]
    assert (tmp_path / "tty").read_text() == "precious"


def test_it_lists_and_prints_without_a_wire(tmp_path, call):
    (tmp_path / "s.toml").write_text("seconds = 480\n" + GC)
    lines = call("cycles", tmp_path / "s.toml")[1].splitlines()
    assert [json.loads(line)["elapsed"] for line in lines] == [0, 240, 480]
    assert "healthy-month" in call("scenarios")[1]
    assert "(value=1000000 count=1)" in call("faults")[1]
    assert "<u_value>0.100000</u_value>" in call("certificate", "healthy-month", "gc1")[1]
