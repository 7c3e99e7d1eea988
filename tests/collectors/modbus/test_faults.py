"""Each fault of the field: no wrong value is accepted, and polling recovers by itself."""

import asyncio
import time
from contextlib import AsyncExitStack
from functools import partial
from itertools import pairwise

import pytest

from gcdaemon.collectors.link import Links
from tests.support import sim
from tests.support.polling import METER_REGISTERS, analyser, meter, polling, until
from tests.support.sim import LINKS, simulate

TIMEOUT = 0.05
hasty_meter = partial(meter, timeout_seconds=TIMEOUT)
every_link = pytest.mark.parametrize("link", LINKS)
tcp_and_pty = pytest.mark.parametrize("link", ["tcp://", "rtu+pty://"])

# Three requests whose replies look alike, so that a mix-up would give a number.
APART = {
    "volume": {"address": 0, "type": "u32"},
    "pressure": {"address": 10, "type": "f32"},
    "temperature": {"address": 20, "type": "f32"},
}
READ_APART = {name: METER_REGISTERS[name] | place for name, place in APART.items()}


def fast(url):
    """The timeout grows by a frame's time on the wire, which a pseudo-terminal does not take."""
    return f"{url.partition('?')[0]}?baud=115200&format=8N1" if ":///" in url else url


def readings(findings):
    return {(s.volume.counts, s.pressure_kPa, s.temperature_C) for s in findings.samples}


async def survives(link, kind, reason, **fault):
    with simulate(sim.meter(link=link, volume=1234, registers=APART)) as devices:
        device = devices["run1"]
        async with polling(hasty_meter(link=fast(device.url), registers=READ_APART)) as findings:
            await findings.more_polls(1)
            device.fault(kind, **fault)
            await findings.failure(reason)
            if "count" not in fault:
                device.clear()
            await findings.more_polls(3)
    assert readings(findings) == {(1234, 4000, 15)}


async def delay_a_reply(device, findings, seconds, address):
    """Again if need be: on a stalled machine the reply can still beat the timeout."""
    findings.failures.clear()
    while not findings.failures:
        device.fault("late", value=seconds, count=1, address=address)
        await until(lambda: not device.faults)
        await findings.more_polls()


@every_link
async def test_late_reply_arriving_as_the_answer_to_the_next_request(link):
    with simulate(sim.meter(link=link, volume=1234, registers=APART)) as devices:
        device = devices["run1"]
        async with polling(hasty_meter(link=fast(device.url), registers=READ_APART)) as findings:
            # Within the quiet time after the timeout, during the next request, and later still.
            for seconds in (0.075, 0.125, 0.23):
                await delay_a_reply(device, findings, seconds, address=10)
    assert readings(findings) == {(1234, 4000, 15)}


@pytest.mark.parametrize("link", ["rtu+tcp://", "ascii+pty://"])
async def test_late_reply_is_not_given_to_another_meter_in_the_same_unit(link):
    links = Links()
    with simulate(sim.meter(link=link, volume=1234)) as devices:
        device = devices["run1"]
        device.set(reverse_volume=77)
        async with AsyncExitStack() as stack:
            runs = []
            for address in (0, 8):
                registers = {"volume": METER_REGISTERS["volume"] | {"address": address}}
                run = hasty_meter(
                    links, id=f"run{address}", link=fast(device.url), registers=registers
                )
                runs.append(await stack.enter_async_context(polling(run)))
            await delay_a_reply(device, runs[0], 0.125, address=0)
            await runs[1].more_polls()
    assert [{s.volume.counts for s in run.samples} for run in runs] == [{1234}, {77}]


async def test_late_reply_is_dropped_when_every_read_is_one_register():
    registers = {
        "volume": {"address": 100, "type": "u16", "units": "m3"},
        "pressure": {"address": 200, "type": "u16", "units": "bara"},
    }
    served = {"a": {"address": 100, "value": 7}, "b": {"address": 200, "value": 40}}
    with simulate(sim.meter(link="rtu+tcp://", registers=served)) as devices:
        run = meter(link=devices["run1"].url, registers=registers, timeout_seconds=0.3)
        async with polling(run) as findings:
            await delay_a_reply(devices["run1"], findings, 0.65, address=200)
    assert readings(findings) == {(7, 4000, None)}


@every_link
async def test_short_reply(link):
    await survives(link, "short", "2 bytes of data where 4 are due", address=10)


@every_link
async def test_overlong_reply(link):
    await survives(link, "overlong", "6 bytes of data where 4 are due", address=10)


@pytest.mark.parametrize(
    ("link", "reason"), [*zip(LINKS, ["function", *["CRC", "LRC"] * 2], strict=True)]
)
async def test_corrupt_reply(link, reason):
    await survives(link, "corrupt", reason, address=10)


@every_link
async def test_reply_that_breaks_off(link):
    await survives(link, "truncated", "broke off", address=10)


@tcp_and_pty
@pytest.mark.parametrize("kind", ["noise", "trailing"])
async def test_stray_bytes_around_a_reply(link, kind):
    await survives(link, kind, "reply", address=10)


@every_link
async def test_adapter_that_echoes_the_request(link):
    with simulate(sim.meter(link=link, volume=1234, registers=APART)) as devices:
        devices["run1"].fault("echo")
        run = meter(link=devices["run1"].url, registers=READ_APART)
        async with polling(run) as findings:
            await findings.more_polls(3)
    assert readings(findings) == {(1234, 4000, 15)}
    assert not findings.failures


@tcp_and_pty
async def test_exception_reply_for_one_address(link):
    await survives(link, "exception", "holding 10-11 (pressure): exception 2", address=10)


@tcp_and_pty
async def test_exception_reply_for_an_optional_address_costs_only_that_value(link):
    with simulate(sim.chromatograph(link=link)) as devices:
        device = devices["gc1"]
        device.fault("exception", address=7036)
        device.cycle(total=99.5)
        async with polling(analyser(link=device.url)) as findings:
            without = await findings.cycle(1)
            device.clear()
            device.cycle()
            complete = await findings.cycle(2)
    assert (set(without.properties), without.unnormalised_total) == ({"relative_density"}, 99.5)
    assert set(complete.properties) == {"relative_density", "gas_compression_factor"}


@tcp_and_pty
async def test_unit_switched_off_on_a_shared_line(link):
    links = Links()
    tables = sim.meter("on", link=link, volume=1), sim.meter("off", link="on", unit=2, volume=2)
    with simulate(*tables) as devices:
        url = fast(devices["on"].url)
        devices["off"].fault("off")
        started = time.monotonic()
        async with (
            polling(hasty_meter(links, id="on", link=url)) as alive,
            polling(hasty_meter(links, id="off", link=url, unit=2)) as dead,
        ):
            await until(lambda: len(dead.failures) >= 3)
            # Three timeouts and a pause of four: a lower bound, which no slow machine breaks.
            assert time.monotonic() - started >= 7 * TIMEOUT
            await alive.more_polls(5)
            assert not dead.samples
            devices["off"].clear()
            await dead.more_polls()
    assert "unit 2" in dead.failures[0]
    assert (readings(alive), readings(dead)) == ({(1, 4000, 15)}, {(2, 4000, 15)})


@every_link
async def test_port_that_vanishes_and_returns(link):
    await survives(link, "vanish", "no such port" if "pty" in link else "cannot connect")


@every_link
async def test_connection_that_hangs_open(link):
    await survives(link, "hang", "no answer", count=1)


@tcp_and_pty
async def test_cycle_changing_in_mid_read(link):
    with simulate(sim.chromatograph(link=link, streams=[1, 2])) as devices:
        device = devices["gc1"]
        device.cycle({"methane": 90, "nitrogen": 10}, stream=1)
        device.gas({"methane": 80, "hydrogen": 20}, stream=2)
        async with polling(analyser(link=device.url)) as findings:
            await findings.cycle(1)
            device.fault("mid-read")
            await findings.cycle(2)
            await findings.more_polls()
    assert [(m.stream, amounts(m)) for m in findings.measurements] == [
        (1, {"methane": 90, "nitrogen": 10}),
        (2, {"methane": 80, "hydrogen": 20}),
    ]


@tcp_and_pty
async def test_two_streams_finishing_in_the_same_minute(link):
    with simulate(sim.chromatograph(link=link, streams=[1, 2])) as devices:
        device = devices["gc1"]
        stamp = device.cycle({"methane": 100}, stream=1).stamp
        async with polling(analyser(link=device.url)) as findings:
            await findings.cycle(1)
            device.cycle({"methane": 100}, stream=2, time=stamp)
            await findings.cycle(2)
            device.cycle({"methane": 99, "ethane": 1}, stream=2, time=stamp)
            await findings.cycle(3)
            await findings.more_polls()
    first, second, third = findings.measurements
    assert [m.stream for m in findings.measurements] == [1, 2, 2]
    assert first.instrument_time == second.instrument_time == third.instrument_time
    assert second.time < third.time


def amounts(measurement):
    return {peak.name: peak.amount for peak in measurement.peaks if peak.amount}


async def test_gaps_are_kept_after_connecting_and_between_requests():
    loop, moments = asyncio.get_running_loop(), []

    async def serve(reader, writer):
        moments.append(loop.time())
        while await reader.read(8):
            moments.append(loop.time())
            writer.write(bytes.fromhex("010308 42BD0000 40100000 6930"))
        writer.close()

    registers = {"volume": {"address": 0, "type": "u64", "units": "m3"}}
    async with await asyncio.start_server(serve, "127.0.0.1") as server:
        link = f"rtu+tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        gaps = {"gap_seconds": 0.1, "connect_gap_seconds": 0.3}
        started = loop.time()
        async with polling(meter(link=link, registers=registers, **gaps)) as findings:
            await findings.more_polls(3)
    # Lower bounds only, which a slow machine cannot break.
    assert moments[1] - started >= 0.299
    assert min(b - a for a, b in pairwise(moments[1:])) >= 0.099


async def test_unit_that_ignores_all_but_its_usual_request_recovers_from_a_lost_reply():
    requests = []

    async def serve(reader, writer):
        while request := await reader.read(8):
            requests.append(request)
            if len(requests) > 1 and request == requests[0]:
                writer.write(bytes.fromhex("010308 42BD0000 40100000 6930"))
        writer.close()

    registers = {"volume": {"address": 0, "type": "u64", "units": "m3"}}
    async with await asyncio.start_server(serve, "127.0.0.1") as server:
        link = f"rtu+tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with polling(hasty_meter(link=link, registers=registers)) as findings:
            await findings.more_polls(1)
    assert findings.samples[0].volume.counts == 0x42BD0000_40100000
