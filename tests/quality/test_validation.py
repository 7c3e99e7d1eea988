import math

import pytest

from gcdaemon.errors import ConfigError
from gcdaemon.quality.laboratory.study import Study
from gcdaemon.quality.laboratory.validation import validate
from gcdaemon.settings import convert


def replicates(mean, deviation):
    """Six results with exactly this mean and sample standard deviation."""
    return [mean + deviation * step for step in (1.5, -1.5, 0.5, -0.5, 0, 0)]


def examine(threshold=1, **changes):
    x = threshold
    impurity = {
        "name": "CO",
        "threshold": x,
        "blank": replicates(0, 0.02 * x),
        "repeatability": replicates(x, 0.02 * x),
        "intermediate": replicates(x, 0.03 * x),
        "trueness": replicates(1.04 * x, 0.02 * x),
        "reference": {"value": x, "uncertainty": 0.01 * x},
        "levels": [[0.5 * x, 0.5 * x], [2 * x, 2.1 * x]],
        "calibration_percent": 2,
        "selectivity": "assessed",
        "robustness": "assessed",
    }
    study = convert({"method": "GC", "impurity": [impurity | changes]}, Study, "study.toml")
    return validate(study).impurities[0]


def test_a_study_worked_by_hand():
    found = examine()
    assert (found.verdict, found.failures, found.gaps) == ("fit", [], [])
    assert found.detection_limit == pytest.approx(0.06)
    assert found.working_range == pytest.approx((0.2, 2))
    assert (found.bias.bias, found.bias.bias_percent) == pytest.approx((0.04, 4))
    assert found.combined_uncertainty_percent == pytest.approx(math.sqrt(9 + 16 + 4 / 6 + 1 + 4))


@pytest.mark.parametrize(("threshold", "factor"), [(1, 10), (0.99, 5), (0.011, 5), (0.01, 3)])
def test_the_quantification_limit_depends_on_the_threshold_and_on_averaging(threshold, factor):
    found = examine(threshold, averaged=4)
    assert found.quantification_limit == pytest.approx(factor * 0.01 * threshold)


def test_recovery_of_a_spike():
    spike = {"kind": "spike", "value": 1, "uncertainty": 0}
    found = examine(reference=spike, unspiked=replicates(0.09, 0.01))
    assert found.bias.recovery_percent == pytest.approx(95)


def test_one_result_will_do_for_a_proficiency_test():
    found = examine(
        reference={"kind": "proficiency", "value": 1, "uncertainty": 0}, trueness=[0.97]
    )
    assert (found.verdict, found.bias.bias_percent) == ("fit", pytest.approx(-3))


def test_traces_may_be_uncertain_by_half():
    assert examine(0.01, calibration_percent=49).verdict == "fit"
    assert examine(0.01, calibration_percent=50).verdict == "not_fit"


@pytest.mark.parametrize(
    ("changes", "verdict", "reason"),
    [
        ({"blank": replicates(0, 0.095)}, "not_fit", "quantification limit with its uncertainty"),
        ({"levels": [[1.9, 1.9]]}, "not_fit", "working range ends at 1.9"),
        ({"levels": [[1, 1], [1.5, 1.2], [3, 3]]}, "not_fit", "working range ends at 1,"),
        ({"trueness": replicates(0.9, 0.02)}, "not_fit", "above 10 %"),
        ({"intermediate": replicates(1, 0.1), "averaged": 9}, "not_fit", "above 10 %"),
        ({"blank": [0, 0.1, 0, 0.1, 0]}, "incomplete", "has 5 results, and needs 6"),
        ({"blank": [0] * 6}, "incomplete", "do not scatter"),
        ({"repeatability": replicates(10, 0.01)}, "incomplete", "not within a factor of 2"),
        ({"repeatability": [0] * 6}, "incomplete", "not within a factor of 2"),
        ({"reference": None}, "incomplete", "`reference` is missing"),
        ({"calibration_percent": None}, "incomplete", "`calibration_percent`"),
        ({"levels": []}, "incomplete", "`levels`"),
        ({"selectivity": " "}, "incomplete", "`selectivity`"),
    ],
)
def test_each_criterion_can_fail(changes, verdict, reason):
    found = examine(**changes)
    (given,) = found.failures + found.gaps
    assert found.verdict == verdict
    assert reason in given


@pytest.mark.parametrize(
    ("impurities", "message"),
    [
        ([{"name": "neon"}], "give its `threshold`"),
        ([{"name": "dust"}], "no known component"),
        ([{"name": "CO"}, {"name": "carbon monoxide"}], "two"),
        ([{"name": "CO", "blank": [math.nan]}], "blank"),
    ],
)
def test_a_wrong_study_is_refused(impurities, message):
    with pytest.raises(ConfigError, match=message):
        convert({"method": "GC", "impurity": impurities}, Study, "study.toml")
