"""The simulator's faults are each found, and its healthy month raises nothing."""

import pytest

import gcsim
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement, Peak
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules
from gcdaemon.gas.z import line_properties
from gcdaemon.quality import AnalyserMonitor, HealthSettings
from tests.support.gases import measurement

HOUR, DAY = 3600, 86400
FAULT_AT = 5 * DAY
RULES = Rules(c6_plus=(47.466, 35.340, 17.194))


def analysis_of(cycle):
    peaks = tuple(
        Peak(
            name,
            amount,
            retention_time=cycle.retention_times[name],
            response_factor=cycle.response_factors[name],
        )
        for name, amount in cycle.amounts.items()
    )
    reported = Measurement(
        time=cycle.time,
        peaks=peaks,
        stream=cycle.stream,
        kind=cycle.kind,
        clock_offset=cycle.clock_offset,
        unnormalised_total=cycle.total,
        properties={"volume_gross_calorific_value": cycle.properties["gross_cv"]},
        reference=Reference(),
        alarms=("preamplifier",) if cycle.alarms else (),
    )
    return judge(reported, rules=RULES)


def watch(scenario, start=0):
    """Yields the time and the monitor of gc1 after each cycle of either analyser."""
    process = gcsim.Process(gcsim.load(scenario))
    calibration, meter = process.scenario.analysers[0].calibration, process.meters["run1"]
    cylinder = calibration and measurement(calibration.composition)
    monitor = AnalyserMonitor(HealthSettings(), RULES, certificate=cylinder)
    latest = {}
    for cycle in process.cycles():
        now, own = cycle.elapsed, cycle.analyser == "gc1"
        if now < start or not (own or cycle.kind == "process"):
            continue
        monitor.tick(now)
        analysis = analysis_of(cycle)
        if own:
            monitor.analysis(analysis, now)
        if analysis.usable:
            latest[cycle.analyser] = analysis
        if len(latest) == 2:
            monitor.compare(latest["gc1"], latest["gc2"], "gc2", now)
        if own and "gc1" in latest and cycle.counter % 3 == 0:
            gas = latest["gc1"].composition
            line = line_properties(gas, 100 * meter.pressure, meter.temperature + 273.15)
            computed = line["speed_of_sound"].value
            monitor.speed_of_sound("run1", meter.speed_of_sound(now), computed, now)
        yield now, monitor


def test_no_false_alarm_in_a_healthy_month():
    for now, monitor in watch("healthy-month"):
        assert monitor.conditions == {}, f"day {now / DAY:.2f}"
    assert now == 30 * DAY
    assert len(monitor.state()) < 2000


@pytest.mark.parametrize(
    ("scenario", "code", "state", "within"),
    [
        ("overdue", "overdue", "failure", HOUR / 4),
        ("frozen", "frozen:1", "failure", HOUR / 2),
        ("jump", "jump:1", "maintenance_required", 0),
        ("total-drift", "total_drift:1", "maintenance_required", 2.1 * DAY),
        ("retention-drift", "retention_drift", "maintenance_required", 1.1 * DAY),
        ("response-drift", "response_drift", "maintenance_required", 1.3 * DAY),
        ("alarm", "alarm:preamplifier", "failure", 0),
        ("clock-offset", "clock_offset", "maintenance_required", HOUR / 4),
        ("wrong-cv", "calorific_value_mismatch:1", "out_of_specification", HOUR / 4),
        ("disagreement", "analysers_disagree:gc2/1", "out_of_specification", HOUR),
        ("calibration-bias", "calibration_bias", "out_of_specification", 6 * HOUR),
        ("calibration-scatter", "calibration_repeatability", "out_of_specification", 31 * HOUR),
        ("unseen-hydrogen", "speed_of_sound_mismatch:run1", "out_of_specification", 5 * HOUR),
    ],
)
def test_each_fault_is_found_and_not_before_it_begins(scenario, code, state, within):
    for now, monitor in watch(scenario, start=FAULT_AT - 2 * HOUR):
        assert now <= FAULT_AT + within
        if now < FAULT_AT:
            assert monitor.conditions == {}
        elif code in monitor.conditions:
            break
    assert code in monitor.conditions
    assert monitor.health.state == state
