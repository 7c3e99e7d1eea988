from gcdaemon.service.plan import make_plan
from tests.support.gases import PIPELINE_GAS
from tests.support.station import gc, run

NOWHERE = "tcp://127.0.0.1:1"


async def test_new_rules_for_a_running_meter_disturb_no_volume(bench):
    await bench.start(analyser=[gc(NOWHERE)], meter=[run(NOWHERE, poll_seconds=1)])
    await bench.cycle("gc1", PIPELINE_GAS)
    for _ in range(5):
        await bench.poll()
    bench.files.configure(meter=[run(NOWHERE, poll_seconds=1, max_flow_m3_h=5000)])
    plan = make_plan(bench.files.config, bench.clock)
    plan.collectors.clear()
    await bench.station.apply(plan)
    await bench.poll()
    totals = (await bench.poll()).totals
    assert (totals.volume_m3, totals.disturbed.volume_m3) == (6, 0)
    assert await bench.events("gap") == []
