from datetime import timedelta
from itertools import pairwise
from random import Random

from gcdaemon.gas.measurement import Peak
from gcdaemon.quality import Specification, StreamMonitor, assess
from gcdaemon.quality.classes import CLASSES
from gcdaemon.quality.limit_sets import Limit, LimitSet
from tests.support.gases import NOON, analysis

NITROGEN = Specification(
    limit_sets=(LimitSet(name="site", limit=(Limit(of="N2", maximum=3, units="mol%"),)),)
)
FAILED, CLOSE = "limit_failed:site/nitrogen", "limit_too_close:site/nitrogen"


def gas(nitrogen, u=None, **others):
    peaks = [Peak("N2", nitrogen, uncertainty=u), *(Peak(n, x) for n, x in others.items())]
    return (*peaks, Peak("CH4", 100 - nitrogen - sum(others.values())))


def follow(gases, specification=NITROGEN, minutes=4):
    """The conditions after each gas. The monitor is restarted every time."""
    state, history = None, []
    for number, peaks in enumerate(gases):
        monitor = StreamMonitor(specification, state)
        result = analysis(peaks=peaks, time=NOON + timedelta(minutes=minutes * number))
        monitor.update(result, assess(result, specification))
        state = monitor.state()
        history.append(monitor.conditions)
    return history


def raised(history, code):
    return "".join("x" if code in conditions else "." for conditions in history)


def test_a_failure_is_raised_at_once_and_cleared_after_three_good_cycles():
    history = follow(map(gas, [2, 4, 2, 1, 4, 1, 1, 1]))
    assert raised(history, FAILED) == ".xxxxxx."
    assert history[1] == {FAILED: "nitrogen is 4 mol%, outside the limit of site (at most 3)"}


def test_noise_on_the_limit_raises_one_event():
    random = Random(1)
    history = follow(gas(random.gauss(3, 0.01)) for _ in range(500))
    assert sum(a != b for a, b in pairwise(history)) <= 1
    assert FAILED in history[-1]


def test_too_close_gives_way_to_a_failure():
    history = follow(gas(x, u=0.05) for x in [2.8, 2.95, 2.95, 3.2, 2.95, 2.95, 2, 2, 2])
    assert (raised(history, CLOSE), raised(history, FAILED)) == ("..x......", "...xxxxx.")


def test_each_result_of_a_laboratory_counts():
    assert raised(follow(map(gas, [4, 2, 4]), minutes=1440), FAILED) == "x.x"


def test_bad_analyses_clear_nothing():
    assert raised(follow([gas(4), *[()] * 5]), FAILED) == "xxxxxx"


def test_what_is_not_measured_is_named():
    (conditions,) = follow([(Peak("CH4", 100),)])
    assert conditions == {"limits_not_measured:site": "site cannot pass without nitrogen"}


def test_a_change_of_class_is_raised_until_the_gas_returns_or_a_day_has_passed():
    history = follow(map(gas, [2, 14, 2, 14, 14, 2, 2, 2]), Specification())
    assert raised(history, "class_changed:12T") == "....xxx."
    assert "left class 12T" in history[4]["class_changed:12T"]
    assert "entered class L" in history[4]["class_changed:L"]
    history = follow(map(gas, [2, 14, 14, 14]), Specification(), minutes=800)
    assert raised(history, "class_changed:12T") == ".xx."


def test_an_expected_class_and_a_test_gas_never_become_usual():
    expected = Specification(classes=(CLASSES["12T"],), test_gas="G20")
    history = follow(map(gas, [14, 14, 14, 1]), expected, minutes=1440)
    assert raised(history, "class_not_met:12T") == raised(history, "test_gas_mismatch") == "xxx."


def test_air_is_found_in_a_gas_with_nitrogen_of_its_own():
    clean, leak, dosed = gas(2, O2=0.001), gas(2.38, O2=0.106), gas(2, O2=0.106)
    history = follow([clean, leak, leak, clean, clean, clean, dosed], Specification())
    assert raised(history, "air_in_sample") == ".xxxx.."
    assert "about 0.5 mol% of air" in history[1]["air_in_sample"]


def test_a_limit_that_is_no_longer_configured_is_cleared():
    monitor, result = StreamMonitor(NITROGEN), analysis(peaks=gas(4))
    monitor.update(result, assess(result, NITROGEN))
    monitor = StreamMonitor(Specification(), monitor.state())
    assert FAILED in monitor.conditions
    monitor.update(result, assess(result))
    assert monitor.conditions == {}
