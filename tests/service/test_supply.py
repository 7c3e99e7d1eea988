"""Which gas a meter converts with."""

from datetime import timedelta

import pytest

from tests.support.gases import PIPELINE_GAS
from tests.support.station import gc, run

NOWHERE = "tcp://127.0.0.1:1"
METER = run(NOWHERE, poll_seconds=1)
CONTRACT = {"id": "contract", "type": "fixed", "composition": {"CH4": 95, "N2": 5}}
HYDROGEN = {
    "id": "h2",
    "type": "modbus",
    "link": NOWHERE,
    "unit": 3,
    "measures": "part",
    "max_age_seconds": 60,
    "registers": {"hydrogen": {"address": 0, "type": "f32"}},
}
MERGED = {"id": "blend", "type": "merged", "analyser": "gc1", "hydrogen": "h2"}


async def test_a_stale_analysis_is_used_but_disturbs_the_volume(bench):
    await bench.start(analyser=[gc(NOWHERE, max_age_seconds=100)], meter=[METER])
    await bench.cycle("gc1", PIPELINE_GAS)
    await bench.wait(90)
    assert (await bench.poll()).disturbed.volume_m3 == 0
    await bench.wait(20)
    reading = await bench.poll()
    assert (reading.analysis_id, reading.disturbed.volume_m3) == (bench.usable("gc1").id, 1)
    assert "analysis_stale" in reading.flags
    await bench.start()
    await bench.poll(0)
    await bench.cycle("gc1", PIPELINE_GAS)
    await bench.poll(0)
    assert (await bench.poll()).disturbed.volume_m3 == 0
    assert await bench.events("analysis_stale") == ["raised", "cleared"]


async def test_an_analysis_that_ends_an_outage_is_published_as_healthy(bench):
    await bench.start(analyser=[gc(NOWHERE)], meter=[METER])
    for _ in range(3):
        bench.station.analysers["gc1"].failed("no answer")
    await bench.poll(0)
    await bench.cycle("gc1", PIPELINE_GAS)
    await bench.poll(0)
    assert bench.usable("gc1").health.state == "ok"
    assert await bench.events("link_down") == ["raised", "cleared"]


async def test_the_standby_takes_over_and_hands_back(bench):
    analysers = [gc(NOWHERE, standby="gc2"), gc(NOWHERE, "gc2", unit=2)]
    await bench.start(analyser=analysers, meter=[METER])
    await bench.cycle("gc1", PIPELINE_GAS)
    await bench.poll(0)
    await bench.cycle("gc2", PIPELINE_GAS)
    assert (await bench.poll()).analysis_id == bench.usable("gc1").id
    await bench.cycle("gc1", PIPELINE_GAS, alarms=("no_carrier",))
    reading = await bench.poll()
    assert (reading.analysis_id, reading.flags) == (bench.usable("gc2").id, ("standby_analyser",))
    assert reading.disturbed.volume_m3 == 0
    await bench.cycle("gc1", PIPELINE_GAS)
    assert (await bench.poll()).analysis_id == bench.usable("gc1").id
    assert await bench.events("standby_analyser") == ["raised", "cleared"]


async def test_the_fallback_stands_in_while_there_is_no_current_analysis(bench):
    analysers = [gc(NOWHERE, max_age_seconds=100), CONTRACT]
    await bench.start(analyser=analysers, meter=[METER | {"fallback": "contract"}])
    await bench.poll(0)
    first = await bench.poll()
    await bench.cycle("gc1", PIPELINE_GAS)
    second = await bench.poll()
    await bench.wait(110)
    third = await bench.poll()
    assert first.analysis_id == third.analysis_id == bench.usable("contract").id
    assert [r.disturbed.volume_m3 for r in (first, second, third)] == [1, 0, 1]
    assert "fallback_gas" in third.flags


async def test_a_fixed_gas_of_properties_serves_any_stream_and_never_ages(bench):
    fixed = CONTRACT | {
        "composition": {"CO2": 0.6, "H2": 0},
        "gross_cv_MJ_m3": 40.66,
        "relative_density": 0.581,
    }
    meter = METER | {"analyser": "contract", "stream": 3, "z_method": "sgerg88"}
    reference = {"combustion_temperature": 25, "metering_temperature": 0}
    await bench.start(reference=reference, analyser=[fixed], meter=[meter])
    await bench.poll(0, seconds=10**6)
    reading = await bench.poll(pressure_kPa=6000, temperature_C=6.85)
    assert reading.z == pytest.approx(0.86202, abs=1e-5)  # ISO 12213-3, gas 1
    assert reading.energy_MJ == pytest.approx(reading.base_volume_m3 * 40.66)
    assert reading.disturbed.volume_m3 == 0


async def test_a_gas_that_the_method_refuses_leaves_the_last_good_one_in_use(bench):
    analyser = gc(NOWHERE, measures="part")
    await bench.start(analyser=[analyser], meter=[METER | {"z_method": "equivalent-gas"}])
    properties = {"volume_gross_calorific_value": 38.5, "relative_density": 0.6}
    await bench.cycle("gc1", {"CO2": 1, "H2": 0}, properties=properties)
    first = await bench.poll(0)
    await bench.cycle("gc1", {"CO2": 1, "H2": 0}, properties=properties | {"relative_density": 0.2})
    reading = await bench.poll()
    assert (reading.analysis_id, reading.disturbed.volume_m3) == (first.analysis_id, 1)
    assert await bench.events("gas_refused") == ["raised"]


async def test_hydrogen_is_merged_at_its_own_pace_and_must_not_go_stale(bench):
    analysers = [gc(NOWHERE), HYDROGEN, MERGED]
    await bench.start(analyser=analysers, meter=[METER | {"analyser": "blend"}])
    await bench.cycle("h2", {"H2": 10})
    await bench.cycle("gc1", {"CH4": 95, "C2": 5}, unnormalised_total=90.0)
    await bench.poll(0)
    await bench.cycle("h2", {"H2": 20})
    blend, reading = bench.usable("blend"), await bench.poll()
    assert blend.composition == pytest.approx({"methane": 76, "ethane": 4, "hydrogen": 20})
    assert (blend.status, blend.sources) == (
        "good",
        (bench.usable("gc1").id, bench.usable("h2").id),
    )
    assert (reading.analysis_id, reading.disturbed.volume_m3) == (blend.id, 0)

    await bench.start()
    assert (await bench.poll(0)).analysis_id == blend.id
    await bench.wait(70)
    await bench.cycle("gc1", {"CH4": 94, "C2": 6}, unnormalised_total=80.0)
    assert "hydrogen_stale" in bench.usable("blend").flags
    assert (await bench.poll()).disturbed.volume_m3 == 1
    await bench.cycle("h2", {"H2": 20})
    assert (await bench.poll()).disturbed.volume_m3 == 0
    assert await bench.events("hydrogen_stale") == ["raised", "cleared"]


async def test_a_merged_gas_goes_stale_while_its_fresh_sources_do_not_add_up(bench):
    await bench.start(
        analyser=[gc(NOWHERE), HYDROGEN, MERGED], meter=[METER | {"analyser": "blend"}]
    )
    await bench.cycle("h2", {"H2": 10})
    await bench.cycle("gc1", {"CH4": 95, "C2": 5}, unnormalised_total=90.0)
    await bench.poll(0)
    await bench.cycle("gc1", {"CH4": 80, "C2": 20}, unnormalised_total=70.0)
    disturbed = []
    for _ in range(2):
        await bench.wait(40)
        await bench.cycle("h2", {"H2": 10})
        disturbed.append((await bench.poll()).disturbed.volume_m3)
    assert bench.usable("blend").composition["ethane"] == pytest.approx(4.5)
    assert disturbed == [0, 1]


async def test_a_wrong_date_in_the_future_does_not_shut_out_later_analyses(bench):
    lab = {"id": "lab", "type": "folder", "path": "drop"}
    await bench.start(analyser=[lab], meter=[METER | {"analyser": "lab"}])
    await bench.cycle("lab", PIPELINE_GAS, time=bench.clock.now() + timedelta(days=3650))
    await bench.wait(60)
    await bench.cycle("lab", {"CH4": 100})
    assert bench.usable("lab").composition == {"methane": 100}


async def test_a_clock_that_falls_back_to_1970_keeps_no_analysis_fresh(bench):
    await bench.start(analyser=[gc(NOWHERE, max_age_seconds=100)], meter=[METER])
    await bench.cycle("gc1", PIPELINE_GAS)
    await bench.poll(0)
    bench.clock.wall = 1000
    await bench.wait(110)
    assert "analysis_stale" in (await bench.poll()).flags
    await bench.cycle("gc1", PIPELINE_GAS)
    assert (await bench.poll()).disturbed.volume_m3 == 0


async def test_after_a_step_back_a_late_file_replaces_nothing_and_a_new_one_does(bench):
    lab = {"id": "lab", "type": "folder", "path": "drop"}
    await bench.start(analyser=[lab], meter=[METER | {"analyser": "lab"}])
    await bench.cycle("lab", PIPELINE_GAS)
    first = bench.usable("lab")
    bench.clock.wall -= 3600
    await bench.cycle("lab", {"CH4": 100}, time=bench.clock.now() - timedelta(hours=20))
    assert bench.usable("lab") == first
    await bench.cycle("lab", {"CH4": 100}, time=bench.clock.now() - timedelta(minutes=10))
    assert bench.usable("lab").composition == {"methane": 100}


async def test_two_analysers_that_disagree_and_a_speed_of_sound_that_does(bench):
    analysers = [gc(NOWHERE, compare_with="gc2"), gc(NOWHERE, "gc2", unit=2)]
    await bench.start(analyser=analysers, meter=[METER])
    for n in range(12):
        await bench.cycle("gc1", {"CH4": 99 + n / 1000, "N2": 1})
        await bench.cycle("gc2", {"CH4": 97 + n / 1000, "N2": 3})
        for _ in range(24):
            await bench.poll(0, seconds=10, speed_of_sound=450)
    assert await bench.events("analysers_disagree") == ["raised", "raised"]
    assert await bench.events("speed_of_sound_mismatch") == ["raised"]
    assert bench.station.analysers["gc1"].monitor.health.state == "out_of_specification"


async def test_pure_hydrogen_from_an_analyser_of_impurities(bench):
    analyser = gc(NOWHERE, balance="hydrogen", quality={"limits": ["iso14687-d"]})
    await bench.start(analyser=[analyser], meter=[METER])
    await bench.cycle("gc1", {"N2": 100, "CO": 0.5}, units="ppm mol")
    await bench.poll(0)
    reading = await bench.poll()
    assert reading.z == pytest.approx(1.024, abs=1e-3)  # NIST: 1.0240 at 4 MPa and 15 degC
    assert reading.energy_MJ / reading.base_volume_m3 == pytest.approx(12.10, abs=0.01)
    assert await bench.events("limit_failed") == ["raised"] * 2  # CO, and its sum with others
