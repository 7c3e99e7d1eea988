import asyncio

from gcdaemon.clock import Clock
from gcdaemon.collectors.modbus.analyser_map import AnalyserMap
from gcdaemon.metering import Meter
from gcdaemon.service import supervision
from gcdaemon.service.plan import make_plan
from gcdaemon.service.station import Station
from gcdaemon.store import Store
from tests.support import eventually
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run


def failing_once(monkeypatch, kind, name, *, when=lambda: True):
    original, failed = getattr(kind, name), []

    def wrapper(*arguments, **keys):
        result = original(*arguments, **keys)
        if not failed and when():
            failed.append(True)
            raise ZeroDivisionError("half-way")
        return result

    monkeypatch.setattr(kind, name, wrapper)


async def test_an_exception_inside_a_collector_loses_nothing_and_polling_recovers(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(supervision, "FIRST_PAUSE_SECONDS", 0.05)
    with simulate(chromatograph(), meter()) as sim:
        files = Daemon(tmp_path, analyser=[gc(sim["gc1"].url)], meter=[run(sim["run1"].url)])
        failing_once(monkeypatch, AnalyserMap, "measurement")
        failing_once(monkeypatch, Meter, "poll", when=lambda: sim["run1"].metered)
        station = Station(make_plan(files.config, Clock()), Store.open(files.data_dir), Clock())
        await station.start()
        try:
            sim["gc1"].cycle({"methane": 100})
            await asyncio.to_thread(eventually, files.totals)
            sim["run1"].add(5)
            await asyncio.to_thread(eventually, lambda: len(files.events("collector_crashed")) == 2)
            await asyncio.to_thread(eventually, lambda: files.totals()["volume_m3"] == 5)
        finally:
            await station.stop()
    assert [event["source"] for event in files.events("collector_crashed")] == ["gc1", "run1"]
    assert len(files.stored("analysis")) == 1
    assert sum(reading["volume_m3"] for reading in files.stored("reading")) == 5
