import asyncio
import math
from datetime import UTC, datetime, timedelta

import pytest

from gcdaemon.gas.judge import judge
from gcdaemon.gas.rules import Rules
from tests.support import FakeClock, sim
from tests.support.polling import Findings, analyser, polling, until
from tests.support.sim import simulate

GAS = {"methane": 84.3, "hydrogen": 10, "nitrogen": 2.3, "ethane": 3.4}
# All that the makers' and second-hand lists name for the 2251, and that the profile has a use for.
DOCUMENTED = {*range(3001, 3017), 3034, *range(3036, 3048), 3059}
DOCUMENTED |= {*range(7001, 7017), 7033, *range(7035, 7039), *range(7095, 7111)}
METHANE = {"methane": {"address": 0, "type": "f32"}}


@pytest.fixture
def gc():
    with simulate(sim.chromatograph(streams=[1, 2])) as devices:
        yield devices["gc1"]


async def first(device, **keys):
    async with polling(analyser(link=device.url, **keys)) as findings:
        return await findings.cycle(1)


@pytest.mark.parametrize("digits", [2, 4])
async def test_a_2251_with_its_codes_in_any_order(digits):
    slots = ["ethane", "hydrogen", "nitrogen", "methane"]
    start = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(minutes=4)
    with simulate(sim.chromatograph(components=slots, year_digits=digits)) as devices:
        device = devices["gc1"]
        cycle = device.cycle(GAS, time=start, total=99.2, relative_density=0.55)
        found = await first(device)
        asked = {
            a for _, address, count in device.requests for a in range(address, address + count)
        }
        assert (asked, device.write_count) == (DOCUMENTED - {7033, 7037}, 0)
    assert [(p.name, p.amount) for p in found.peaks] == [(name, GAS[name]) for name in slots]
    assert [p.response_factor for p in found.peaks] == pytest.approx(
        [cycle.response_factors[name] for name in slots]
    )
    assert (found.time, found.stream, found.kind, found.flags) == (start, 1, "process", ())
    assert (found.unnormalised_total, found.properties["relative_density"]) == (99.2, 0.55)
    assert abs(found.clock_offset) < 120
    assert "volume_gross_calorific_value" not in found.properties
    assert judge(found).status == "good"


@pytest.mark.parametrize(
    ("code", "split"),
    [
        (108, (47.466, 35.340, 17.194)),
        (109, (50, 50, 0)),
        (110, (60, 30, 10)),
        (111, (57.143, 28.572, 14.285)),
    ],
)
async def test_the_code_of_c6_plus_gives_its_split(gc, code, split):
    gc.cycle({"methane": 99})
    gc.set(amount_15=1, code_15=code)
    gc.set({f"amount_{list(gc.last.amounts).index('methane') + 1}": 99})
    composition = judge(await first(gc)).composition
    heavy = [composition.get(name, 0) for name in ("n-hexane", "n-heptane", "n-octane")]
    assert heavy == pytest.approx([share / 100 for share in split])


@pytest.mark.parametrize(
    ("registers", "flags"),
    [
        ({"code_16": 77, "amount_16": 0.01}, ("unknown_component",)),
        ({"code_16": 77, "amount_16": 0}, ()),
        ({"code_16": 255, "amount_16": 3}, ()),
        ({"code_1": 0}, ("unknown_component",)),
        ({"amount_1": math.nan}, ("invalid_amount",)),
        ({"total": math.nan}, ("total_unusable",)),
    ],
    ids=["unknown", "unknown, zero", "leftover", "a slot that lost its code", "NaN", "no total"],
)
async def test_what_makes_a_cycle_bad(registers, flags):
    with simulate(sim.chromatograph(components=["hydrogen", "methane"])) as devices:
        devices["gc1"].cycle({"hydrogen": 0.5, "methane": 99.5})
        devices["gc1"].set(registers)
        assert judge(await first(devices["gc1"])).flags == flags


@pytest.mark.parametrize("refused", [True, False], ids=["refused", "zero"])
async def test_a_2251_without_a_total_is_flagged_but_usable(gc, refused):
    gc.cycle(GAS)
    if refused:
        gc.fault("exception", address=7038)
    else:
        gc.set(total=0)
    analysis = judge(await first(gc))
    assert (analysis.status, analysis.flags) == ("good", ("total_missing",))
    assert analysis.composition["hydrogen"] == pytest.approx(10)


async def test_calibration_runs_and_alarm_names(gc):
    gc.cycle(GAS, kind="calibration", alarms=1 << 17 | 1 << 3)
    async with polling(analyser(link=gc.url, profile="encal-2000")) as findings:
        found = await findings.cycle(1)
        # The flag falls before the next result is there; standard gas must not become process gas.
        gc.set(analysis=1, state=1)
        await findings.more_polls()
    assert findings.measurements == [found]
    assert (found.kind, found.alarms) == ("calibration", ("alarm_1 bit 3", "calibration failed"))
    assert (findings.activities[0], findings.activities[-1]) == (True, False)


async def test_an_alarm_between_cycles_is_noted_once(gc):
    gc.cycle(GAS)
    async with polling(analyser(link=gc.url, profile="abb-8000")) as findings:
        await findings.cycle(1)
        gc.set(status_2=2)
        await findings.more_polls(3)
    assert findings.notes == [("instrument_alarm", "the instrument reports status_2 bit 1")]


async def test_its_own_calorific_value_needs_unit_and_conditions(gc):
    gc.cycle(GAS, gross_cv=1000)
    found = await first(
        gc,
        profile="daniel-2251",
        registers={"volume_gross_calorific_value": {"units": "Btu/ft3"}},
        reference={"combustion_temperature": 15.55, "metering_temperature": 15.55},
    )
    # NIST SP 811: 1 Btu(IT)/ft3 = 3.725 895e4 J/m3.
    assert found.properties["volume_gross_calorific_value"] == pytest.approx(37.25895)
    assert found.reference.metering_temperature == 15.55


async def test_a_restart_neither_repeats_nor_loses_a_cycle(gc):
    findings = Findings()
    async with polling(analyser(link=gc.url), findings):
        await findings.more_polls()
        assert not findings.measurements
        gc.cycle(GAS)
        await findings.cycle(1)
    async with polling(analyser(link=gc.url), findings):
        await findings.more_polls()
    gc.cycle(GAS, stream=2)
    async with polling(analyser(link=gc.url), findings):
        await findings.more_polls()
    assert [m.stream for m in findings.measurements] == [1, 2]


async def test_a_stamp_that_is_no_date_gives_way_to_our_clock(gc):
    clock = FakeClock()
    gc.cycle(GAS)
    gc.set(month=13)
    found = await first(gc, clock=clock)
    assert (found.time, found.flags) == (clock.now(), ("time_assumed", "instrument_clock_wrong"))


async def test_a_site_map_of_scaled_integers_with_a_counter():
    served = {
        "methane": {"address": 0, "table": "input", "scale": 0.01},
        "hydrogen": {"address": 1, "table": "input", "scale": 0.01},
        "counter": {"address": 2, "table": "input"},
        "healthy": {"address": 0, "table": "discrete"},
    }
    registers = {
        "amounts": {"address": 1, "type": "u16", "scale": 0.01, "components": ["C1", "H2"]},
        "counter": {"address": 3, "type": "u16"},
        "fault": {"address": 1, "table": "discrete", "when": [0]},
    }
    with simulate(sim.chromatograph(registers=served)) as devices:
        device = devices["gc1"]
        device.cycle({"methane": 80.01, "hydrogen": 19.99})
        site = analyser(link=device.url, registers=registers, table="input", address_offset=-1)
        async with polling(site) as findings:
            await findings.cycle(1)
            device.cycle(alarms=1)
            await findings.cycle(2)
            await findings.more_polls()
    assert [[p.amount for p in m.peaks] for m in findings.measurements] == [[80.01, 19.99]] * 2
    assert [m.alarms for m in findings.measurements] == [(), ("fault",)]


@pytest.mark.parametrize(
    ("fields", "numbers"),
    [
        (["mmddyy", "hhmmss"], [11527, 75930]),
        (["yymmdd", "skip", "hhmm", "second"], [20270115, 9, 759, 30]),
        (["unix"], [1_799_999_970]),
    ],
)
async def test_packed_time_stamps(gc, fields, numbers):
    for index, number in enumerate(numbers):
        gc.poke(5001 + index, number, type="u32")
    gc.cycle(GAS)
    registers = {"time": {"address": 5001, "type": "u32", "fields": fields}, "clock": False}
    found = await first(gc, profile="daniel-2251", registers=registers, clock=FakeClock())
    assert found.time == datetime(2027, 1, 15, 7, 59, 30, tzinfo=UTC)


@pytest.mark.parametrize("mode", ["poll", "change"])
@pytest.mark.parametrize(("keys", "seconds"), [({}, 60), ({"max_age_seconds": 30}, 10)])
async def test_a_steady_value_neither_floods_nor_goes_stale(mode, keys, seconds):
    clock = FakeClock()
    registers = {"hydrogen": {"address": 0, "type": "f32"}}
    with simulate(sim.chromatograph(registers=registers)) as devices:
        device = devices["gc1"]
        site = analyser(link=device.url, registers=registers, new_cycle=mode, clock=clock, **keys)
        async with polling(site) as findings:
            await findings.more_polls(3)
            clock.advance(seconds)
            await findings.more_polls(3)
            device.set(hydrogen=2.5)
            await findings.more_polls(3)
    seen = [(m.peaks[0].amount, "repeated" in m.flags) for m in findings.measurements]
    assert seen == [(0, False), (0, True), (2.5, False)]
    assert findings.measurements[1].time == clock.now()


async def test_a_chromatograph_that_stands_still_is_not_repeated():
    clock = FakeClock()
    with simulate(sim.chromatograph(registers=METHANE)) as devices:
        devices["gc1"].cycle({"methane": 100})
        site = analyser(link=devices["gc1"].url, registers=METHANE, clock=clock)
        async with polling(site) as findings:
            await findings.cycle(1)
            clock.advance(3600)
            await findings.more_polls()
    assert len(findings.measurements) == 1


async def test_properties_instead_of_a_composition():
    served = {"gross_cv": {"address": 0, "type": "f32"}, "hydrogen": {"address": 2, "type": "i16"}}
    registers = {
        "volume_gross_calorific_value": {"address": 0, "type": "f32", "units": "kWh/m3"},
        "H2": {"address": 2, "type": "i16", "scale": 100, "units": "ppm", "no_value": -1},
    }
    with simulate(sim.chromatograph(registers=served)) as devices:
        devices["gc1"].set(gross_cv=11, hydrogen=500)
        good = await first(devices["gc1"], registers=registers, reference={})
        devices["gc1"].set(hydrogen=-1)
        failed = await first(devices["gc1"], registers=registers, reference={})
    analysis = judge(good, rules=Rules(measures="part"))
    assert analysis.composition == {"hydrogen": pytest.approx(5)}
    assert analysis.properties["volume_gross_calorific_value"].value == pytest.approx(39.6)
    assert judge(failed, rules=Rules(measures="part")).status == "bad"


class SlowStore(Findings):
    def __init__(self):
        super().__init__()
        self.reached, self.done = asyncio.Event(), asyncio.Event()

    async def store(self, measurements, remember=None):
        if measurements:
            self.reached.set()
            await self.done.wait()
        await super().store(measurements, remember)


@pytest.fixture(params=[("tcp://", {"type": "u16"}), ("rtu+pty://", {"table": "coil"})])
def flagged(request):
    link, place = request.param
    flag = {"address": 9, **place}
    served = METHANE | {"new_data": flag | {"writable": True}}
    with simulate(sim.chromatograph(link=link, registers=served)) as devices:
        device = devices["gc1"]
        device.cycle({"methane": 100})
        yield device, {"link": device.url, "registers": METHANE | {"new_data": flag}}


async def test_the_flag_is_cleared_only_after_the_cycle_is_stored(flagged):
    device, keys = flagged
    async with polling(analyser(clear_flag=True, **keys), SlowStore()) as findings:
        await findings.reached.wait()
        assert device.write_count == 0
        findings.done.set()
        await findings.more_polls()
        device.cycle({"methane": 100})
        await findings.cycle(2)
        await findings.more_polls()
    assert (len(findings.measurements), device.write_count) == (2, 2)


async def test_a_cycle_that_ends_just_before_the_clearing_is_kept(flagged):
    device, keys = flagged
    async with polling(analyser(clear_flag=True, **keys), SlowStore()) as findings:
        await findings.reached.wait()
        device.cycle(methane=99.5)
        findings.done.set()
        await findings.more_polls(3)
    assert [m.peaks[0].amount for m in findings.measurements] == [100, 99.5]


async def test_the_flag_is_left_alone_unless_the_site_opts_in(flagged):
    device, keys = flagged
    async with polling(analyser(**keys)) as findings:
        await findings.more_polls()
        assert device.write_count == 0
    # As after a crash between storing and clearing.
    async with polling(analyser(clear_flag=True, **keys), findings):
        await until(lambda: device.write_count)
        await findings.more_polls()
    assert len(findings.measurements) == 1
