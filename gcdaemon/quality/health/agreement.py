"""Two instruments on one gas, of which one may lag behind the other."""

from typing import NamedTuple

from gcdaemon.gas.analysis import Analysis
from gcdaemon.quality.latches import CLEAR_BELOW
from gcdaemon.quality.properties import properties_at

CALORIFIC_VALUE = "volume_gross_calorific_value"


class Outcome(NamedTuple):
    """In percent."""

    mean: float
    unexplained: float
    """The deviation that lasted throughout, less what a lag could have caused."""

    def agrees(self, tolerance: float) -> bool:
        return abs(self.mean) < CLEAR_BELOW * tolerance


class _Span:
    def __init__(self, value: float) -> None:
        self.low = self.high = value

    def add(self, value: float) -> None:
        self.low, self.high = min(self.low, value), max(self.high, value)


class Window:
    """Pairs of values over twice the lag.

    In a ramp, a lag makes two instruments differ by no more than either moves in that time;
    after a step, they differ for only a part of it. What is left is a real disagreement.
    """

    def __init__(self, now: float, value: float, other: float) -> None:
        self.start = self.last = now
        self._values, self._others = _Span(value), _Span(other)
        self._sum, self._count = value / other - 1, 1
        self._deviations = _Span(self._sum)

    def add(self, now: float, value: float, other: float) -> None:
        self.last = now
        self._values.add(value)
        self._others.add(other)
        self._deviations.add(value / other - 1)
        self._sum += value / other - 1
        self._count += 1

    def outcome(self) -> Outcome:
        lasting = max(self._deviations.low, -self._deviations.high, 0)
        swing = max(span.high / span.low - 1 for span in (self._values, self._others))
        return Outcome(100 * self._sum / self._count, 100 * (lasting - swing))


def common_ground(own: Analysis, other: Analysis) -> tuple[str, float, float] | None:
    """What both measure, with the value of each."""
    ours = own.properties.get(CALORIFIC_VALUE)
    theirs = properties_at(other, own.reference).get(CALORIFIC_VALUE)
    if ours and theirs:
        return "the calorific value", ours.value, theirs.value
    if "hydrogen" in own.composition and "hydrogen" in other.composition:
        # Unlike the hydrogen itself, the rest is not near zero, so that percentages make sense.
        rests = 100 - own.composition["hydrogen"], 100 - other.composition["hydrogen"]
        return ("the share that is not hydrogen", *rests) if min(rests) > 10 else None
    return None
