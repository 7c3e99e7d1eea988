"""Whether a meter works within what it is rated for. Beyond it, volume is flagged."""

from gcdaemon.metering.gas_day import HOUR
from gcdaemon.metering.record import GasChoice
from gcdaemon.metering.rules import MeterRules
from gcdaemon.metering.sample import Sample
from gcdaemon.metering.sums import PICO

WINDOW_SECONDS = 10


class Rating:
    def __init__(self, rules: MeterRules) -> None:
        self._rules = rules
        self._since: float | None = None
        self._volume = 0
        self._counted_m3_h = 0.0

    def count(self, volume: int, age: float, count_m3: float) -> None:
        """Find the flow of a meter that has only a counter, over more than a poll or a count."""
        self._volume += volume
        if self._since is not None:
            if age - self._since < WINDOW_SECONDS:
                return
            self._counted_m3_h = (self._volume / PICO - count_m3) * HOUR / (age - self._since)
        self._since, self._volume = age, 0

    def check(self, sample: Sample, gas: GasChoice | None, faults: dict[str, str]) -> None:
        most, rated = self._rules.max_flow_m3_h, self._rules.rated_hydrogen_percent
        flow = self._counted_m3_h if sample.flow_m3_h is None else abs(sample.flow_m3_h)
        if most is not None and flow > most:
            faults["flow_above_maximum"] = (
                f"the flow is {flow:.6g} m3/h, and the meter is rated for {most:g}"
            )
        if rated is not None and gas:
            hydrogen = 100 * (gas.model.content.hydrogen_m3 or 0)
            if hydrogen > rated + 1e-9:
                faults["hydrogen_above_rating"] = (
                    f"the gas holds {hydrogen:.2f} % hydrogen, and the meter is rated for {rated:g}"
                )
