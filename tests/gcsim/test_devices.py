import csv
import math
from datetime import datetime
from xml.etree import ElementTree

import pytest

from gcsim.wire.registers import Register
from tests.gcsim.client import connected
from tests.support import eventually
from tests.support.sim import chromatograph, meter, simulate

BLEND = {"methane": 87.5, "nitrogen": 2.5, "hydrogen": 10}


@pytest.fixture
def start(request):
    """Runs one device to the end of the test, and gives it with a line to it."""

    def enter(manager):
        value = manager.__enter__()
        request.addfinalizer(lambda: manager.__exit__(None, None, None))
        return value

    def start(table):
        (device,) = enter(simulate(table)).values()
        return device, enter(connected(device.url))

    return start


@pytest.mark.parametrize(
    ("keys", "value", "data"),
    [
        ({"type": "f32"}, 123456.0, "47F12000"),
        ({"type": "f32", "order": "CDAB"}, 123456.0, "200047F1"),
        ({"type": "f32", "order": "BADC"}, 123456.0, "F1470020"),
        ({"type": "f32", "order": "DCBA"}, 123456.0, "0020F147"),
        ({"type": "f32"}, 1e300, "7F800000"),
        ({"type": "f64"}, 1.5, "3FF8000000000000"),
        ({"type": "u64", "order": "CDAB"}, 0x000102030405, "0405020300010000"),
        ({"type": "i64"}, -2, "FFFFFFFFFFFFFFFE"),
        ({"type": "i16", "scale": 0.1, "offset": 10}, 9.8, "FFFE"),
        ({"type": "u16"}, 70000, "FFFF"),
        ({"type": "i32", "missing": -1}, math.nan, "FFFFFFFF"),
    ],
)
def test_types_and_orders(keys, value, data):
    assert Register(address=0, **keys).encode(value) == bytes.fromhex(data)


@pytest.mark.parametrize(("digits", "year"), [(2, 26), (4, 2026)])
def test_a_2251_shows_its_cycle(start, digits, year):
    gc, line = start(
        chromatograph(components=["hydrogen", "methane", "nitrogen"], year_digits=digits)
    )
    gc.cycle(BLEND, stream=3, time=datetime(2026, 3, 14, 15, 9, 26), alarms=1 << 17, total=99.5)
    assert line.read(3001, 4, "4H") == (112, 100, 114, 0)
    assert line.read(7001, 4, "4f") == (10, 87.5, 2.5, 0)
    assert line.read(3034, 1, "H") == (3,)
    assert line.read(3041, 7, "7H") == (3, 14, year, 15, 9, 0, 2)
    assert line.read(3058, 2, "2H") == (1, 1)
    assert line.read(7038, 1, "f") == (99.5,)
    # 87.5 % of methane's 37.78 MJ/m3 and 10 % of hydrogen's 12.10.
    assert line.read(7033, 1, "f") == pytest.approx([34.26], abs=0.03)
    assert [factor > 0 for factor in line.read(7095, 4, "4f")] == [True, True, True, False]


def test_a_calibration_run_is_marked(start):
    gc, line = start(chromatograph())
    gc.cycle(kind="calibration")
    assert line.read(3059, 4, "4H") == (0, 0, 0, 2)


def test_a_2251_refuses_what_it_does_not_have(start):
    _, line = start(chromatograph())
    assert [line.read(3000, 2), line.read(7110, 2), line.read(3001, 1, function=4)] == [2, 2, 2]
    assert (len(line.read(7001, 62)), line.read(7001, 63)) == (248, 3)


def test_only_the_new_data_flag_can_be_written(start):
    gc, line = start(chromatograph())
    gc.cycle()
    assert line.ask(bytes.fromhex("06 0BF2 0000")) == bytes.fromhex("06 0BF2 0000")
    assert line.ask(bytes.fromhex("06 0BF3 0000")) == bytes.fromhex("86 02")
    assert (line.read(3058, 2, "2H"), gc.write_count) == ((0, 1), 2)


def test_cycles_in_quick_succession_get_stamps_of_their_own(start):
    gc, line = start(chromatograph())
    stamps = [gc.cycle() and line.read(3041, 5) for _ in range(3)]
    assert len(set(stamps)) == 3
    gc.fault("same-minute")
    gc.cycle(stream=2)
    assert (line.read(3041, 5), line.read(3034, 1, "H")) == (stamps[-1], (2,))


def test_a_cycle_changes_in_mid_read(start):
    gc, line = start(chromatograph(components=["methane", "hydrogen"]))
    gc.cycle({"methane": 100})
    gc.gas({"methane": 75, "hydrogen": 25})
    gc.fault("mid-read")
    before = line.read(3041, 5)
    assert gc.last.counter == 1
    assert line.read(7001, 2, "2f") == (75, 25)
    assert line.read(3041, 5) != before


def test_an_accelerated_clock_gives_each_cycle_its_minute():
    with simulate(chromatograph(manual=False, cycle_seconds=60), speed=6000) as sim:
        first = sim["gc1"].last
        eventually(lambda: sim["gc1"].last.counter > first.counter + 5)
        last = sim["gc1"].last
    assert (last.stamp - first.stamp).total_seconds() == 60 * (last.counter - first.counter)


def test_any_address_can_be_held_and_released(start):
    gc, line = start(chromatograph())
    gc.poke(3034, 9)
    gc.cycle()
    assert line.read(3034, 1, "H") == (9,)
    gc.release()
    assert line.read(3034, 1, "H") == (1,)


def test_a_stopped_meter_shows_exactly_what_it_metered(start):
    run, line = start(meter(flow=3.6e6, volume=500))
    eventually(lambda: run.metered > 20)
    metered = run.stop()
    assert line.read(0, 2, "I")[0] - 500 == pytest.approx(metered, abs=1e-9)
    assert run.metered == metered


@pytest.mark.parametrize(
    ("keys", "shown"), [({"volume": 2**32 - 2}, 3), ({"volume": 999, "rollover": 1000}, 4)]
)
def test_the_counter_rolls_over(start, keys, shown):
    run, line = start(meter(**keys))
    run.add(5.25)
    run.add(-2)
    assert line.read(0, 12, "IfffIf") == (shown, 40, 15, 0, 2, 0.25)


@pytest.mark.parametrize(
    ("kind", "shown"), [("zero", [0, 71]), ("spike", [1000070, 71]), ("reset", [0, 1])]
)
def test_a_counter_fault_hits_one_poll_and_not_what_was_metered(start, kind, shown):
    run, line = start(meter(volume=70))
    run.fault(kind)
    line.read(2, 4)
    first = line.read(0, 2, "I")
    run.add(1)
    assert [*first, *line.read(0, 2, "I")] == shown
    assert run.metered == 1


def test_the_pressure_goes_missing_and_returns(start):
    run, line = start(meter())
    run.fault("no-pressure", count=1)
    assert math.isnan(line.read(2, 2, "f")[0])
    assert line.read(2, 2, "f") == (40,)


def test_the_speed_of_sound_follows_the_gas():
    with simulate(chromatograph(), meter(pressure=1)) as sim, connected(sim["run1"].url) as line:
        sim["gc1"].gas({"hydrogen": 100})
        ideal = (1.407 * 8314.46 * 288.15 / 2.016) ** 0.5
        assert line.read(40, 2, "f") == pytest.approx([ideal], rel=2e-3)


@pytest.mark.parametrize("link", ["tcp://", "pty://"])
def test_a_text_analyser_prints_its_layout_and_its_faults(start, link):
    layout = {"header": "S{stream}", "peak": " {number}={amount:.1f}", "footer": "\r\n"}
    gc, line = start(chromatograph(type="text", link=link, components=list(BLEND), **layout))
    eventually(lambda: gc.listeners)
    for kind in ("truncated", "off", "endless"):
        gc.fault(kind, count=1)
        gc.cycle(BLEND)
    gc.cycle(BLEND)
    expected = b"S1 1=87.5 2=" + b"7" * 100_000 + b"S1 1=87.5 2=2.5 3=10.0\r\n"
    assert line.receive(len(expected)) == expected


def test_reports_are_dropped_into_a_folder(tmp_path):
    keys = {"type": "folder", "path": str(tmp_path / "drop")}
    with simulate(chromatograph(**keys), chromatograph("gc2", format="xml", **keys)) as sim:
        sim["gc1"].cycle(BLEND, time=datetime(2026, 3, 14, 15, 9, 26))
        sim["gc2"].fault("late", value=0.05)
        sim["gc2"].cycle(BLEND)
        table, document = sorted((tmp_path / "drop").iterdir())
        eventually(lambda: document.read_text().endswith("</iso23219>\n"))
    (row,) = csv.DictReader(table.read_text().splitlines())
    assert (row["time"], float(row["methane (mol%)"])) == ("2026-03-14 15:09:26", 87.5)
    value = ElementTree.parse(document).findtext(".//component[name_local='hydrogen']/amount/value")
    assert float(value) == 10
