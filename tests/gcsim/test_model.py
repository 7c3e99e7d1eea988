from datetime import UTC, datetime
from statistics import mean, stdev

import pytest

from gcsim import Process, Station, load, shipped
from gcsim.model.faults import KINDS
from gcsim.model.gas import NATURAL_GAS
from gcsim.model.properties import COMPONENTS, properties, speed_of_sound
from tests.support import reference_rows
from tests.support.sim import chromatograph, fault, gas, scenario

DAY = 86400
START = datetime(2026, 1, 5, tzinfo=UTC)
BLEND = {"methane": 80, "ethane": 8, "nitrogen": 2, "hydrogen": 10}


def cycles(*tables, seconds=DAY, start=START, **keys):
    return list(Process(scenario(*tables, seconds=seconds, start=start, **keys)).cycles())


def daily(*faults, **keys):
    """The cycles at the start and after one and two days."""
    analyser = chromatograph(cycle_seconds=DAY, **keys)
    return cycles(gas(composition=BLEND), analyser, *faults, seconds=2 * DAY)


def test_properties_match_example_d2_of_iso_6976():
    rows = [row for row in reference_rows("iso6976/example-gases.csv") if row["gas"] == "D2"]
    own = properties({row["component"]: float(row["x_mol_per_mol"]) * 100 for row in rows})
    assert own["gross_cv"] == pytest.approx(38.410611, abs=1e-6)
    assert own["z"] == pytest.approx(0.99776224, abs=1e-8)


def test_properties_of_methane_are_those_of_test_gas_g20():
    own = properties({"methane": 100})
    assert (own["net_cv"], own["wobbe"]) == pytest.approx((34.02, 50.72), abs=0.01)
    assert own["relative_density"] == pytest.approx(0.555, abs=0.001)


@pytest.mark.parametrize(
    ("name", "molar_mass", "ratio"), [("argon", 39.948, 5 / 3), ("nitrogen", 28.0134, 1.4)]
)
def test_speed_of_sound_tends_to_the_ideal_gas(name, molar_mass, ratio):
    ideal = (ratio * 8314.46 * 288.15 / molar_mass) ** 0.5
    assert speed_of_sound({name: 100}, 0.1, 15) == pytest.approx(ideal, rel=3e-4)


def test_hydrogen_ramps_and_dilutes_the_rest():
    ramp = {"start": 0, "end": 20, "seconds": 480, "repeat": True}
    run = cycles(gas(hydrogen=ramp), chromatograph(), seconds=960)
    assert [c.amounts["hydrogen"] for c in run] == pytest.approx([0, 10, 20, 10, 0])
    assert run[2].amounts["methane"] == pytest.approx(0.8 * NATURAL_GAS["methane"])


def test_given_compositions_come_in_turn_and_the_last_stays():
    given = [{"methane": 100}, {"methane": 95, "n-hexane": 2, "n-octane": 3}]
    run = cycles(gas(compositions=given), chromatograph(components=["methane", "C6+"]), seconds=480)
    assert [c.amounts["C6+"] for c in run] == pytest.approx([0, 5, 5])


def test_streams_take_turns_around_calibration_runs():
    analyser = chromatograph(streams=[1, 2], calibration={"at": 480, "runs": 2})
    run = cycles(gas(stream=2, composition=BLEND), analyser, seconds=1200)
    assert [c.stream if c.kind == "process" else "cal" for c in run] == [1, 2, "cal", "cal", 1, 2]
    assert [run[n].amounts["methane"] for n in (0, 1, 2)] == pytest.approx([91, 80, 81])


def test_noise_is_seeded_and_of_the_stated_size():
    first, again, other = (cycles(chromatograph(noise=1), seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert stdev(c.amounts["ethane"] for c in first) == pytest.approx(0.045, rel=0.15)
    assert mean(c.total for c in first) == pytest.approx(100, abs=0.2)


@pytest.mark.parametrize(
    ("kind", "observe", "factors"),
    [
        ("total-drift", lambda c: c.total, [1, 0.995, 0.99]),
        ("retention-drift", lambda c: c.retention_times["ethane"], [1, 1.02, 1.04]),
        ("response-drift", lambda c: c.response_factors["ethane"], [1, 1.04, 1.08]),
        ("wrong-cv", lambda c: c.properties["gross_cv"], [1.01] * 3),
        ("bias", lambda c: c.amounts["ethane"] / c.amounts["methane"], [1.15] * 3),
        ("jump", lambda c: c.amounts["nitrogen"], [6.9 / 2] * 3),
        ("blind", lambda c: c.total, [0.9] * 3),
    ],
)
def test_fault_has_its_stated_size(kind, observe, factors):
    pairs = zip(daily(fault("gc1", kind)), daily(), strict=True)
    assert [observe(bad) / observe(good) for bad, good in pairs] == pytest.approx(factors)


def test_faults_keep_to_their_times_and_counts():
    faults = fault("gc1", "alarm", value=0, count=2), fault("gc1", "alarm", at=DAY, seconds=60)
    assert [c.alarms for c in daily(*faults)] == [1, 1 + 2**18, 0]
    assert [c.elapsed for c in daily(fault("gc1", "overdue", at=1, count=1))] == [0, 2 * DAY]


def test_frozen_values_come_under_new_stamps():
    first, second, third = daily(fault("gc1", "frozen", at=DAY + 1), noise=0.1)
    assert first.amounts != second.amounts == third.amounts
    assert second.stamp < third.stamp


@pytest.mark.parametrize("kind", ["calibration-bias", "calibration-scatter"])
def test_calibration_faults_leave_process_gas_alone(kind):
    keys = {"calibration": {"at": DAY, "runs": 1, "every_seconds": 9 * DAY}}
    pairs = zip(daily(fault("gc1", kind), **keys), daily(**keys), strict=True)
    assert [bad.amounts == good.amounts for bad, good in pairs] == [True, False, True]


@pytest.mark.parametrize(
    ("kind", "stamps"),
    [
        ("clock-2000", ["2000-01-01 00:00", "2000-01-01 00:04"]),
        ("clock-back", ["2026-01-05 00:00", "2026-01-05 00:04"]),
        ("clock-offset", ["2026-01-05 01:15", "2026-01-05 01:19"]),
        ("same-minute", ["2026-01-05 00:56", "2026-01-05 01:04"]),
    ],
)
def test_clock_faults_show_in_the_stamps(kind, stamps):
    run = cycles(chromatograph(), fault("gc1", kind, at=240), seconds=480, timezone="Europe/Berlin")
    assert [f"{c.stamp:%Y-%m-%d %H:%M}" for c in run] == ["2026-01-05 00:56", *stamps]


def test_the_autumn_hour_repeats():
    tables = chromatograph(cycle_seconds=1800), fault("gc1", "repeated-hour", value=600)
    run = cycles(*tables, seconds=5400, timezone="Europe/Berlin")
    assert [f"{c.stamp:%m-%d %H:%M}" for c in run] == ["10-26 02:20", "10-26 02:50"] * 2


def test_the_meter_hears_hydrogen_that_the_chromatograph_misses():
    process = Process(load("unseen-hydrogen", seconds=6 * DAY))
    *_, last = process.cycles()
    assert last.amounts["hydrogen"] == 0
    assert last.total > 98
    assert process.meters["run1"].speed_of_sound(last.elapsed) > 1.005 * speed_of_sound(
        last.amounts, 40, 15
    )


def test_every_shipped_scenario_is_sound_and_every_fault_has_one():
    scenarios = [load(name) for name in shipped()]
    assert all(Station(each).devices and each.description for each in scenarios)
    assert {f.kind for each in scenarios for f in each.faults} == set(KINDS)


def test_component_figures_are_those_of_iso_6976():
    table = {row["name"]: row for row in reference_rows("iso6976/components.csv")}
    for name in COMPONENTS.keys() - {"C6+"}:
        expected = [float(table[name][key]) for key in ("M_kg_per_kmol", "s_15", "Hg_15", "n_H")]
        assert list(COMPONENTS[name][:4]) == expected
