import pytest

from tests.metering.rig import FACTOR, Rig

TOP = 2**32


def booked(*counts, **settings):
    rig = Rig(**settings)
    rig.poll(*counts, every=0.2)
    return rig


def test_steps_of_thousands_are_booked_exactly_and_without_flags():
    rig = booked(0, 0, 500, 500, 500, 5500, 9500, 9500)
    assert rig.totals.volume_m3 == 9500
    assert rig.totals.base_volume_m3 == pytest.approx(9500 * FACTOR, rel=1e-14)
    assert rig.totals.energy_MJ == pytest.approx(9500 * FACTOR * 40, rel=1e-14)
    assert (rig.flags, rig.codes, rig.totals.disturbed.volume_m3) == (set(), [], 0)


@pytest.mark.parametrize("rate", [0, 0.28, 0.9, 1.5, 7.3, 1000])
def test_in_steady_flow_each_poll_leaves_at_once(rate):
    rig = booked(*(int(n * rate) for n in range(5)))
    for n in range(5, 60):
        before = len(rig.readings)
        rig.poll(int(n * rate))
        assert len(rig.readings) == before + 1
        assert rig.totals.volume_m3 == int(n * rate)


@pytest.mark.parametrize("index", [7, 1000, 10**6, TOP - 50])
@pytest.mark.parametrize("wrong", [lambda i: 0, lambda i: i + 20, lambda i: TOP - 1])
def test_a_poll_that_jumps_and_comes_back_is_never_booked(index, wrong):
    rig = booked(index, index, wrong(index), index, index + 5, index + 5)
    assert max(reading.totals.volume_m3 for reading in rig.readings) == 5
    assert rig.codes == ["counter_glitch"]


def test_a_spike_small_enough_to_pass_is_made_up_by_the_counter():
    rig = booked(0, 10, 20, 30, 50, 40, 50, 60, 60)
    assert (rig.totals.volume_m3, rig.codes) == (60, [])


def test_a_counter_that_reads_zero_at_every_other_poll_is_booked_and_noted_once():
    rig = booked(*(count for n in range(1, 40) for count in (100 * n, 0)), 3900, 3900)
    assert (rig.totals.volume_m3, rig.codes) == (3800, ["counter_glitch"])


@pytest.mark.parametrize("nonsense", [0, TOP - 1])
@pytest.mark.parametrize("index", [20_000, 900_000])
def test_a_counter_that_shows_nonsense_for_a_while_goes_on_where_it_was(index, nonsense):
    rig = booked(index, index, *[nonsense] * 10, *[index + 30] * 4)
    assert rig.totals.volume_m3 == rig.totals.disturbed.volume_m3 == 30
    assert rig.codes == ["meter_replaced", "counter_returned", "gap"]


@pytest.mark.parametrize(
    ("modulus", "before", "after", "volume"),
    [(TOP, TOP - 100, 400, 500), (2**16, 65_000, 464, 1000), (2**16, 32_700, -32_736, 100)],
)
def test_rollover_at_the_width_of_the_type(modulus, before, after, volume):
    rig = Rig()
    rig.modulus = modulus
    rig.poll(before, before, after, after)
    assert (rig.totals.volume_m3, rig.codes) == (volume, ["rollover"])


def test_rollover_of_a_float_at_a_configured_modulus():
    rig = Rig(rollover_m3=100_000)
    rig.modulus = None
    rig.poll(99_990.5, 20.25, 20.25)
    assert (rig.totals.volume_m3, rig.codes) == (29.75, ["rollover"])


@pytest.mark.parametrize(("modulus", "index"), [(TOP, 4 * 10**9), (TOP, 900), (2**16, 60_000)])
@pytest.mark.parametrize("down", [None, 3600])
def test_a_reset_is_not_taken_for_a_rollover(modulus, index, down):
    rig = Rig()
    rig.modulus = modulus
    rig.poll(index, index)
    if down:
        rig.kill(down)
    rig.poll(0, 0, 0, 40, 40)
    assert rig.totals.volume_m3 == 40
    assert "meter_replaced" in rig.flags
    assert "rollover" not in rig.codes


def test_a_new_meter_with_a_higher_index_is_booked_from_its_first_reading():
    rig = booked(100, 100, *range(7_000_000, 7_000_060, 10), 7_000_050)
    assert (rig.totals.volume_m3, rig.codes) == (50, ["meter_replaced"])
    assert rig.notes[-1].details == {"from_m3": 100, "to_m3": 7_000_000}


def test_the_maximum_flow_narrows_what_is_believed():
    assert booked(0, 9000, 9000, 9000, max_flow_m3_h=1000).totals.volume_m3 == 0


@pytest.mark.parametrize("value", [None, float("nan"), float("inf"), 1e300])
def test_a_counter_without_a_value_is_a_fault_and_then_a_gap(value):
    rig = booked(10, 10, *[value] * 5)
    assert list(rig.meter.faults) == ["volume_missing"]
    rig.poll(60, 60)
    assert (rig.totals.disturbed.volume_m3, rig.meter.faults) == (50, {})


def test_tenths_add_up_exactly():
    rig = Rig()
    rig.scale = 0.1
    rig.poll(0, 1, 2, 3)
    assert rig.totals.volume_m3 == 0.3


@pytest.mark.parametrize(("counts", "volume"), [(5020, 2), (50_020, 2)])
def test_a_changed_scale_books_only_what_flowed(counts, volume):
    rig = booked(5000, 5000)
    rig.kill(5)
    rig.scale = 0.1
    rig.poll(counts, counts)
    assert rig.totals.volume_m3 == volume
    assert "scale_changed" in rig.codes


def test_reverse_flow_is_kept_apart():
    rig = Rig()
    for forward, reverse in [(0, 70), (100, 70), (100, 100), (100, 0), (100, 100), (100, 100)]:
        rig.poll(forward, reverse=reverse)
    assert (rig.totals.volume_m3, rig.totals.reverse.volume_m3) == (100, 30)
    assert rig.totals.reverse.base_volume_m3 == pytest.approx(30 * FACTOR)


def test_a_flow_rate_is_integrated_by_direction_and_noise_is_not():
    rig = Rig(has_counter=False, low_flow_m3_h=5)
    for flow in (0, 3600, 3600, 7200, 0, -3600, -3600, 0, 4, 4, 1e30, 0):
        rig.poll(flow_m3_h=flow)
    assert (rig.totals.volume_m3, rig.totals.reverse.volume_m3) == (4, 2)


def test_a_gap_in_a_flow_rate_is_estimated_for_up_to_a_day():
    rig = Rig(has_counter=False)
    rig.poll(flow_m3_h=100)
    rig.kill(7199)
    rig.poll(flow_m3_h=300)
    assert rig.totals.volume_m3 == rig.totals.disturbed.volume_m3 == 400
    rig.kill(2 * 86400)
    rig.poll(flow_m3_h=300)
    assert (rig.totals.volume_m3, rig.codes) == (400, ["gap", "volume_unknown"])
