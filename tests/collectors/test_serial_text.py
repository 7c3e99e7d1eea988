import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.clock import Clock
from gcdaemon.collectors import serial_text
from gcdaemon.collectors.base import Context
from gcdaemon.collectors.link import Links
from gcdaemon.collectors.serial_text import SerialCollector, SerialSettings
from gcdaemon.errors import ConfigError, DeviceError
from gcdaemon.gas.judge import judge
from gcdaemon.gas.rules import Rules
from gcdaemon.settings import convert
from tests.support.polling import Findings, until
from tests.support.sim import chromatograph, simulate

BLEND = {"methane": 88, "hydrogen": 10, "nitrogen": 2}
BLOCK = {
    "start": "BEGIN {time} STREAM {stream}",
    "peak": "{number} {name} {amount} {units} {retention_time}",
    "end": "END",
}
on_both_links = pytest.mark.parametrize("link", ["tcp://", "pty://"])


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(serial_text, "RETRY_SECONDS", 0.02)


@pytest.fixture
def gc(link):
    with simulate(chromatograph(type="text", link=link, noise=0)) as sim:
        yield sim["gc1"]


def collector(url, layout=BLOCK, links=None, id="gc1", **keys):
    settings = convert({"link": url, **layout, **keys}, SerialSettings, id)
    return SerialCollector(
        settings, Context(id, ZoneInfo("UTC"), Path(), Clock()), links or Links()
    )


@asynccontextmanager
async def listening(gc, layout=BLOCK, **keys):
    findings = Findings()
    task = asyncio.create_task(collector(gc.url, layout, **keys).run(findings))
    try:
        await until(lambda: findings.polls and gc.listeners)
        yield findings
        assert not task.done()
    finally:
        task.cancel()
        await asyncio.wait([task])


async def repeated(action, condition):
    """What is printed before the link is open is lost, as on a real line."""
    async with asyncio.timeout(30):
        while not condition():
            action()
            await asyncio.sleep(0.05)


def present(measurement):
    return {name: x for name, x in judge(measurement).composition.items() if x}


@on_both_links
async def test_a_report_becomes_a_measurement(gc):
    stamp = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=4)
    async with listening(gc) as found:
        gc.cycle(BLEND, stream=2, time=stamp.replace(tzinfo=None))
        measurement = await found.cycle(1)
    assert present(measurement) == pytest.approx(BLEND)
    assert (measurement.stream, measurement.time, measurement.flags) == (2, stamp, ())
    assert measurement.raw.startswith(b"BEGIN") and measurement.raw.endswith(b"END\n")
    assert not found.failures and not found.notes


@on_both_links
@pytest.mark.parametrize("fault", ["truncated", "endless", "noise"])
async def test_a_fault_costs_no_more_than_its_report(gc, fault):
    async with listening(gc) as found:
        gc.fault(fault, count=1)
        gc.cycle(BLEND)
        gc.cycle(BLEND, stream=2)
        await until(lambda: any(m.stream == 2 for m in found.measurements))
    assert len(found.measurements) == (2 if fault == "noise" else 1)
    assert all(present(m) == pytest.approx(BLEND) for m in found.measurements)
    assert [code for code, _ in found.notes] == (["report_lost"] if fault == "truncated" else [])


@on_both_links
async def test_a_port_that_vanishes_and_returns(gc):
    async with listening(gc) as found:
        gc.fault("vanish")
        await until(lambda: len(found.failures) >= 2)
        gc.clear()
        await repeated(lambda: gc.cycle(BLEND), lambda: found.polls > 1)
    assert present(found.measurements[0]) == pytest.approx(BLEND)


@pytest.mark.parametrize("link", ["tcp://"])
async def test_a_connection_that_hangs_open(gc):
    async with listening(gc, silence_seconds=0.4) as found:
        gc.fault("hang")
        gc.cycle(BLEND)
        await found.failure("no report for 0.4 s")
        await until(lambda: gc.listeners)
        assert found.polls == 1, "a new connection alone must not end the fault"
        await repeated(lambda: gc.cycle(BLEND), lambda: found.polls > 1)
    assert present(found.measurements[0]) == pytest.approx(BLEND)


@pytest.mark.parametrize("link", ["tcp://"])
async def test_a_calorimeter_gives_properties_at_its_own_conditions(gc):
    layout = {"line": "CV {volume_gross_calorific_value [kWh/m3]} D {relative_density} H2 {H2}"}
    async with listening(gc, layout, reference={"metering_temperature": 0}) as found:
        gc.send(b"CV 10.5 D 0.55 H2 9.5\r\n")
        measurement = await found.cycle(1)
    gas = judge(measurement, rules=Rules(measures="part")).gas
    expected = {"volume_gross_calorific_value": 37.8, "relative_density": 0.55}
    assert gas.properties == pytest.approx(expected)
    assert (gas.hydrogen, gas.reference.metering_temperature) == (9.5, 0)


@pytest.mark.parametrize("link", ["tcp://"])
async def test_a_clock_at_the_year_2000_is_kept_beside_ours(gc):
    async with listening(gc, {"line": "AT {time} H2 {hydrogen}"}) as found:
        gc.send(b"AT 2000-01-01 00:04 H2 9.5\n")
        measurement = await found.cycle(1)
    assert measurement.time.year > 2000 and "instrument_clock_wrong" in measurement.flags
    assert measurement.instrument_time == "2000-01-01T00:04:00"


@pytest.mark.parametrize("link", ["tcp://"])
async def test_a_wrong_pattern_is_a_fault_and_no_flood_of_events(gc):
    async with listening(gc, {"line": "H2 {hydrogen}"}) as found:
        gc.send(b"H2=9.5\n" * 100 + b"H2 9.5\n")
        await found.cycle(1)
    (failure,) = found.failures
    assert '"H2=9.5"' in failure and len(found.notes) == 1


@on_both_links
@pytest.mark.parametrize("text", [b"H2 9.5\r\n", b"H2=9.5\r\n"])
async def test_one_report_for_a_probe(gc, text):
    task = asyncio.create_task(collector(gc.url, {"line": "H2 {hydrogen}"}).read_one())
    await repeated(lambda: gc.send(text), task.done)
    if b"=" in text:
        with pytest.raises(DeviceError, match=r'"H2=9\.5" fits no pattern'):
            task.result()
    else:
        assert (task.result().raw, task.result().peaks[0].amount) == (b"H2 9.5\n", 9.5)


def test_a_link_is_checked_and_belongs_to_one_analyser():
    with pytest.raises(ConfigError, match="serial:///dev/ttyUSB0"):
        collector("rtu:///dev/ttyUSB0")
    links = Links()
    collector("tcp://127.0.0.1:4001", links=links)
    with pytest.raises(ConfigError, match="a link of its own"):
        collector("tcp://127.0.0.1:4001", links=links, id="gc2")
