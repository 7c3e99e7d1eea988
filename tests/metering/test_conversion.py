import pytest

from gcdaemon.errors import ConfigError, InputError, StoreError
from gcdaemon.gas.reference import Reference
from gcdaemon.metering import GasChoice, MeterRules
from gcdaemon.metering.record import convert_again, read_polls
from gcdaemon.metering.sums import as_totals
from gcdaemon.settings import convert
from tests.metering.rig import FACTOR, GAS, PRESSURE, PlainGas, Rig, total


def test_a_record_sums_its_polls_each_converted_at_its_own_state():
    rig = Rig(record_seconds=60)
    rig.poll(0, 100)
    rig.poll(400, pressure_kPa=2 * PRESSURE)
    rig.poll(*[400] * 57, pressure_kPa=9000)
    (record,) = rig.readings
    assert record.base_volume_m3 == pytest.approx((100 + 2 * 300) * FACTOR)
    assert record.pressure_kPa == pytest.approx(1.75 * PRESSURE)
    assert (record.end.minute, record.end.second) == (1, 0)
    assert [poll.shown for poll in read_polls(rig.raws[0])] == [0, 100] + [400] * 58


def test_mass_hydrogen_and_carbon_dioxide_follow_the_base_volume():
    rig = Rig()
    rig.poll(0, 1)
    r = rig.readings[-1]
    found = (r.mass_kg, r.hydrogen_volume_m3, r.hydrogen_energy_MJ, r.co2_kg)
    assert found == pytest.approx((35, 10, 120, 75))
    assert (r.hydrogen_volume_percent, r.hydrogen_energy_percent) == pytest.approx((20, 6))


def test_a_record_is_made_when_nothing_flows():
    rig = Rig()
    rig.poll(5)
    (r,) = rig.readings
    assert (r.volume_m3, r.z, r.z_base, r.pressure_kPa) == (0, 0.8, 1, PRESSURE)


def test_a_gas_without_a_calorific_value_is_flagged():
    rig = Rig(GasChoice("density", PlainGas(energy=None)))
    rig.poll(0, 1)
    assert (rig.totals.energy_MJ, rig.flags) == (0, {"no_calorific_value"})


def test_another_analysis_ends_the_record():
    rig = Rig(record_seconds=60)
    rig.poll(0, 1, 2)
    rig.use(GasChoice("second", PlainGas(z=1.0)))
    rig.poll(3)
    rig.flush()
    assert [(r.analysis_id, round(r.base_volume_m3)) for r in rig.readings] == [
        ("first", 100),
        ("second", 40),
    ]


def test_volume_waits_for_the_first_analysis_across_a_restart_and_an_hour():
    rig = Rig(gas=None)
    rig.poll(*range(0, 4000, 10), every=10)
    rig.kill()
    rig.poll(3990, 3990)
    assert (rig.readings, rig.periods, rig.meter.waiting_m3) == ([], [], 3990)
    assert list(rig.meter.faults) == ["no_analysis"]
    rig.use(GAS)
    assert rig.totals.base_volume_m3 == pytest.approx(3990 * FACTOR)
    assert [(h.volume_m3, h.flags) for h in rig.hours] == [(3590, ("converted_late",))]
    assert rig.meter.faults == {}


def test_waiting_volume_takes_bounded_space():
    rig = Rig(gas=None)
    for n in range(3000):
        rig.poll(n, every=10, pressure_kPa=PRESSURE * (1 + n % 2))
    assert len(rig.meter.state()) < 12_000
    rig.use(GAS)
    assert rig.totals.volume_m3 == 2999
    assert rig.totals.base_volume_m3 == pytest.approx((1499 + 2 * 1500) * FACTOR)
    assert rig.totals.disturbed.volume_m3 > 2500


@pytest.mark.parametrize(
    ("rules", "fields", "code", "base"),
    [
        ({}, {"pressure_kPa": None}, "pressure_missing", 50),
        ({}, {"pressure_kPa": float("nan")}, "pressure_missing", 50),
        ({}, {"pressure_kPa": 0}, "pressure_out_of_limits", 50),
        ({"substitute_pressure": "20.265 bara"}, {"pressure_kPa": None}, "pressure_missing", 25),
        ({}, {"temperature_C": 900}, "temperature_out_of_limits", 50),
        ({}, {"temperature_C": -60}, "z_failed", 50 * 288.15 / 213.15),
        ({"substitute_z": 1}, {"temperature_C": -60}, "z_failed", 40 * 288.15 / 213.15),
        ({}, {"alarms": ("path failure",)}, "meter_alarm", 50),
    ],
)
def test_a_fault_is_raised_bridged_booked_as_disturbed_and_cleared(rules, fields, code, base):
    rig = Rig(**rules)
    rig.poll(0, 1)
    rig.poll(2, **fields)
    assert (list(rig.meter.faults), rig.readings[-1].flags) == ([code], (code,))
    rig.poll(3)
    assert (rig.meter.faults, rig.readings[-1].flags) == ({}, ())
    assert (rig.totals.volume_m3, rig.totals.disturbed.volume_m3) == (3, 1)
    assert rig.totals.disturbed.base_volume_m3 == pytest.approx(base)


@pytest.mark.parametrize("fields", [{"pressure_kPa": None}, {"temperature_C": -60}])
def test_without_any_good_value_volume_waits_for_one(fields):
    rig = Rig()
    rig.poll(0, 1, 2, **fields)
    assert (rig.readings, rig.meter.waiting_m3) == ([], 2)
    rig.poll(3)
    assert (rig.totals.volume_m3, rig.totals.disturbed.volume_m3) == (3, 2)


def test_the_last_good_pressure_outlives_a_restart():
    rig = Rig()
    rig.poll(0)
    rig.kill()
    rig.poll(0, 1, pressure_kPa=None)
    assert rig.totals.base_volume_m3 == pytest.approx(FACTOR)


def test_a_fixed_pressure_is_no_fault():
    rig = Rig(fixed_pressure="101.325 kPaa")
    rig.poll(0, 1, pressure_kPa=None)
    assert (rig.totals.base_volume_m3, rig.flags) == (pytest.approx(1.25), set())


def test_a_stale_analysis_disturbs_only_the_polls_after_it():
    rig = Rig(record_seconds=60)
    rig.poll(0, 1)
    rig.use(GasChoice("first", GAS.model, fault=("analysis_stale", "it is old")))
    rig.poll(2)
    rig.flush()
    assert rig.meter.faults == {"analysis_stale": "it is old"}
    assert (rig.totals.disturbed.volume_m3, rig.flags) == (1, {"analysis_stale"})


@pytest.mark.parametrize(
    ("rules", "flags"),
    [
        ({"rated_hydrogen_percent": 20, "max_flow_m3_h": 7200}, set()),
        ({"rated_hydrogen_percent": 10}, {"hydrogen_above_rating"}),
        ({"max_flow_m3_h": 6000}, {"flow_above_maximum"}),
    ],
)
def test_a_meter_beyond_its_rating_is_flagged(rules, flags):
    rig = Rig(**rules)
    rig.poll(*range(0, 60, 2))
    assert rig.flags == set(rig.meter.faults) == flags
    assert (rig.totals.volume_m3, rig.totals.disturbed.volume_m3) == (58, 0)


def test_no_hour_mixes_reference_conditions():
    rig = Rig()
    rig.poll(0, 1)
    rig.gas = GasChoice("first", PlainGas(reference=Reference(metering_temperature=0)))
    rig.kill()
    rig.poll(1, 2, 3)
    rig.idle(4000, every=100)
    parts = [(hour.reference.metering_temperature, hour.volume_m3) for hour in rig.hours]
    assert (parts, rig.codes) == ([(15, 1), (0, 2)], ["reference_changed"])
    assert rig.hours[0].flags == rig.days[0].flags == ("cut_short",)


def test_the_raw_input_gives_each_record_again_to_the_last_bit():
    rig = Rig(record_seconds=20)
    for n in range(100):
        rig.poll(n * 7, reverse=n, pressure_kPa=4000 + n / 3, temperature_C=-0.6 * n)
    rig.kill(5000)
    rig.poll(9000, 9000)
    assert {"z_failed", "estimated"} <= rig.flags
    assert total(rig.readings) == pytest.approx(9000)
    for reading, raw in zip(rig.readings, rig.raws, strict=True):
        again = as_totals(convert_again(raw, GAS).sums())
        assert (again.energy_MJ, again.disturbed, again.reverse) == (
            reading.energy_MJ,
            reading.disturbed,
            reading.reverse,
        )


def test_damaged_input_and_state_are_refused():
    with pytest.raises(InputError, match="verify"):
        read_polls(b"\x00junk")
    rig = Rig()
    rig.committed = b"[1"
    with pytest.raises(StoreError, match=r"run1.*backup"):
        rig.kill()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"substitute_pressure": "40 bar"}, "absolute or gauge"),
        ({"pressure_limits": ["80 bara", "1 bara"]}, "lower first"),
        ({"fixed_temperature": "400 degC"}, "outside temperature_limits"),
        ({"fixed_pressure": "20 mbarg"}, "write it absolute"),
        ({"record_seconds": 7200}, "3600"),
    ],
)
def test_wrong_rules_are_refused(table, words):
    with pytest.raises(ConfigError, match=words):
        convert(table, MeterRules, "meter")
