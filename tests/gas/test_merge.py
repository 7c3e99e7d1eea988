import math

import pytest

from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Peak
from gcdaemon.gas.merge import merge
from gcdaemon.gas.rules import Rules
from tests.support.gases import analysis, measurement


def blind(*peaks, **fields):
    peaks = peaks or (Peak("CH4", 72), Peak("C2H6", 8))
    return judge(measurement(peaks=peaks, **fields), blind_to_hydrogen=True)


def hydrogen(percent, uncertainty=None):
    peaks = (Peak("H2", percent, uncertainty=uncertainty),)
    return judge(measurement(peaks=peaks), rules=Rules(measures="part"))


def test_the_rest_is_rescaled_and_both_sources_are_named():
    rest, share = blind(), hydrogen(25)
    merged = merge(rest, share, Rules(), hydrogen_at_sampling=20)
    whole = analysis({"CH4": 67.5, "C2H6": 7.5, "H2": 25})
    assert merged.composition == pytest.approx(whole.composition)
    assert merged.properties["wobbe_index"].value == pytest.approx(
        whole.properties["wobbe_index"].value
    )
    assert (merged.status, merged.sources) == ("good", (rest.id, share.id))
    assert merged.unnormalised_total == pytest.approx(100)


def test_the_blind_analysis_alone_is_suspect():
    assert (blind().status, blind().flags) == ("suspect", ("hydrogen_not_seen",))


def test_two_instruments_that_do_not_add_up_make_a_bad_analysis():
    assert merge(blind(), hydrogen(5), Rules(), hydrogen_at_sampling=5).status == "bad"


def test_a_chromatograph_that_normalises_is_not_held_to_a_total():
    rest = blind(Peak("CH4", 90), Peak("C2H6", 10))
    merged = merge(rest, hydrogen(20), Rules(), hydrogen_at_sampling=20)
    assert (merged.status, merged.unnormalised_total) == ("good", None)


def test_an_alarm_in_a_source_carries_over():
    assert merge(blind(alarms=("carrier_low",)), hydrogen(20), Rules()).status == "bad"


def test_both_uncertainties_are_propagated():
    rest = blind(Peak("CH4", 90, uncertainty=0.1), Peak("C2H6", 10, uncertainty=0.05))
    merged = merge(rest, hydrogen(20, 0.2), Rules())
    assert merged.uncertainties["hydrogen"] == pytest.approx(0.2)
    assert merged.uncertainties["methane"] == pytest.approx(math.hypot(0.8 * 0.1, 0.9 * 0.2))
    assert merged.uncertainty_covers == "tables_and_amounts"
