import asyncio
import math

import pytest

from gcdaemon.collectors.modbus.device import poll_forever
from gcdaemon.metering.sample import Counter
from tests.support import sim
from tests.support.polling import METER_REGISTERS, Findings, meter, polling, until
from tests.support.sim import simulate


async def sample(device, **keys):
    async with polling(meter(link=device.url, **keys)) as findings:
        await until(lambda: findings.samples or findings.failures)
    assert not findings.failures
    return findings.samples[0]


def entry(address, type, units=None, **keys):
    return {"address": address, "type": type, "units": units, **keys}


async def test_the_example_meter_takes_one_request_and_the_first_poll_comes_at_once():
    with simulate(sim.meter(volume=123456)) as devices:
        found = await sample(devices["run1"], poll_seconds=3600)
        assert devices["run1"].requests == [(3, 0, 6)]
    assert found.volume == Counter(123456, 1, 2**32)
    assert (found.pressure_kPa, found.temperature_C, found.alarms) == (4000, 15, ())


async def test_every_quantity_in_other_units():
    registers = {
        "volume": entry(0, "u32", "ft3", scale=10, fraction={"address": 10, "type": "f32"}),
        "reverse_volume": entry(8, "u32", "l"),
        "pressure": entry(20, "u16", "psig", scale=0.1),
        "temperature": entry(21, "i16", "degF", scale=0.1, offset=-100),
        "flow": entry(6, "f32", "m3/s"),
        "speed_of_sound": entry(22, "f32", "ft/s"),
        "status": entry(12, "u16", bits={"0": "path failed"}, ignore_bits=[15]),
        "door open": entry(24, "u16", bit=2),
        "stopped": entry(24, "u16", when=[0]),
    }
    with simulate(sim.meter()) as devices:
        device = devices["run1"]
        device.set(volume=7, volume_fraction=0.25, reverse_volume=5, flow=-2, status=0x8009)
        for address, value in {20: 1000, 21: 1590, 24: 4}.items():
            device.poke(address, value)
        device.poke(22, 1000, type="f32")
        found = await sample(device, registers=registers)
    assert (found.volume.counts, found.volume.m3_per_count) == (7.25, pytest.approx(0.28316846592))
    assert found.reverse_volume == Counter(5, 0.001, 2**32)
    assert found.pressure_kPa == pytest.approx(689.4757 + 101.325)
    assert found.temperature_C == pytest.approx(15)
    assert (found.flow_m3_h, found.speed_of_sound) == (-7200, pytest.approx(304.8))
    assert found.alarms == ("path failed", "status bit 3", "door open")


async def test_nan_and_sentinels_are_no_value():
    registers = METER_REGISTERS | {
        "volume": entry(0, "u32", "m3", no_value=0xFFFFFFFF),
        "temperature": entry(4, "f32", "degC", no_value=[-999.9]),
    }
    with simulate(sim.meter()) as devices:
        devices["run1"].poke(0, 0xFFFFFFFF, type="u32")
        devices["run1"].poke(2, math.nan, type="f32")
        devices["run1"].poke(4, -999.9, type="f32")
        found = await sample(devices["run1"], registers=registers)
    assert (found.volume, found.pressure_kPa, found.temperature_C) == (None, None, None)


async def test_a_gap_that_the_device_refuses_is_not_read_again():
    served = {"volume": {"address": 0, "type": "u32"}, "pressure": {"address": 6, "type": "f32"}}
    registers = {"volume": entry(0, "u32", "m3"), "pressure": entry(6, "f32", "bara")}
    with simulate(sim.meter(registers=served)) as devices:
        run = meter(link=devices["run1"].url, registers=registers, max_gap=10)
        async with polling(run) as findings:
            await findings.more_polls(2)
        assert devices["run1"].requests[:5] == [(3, 0, 8), *[(3, 0, 2), (3, 6, 2)] * 2]
    assert (findings.samples[0].pressure_kPa, findings.failures) == (4000, [])


async def test_a_carry_between_the_whole_and_the_fraction_is_not_believed():
    registers = {"volume": entry(0, "u32", "m3", fraction={"address": 10, "type": "f32"})}
    with simulate(sim.meter()) as devices:
        device = devices["run1"]
        device.set(volume=7, volume_fraction=0.75)
        run = meter(link=device.url, registers=registers)
        exchange = run.bus._exchange

        async def carry_before_the_fraction(request, timeout):
            if request.pdu[2] == 10:
                device.set(volume=8, volume_fraction=0.25)
            return await exchange(request, timeout)

        run.bus._exchange = carry_before_the_fraction
        async with polling(run) as findings:
            await findings.more_polls(1)
    assert findings.samples[0].volume.counts == 8.25


async def test_a_float_counter_that_grows_coarse_is_reported_once():
    with simulate(sim.meter()) as devices:
        device = devices["run1"]
        device.poke(20, 1e5, type="f32")
        run = meter(link=device.url, registers={"volume": entry(20, "f32", "m3")})
        async with polling(run) as findings:
            await findings.more_polls()
            assert not findings.notes
            device.poke(20, 2.0**25, type="f32")
            await findings.more_polls(3)
    ((code, text),) = findings.notes
    assert code == "counter_coarse"
    assert "steps of 4 m3" in text


async def test_polls_keep_to_their_grid(monkeypatch):
    now, started, durations = [100.0], [], [0.3, 0.9, 2.5, 0.1, 0.1]

    async def sleep(seconds):
        now[0] += max(seconds, 0) + 0.01

    async def poll():
        started.append(round(now[0] - 100, 2))
        now[0] += durations.pop(0)

    with monkeypatch.context() as patch:
        patch.setattr(asyncio.get_running_loop(), "time", lambda: now[0])
        patch.setattr(asyncio, "sleep", sleep)
        with pytest.raises(IndexError):
            await poll_forever(1, poll, Findings())
    assert started == [0, 1.01, 2.01, 4.52, 5.01, 6.01]
