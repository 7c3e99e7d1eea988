from datetime import timedelta

import pytest
from msgspec.structs import replace

from gcdaemon.errors import InputError
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Peak
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules
from gcdaemon.quality import AnalyserMonitor, HealthSettings
from gcdaemon.quality.health.calibration import broken_rule
from gcdaemon.quality.health.tolerances import Tolerances
from tests.support.gases import NOON, PIPELINE_GAS, analysis, measurement


class Bench:
    """An analyser with a cycle of four minutes, whose methane moves in its last digits."""

    def __init__(self, rules=None, pace="cyclic", certificate=None, **tolerances):
        self.rules, self.now = rules or Rules(), 0
        self.options = {"pace": pace, "certificate": certificate}
        self.monitor = None
        self.restart(**tolerances)

    def restart(self, **tolerances):
        settings = HealthSettings(health=Tolerances(**tolerances))
        state = self.monitor and self.monitor.state()
        self.monitor = AnalyserMonitor(settings, self.rules, state=state, **self.options)

    def run(self, amounts=None, cycles=1, seconds=240, **fields):
        for _ in range(cycles):
            self.now += seconds
            gas = amounts or PIPELINE_GAS | {"methane": 92 + self.now % 7 / 1000}
            cycle = measurement(gas, time=NOON + timedelta(seconds=self.now), **fields)
            self.monitor.analysis(judge(cycle, rules=self.rules), self.now)
        return set(self.monitor.conditions)

    def wait(self, seconds):
        self.now += seconds
        self.monitor.tick(self.now)
        return set(self.monitor.conditions)


def test_the_gravest_condition_gives_the_state():
    bench = Bench()
    monitor, states = bench.monitor, []
    for step in (
        bench.run,
        lambda: bench.run(cycles=3, clock_offset=-900),
        lambda: bench.run(unnormalised_total=102.5),
        lambda: monitor.calibrating(True),
        lambda: monitor.link("no answer"),
        lambda: monitor.link(None),
    ):
        step()
        states.append(monitor.health.state)
    assert states == [
        "ok",
        "maintenance_required",
        "out_of_specification",
        "function_check",
        "failure",
        "function_check",
    ]
    assert "900 s behind" in monitor.health.reasons["clock_offset"]


def test_overdue_after_three_learnt_cycles_of_which_an_outage_is_none():
    bench = Bench()
    bench.run(cycles=4)
    bench.run(seconds=3000)
    assert bench.wait(720) == set()
    assert bench.wait(1) == {"overdue"}
    bench.restart()
    assert bench.wait(1) == {"overdue"}
    assert bench.run() == set()


@pytest.mark.parametrize(
    ("pace", "cycle_seconds", "overdue"),
    [
        ("continuous", None, False),
        ("irregular", None, False),
        ("irregular", 3600, True),
        ("fixed", 3600, False),
    ],
)
def test_only_a_source_with_a_rhythm_is_overdue(pace, cycle_seconds, overdue):
    bench = Bench(pace=pace, cycle_seconds=cycle_seconds)
    bench.run(cycles=10)
    assert ("overdue" in bench.wait(10**6)) is overdue


def test_a_configured_cycle_is_awaited_from_the_start_but_not_during_calibration():
    bench = Bench(cycle_seconds=100)
    bench.monitor.calibrating(True)
    assert bench.wait(1) == bench.wait(1000) == {"calibrating"}
    bench.monitor.calibrating(False)
    assert (bench.wait(300), bench.wait(1)) == (set(), {"overdue"})


def test_frozen_on_the_sixth_equal_cycle():
    bench = Bench()
    assert bench.run(PIPELINE_GAS, cycles=5) == set()
    assert bench.run(PIPELINE_GAS) == {"frozen:1"}
    assert Bench(frozen_cycles=0).run(PIPELINE_GAS, cycles=20) == set()
    for pace in ("fixed", "continuous"):
        assert Bench(pace=pace).run(PIPELINE_GAS, cycles=20) == set()


@pytest.mark.parametrize(
    ("rules", "amounts"),
    [
        (Rules(measures="part"), {"H2": 10, "CO2": 1, "N2": 2}),
        (Rules(balance="CH4"), {"H2": 10}),
        (Rules(balance="H2"), {"N2": 0.002, "O2": 0.0001, "H2O": 0.0002}),
        (Rules(), {"H2": 100}),
    ],
)
def test_simple_analysers_may_stand_still(rules, amounts):
    assert Bench(rules).run(amounts, cycles=20) == set()


def test_hydrogen_may_step_and_streams_may_differ_but_nitrogen_may_not_jump():
    bench = Bench()
    for hydrogen in (0, 20, 5, 95, 0):
        blend = {name: x * (1 - hydrogen / 100) for name, x in PIPELINE_GAS.items()}
        assert bench.run(blend | {"H2": hydrogen}) == set()
        assert bench.run({"CH4": 86, "N2": 14}, stream=2) == set()
    assert bench.run(PIPELINE_GAS | {"N2": 3.5, "methane": 90.5}) == {"jump:1"}
    assert bench.run(cycles=4) == set()


def test_alarms_are_named_and_graded():
    bench = Bench(Rules(harmless_alarms=("door",)))
    assert bench.run(alarms=("door",)) == {"harmless_alarm:door"}
    assert bench.monitor.health.state == "maintenance_required"
    assert bench.run(alarms=("oven",)) >= {"alarm:oven", "bad_analysis:1"}
    assert bench.monitor.health.state == "failure"
    assert bench.run(cycles=3) == set()


def test_a_stream_out_of_use_is_forgotten_after_a_day():
    bench = Bench()
    assert bench.run({"CH4": 40}, stream=2) == {"bad_analysis:2"}
    assert bench.run(cycles=23, seconds=3600) == {"bad_analysis:2"}
    assert bench.run(cycles=2, seconds=3600) == set()


def test_a_baseline_survives_a_restart_until_it_is_given_a_new_name():
    def run(seconds, cycles):
        return bench.run(cycles=cycles, peaks=(Peak("CH4", 100, retention_time=seconds),))

    bench = Bench()
    run(50, 10)
    bench.restart()
    assert run(52, 10) == {"retention_drift"}
    assert run(50.9, 30) == {"retention_drift"}
    bench.restart(baseline="new column")
    assert run(52, 30) == set()


def test_the_instruments_calorific_value_is_compared_at_its_own_conditions():
    # Methane's 890.58 kJ/mol, in 22.414 m3/kmol with Z = 0.99761.
    own = {"properties": {"volume_gross_calorific_value": 39.828}, "cycles": 3}
    normal = Reference(combustion_temperature=25, metering_temperature=0)
    assert Bench().run({"CH4": 100}, reference=normal, **own) == set()
    assert Bench().run({"CH4": 100}, **own) == {"calorific_value_mismatch:1"}


@pytest.mark.parametrize("ramp_seconds", [1, 600, 3600, 36000])
@pytest.mark.parametrize("start", range(0, 1200, 300))
def test_the_lag_of_a_chromatograph_is_no_unseen_hydrogen(ramp_seconds, start):
    def sound(time):
        return 420 + 45 * min(max(time - start, 0) / ramp_seconds, 1)

    monitor = Bench().monitor
    for now in range(0, ramp_seconds + 4000, 20):
        monitor.speed_of_sound("run1", sound(now), sound(now // 300 * 300 - 300), now)
        assert monitor.conditions == {}


def test_a_lasting_difference_in_the_speed_of_sound_is_raised_and_cleared():
    monitor = Bench().monitor
    for now in range(0, 1300, 10):
        monitor.speed_of_sound("run1", 424, 420, now)
        monitor.speed_of_sound("run1", float("nan"), 420, now)
    assert "2.0 mol% of unseen hydrogen" in monitor.conditions["speed_of_sound_mismatch:run1"]
    for now in range(1300, 3000, 10):
        monitor.speed_of_sound("run1", 420.1, 420, now)
    assert monitor.conditions == {}


@pytest.mark.parametrize(("hydrogen", "expected"), [(10.1, []), (11, ["analysers_disagree:h2/1"])])
def test_a_hydrogen_analyser_is_compared_by_its_hydrogen(hydrogen, expected):
    monitor, other = (
        Bench().monitor,
        judge(measurement({"H2": hydrogen}), rules=Rules(measures="part")),
    )
    for now in range(0, 1300, 100):
        monitor.compare(analysis({"CH4": 90, "H2": 10}), other, "h2", now)
    assert list(monitor.conditions) == expected


@pytest.mark.parametrize(
    ("errors", "rule"),
    [
        ([0, 0, -3.1], "one run"),
        ([2.1, 0, 2.1], "two of three"),
        ([1.1, 1.1, 0, 1.1, 1.1], "four of five"),
        ([-0.6] * 8, "eight runs"),
        ([-1, -0.5, 0, 0.5, 1, 1.5], "six runs"),
    ],
)
def test_control_chart_rules(errors, rule):
    assert broken_rule(errors, band=0).startswith(rule)
    assert broken_rule(errors[:-1], band=0) is None
    assert broken_rule(errors, band=1) is None


def test_a_new_certificate_starts_a_new_chart():
    cylinder = measurement(cylinder_number="A")
    richer = PIPELINE_GAS | {"ethane": 4.2, "methane": 91.8}
    bench = Bench(certificate=cylinder)
    assert bench.run(PIPELINE_GAS, kind="calibration", cycles=10) == set()
    assert bench.run(richer, kind="calibration", cylinder_number="B") == {"calibration_cylinder"}
    assert bench.run(richer, kind="calibration") == {"calibration_bias", "calibration_control"}
    assert "ethane +5.00 %" in bench.monitor.conditions["calibration_bias"]
    bench.restart()
    assert "calibration_bias" in bench.run(cycles=3, seconds=86400)
    bench.options["certificate"] = replace(cylinder, peaks=measurement(richer).peaks)
    bench.restart()
    assert bench.run(richer, kind="calibration") == set()


def test_a_certificate_must_be_whole():
    with pytest.raises(InputError, match=r"half\.xml: the total is 50"):
        Bench(certificate=measurement({"CH4": 50}, origin="half.xml"))


def test_an_unreadable_state_is_a_fresh_start():
    assert AnalyserMonitor(HealthSettings(), Rules(), state=b"\xc1").health.state == "ok"
