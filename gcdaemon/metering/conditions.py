"""Pressure and temperature, or what stands in for them."""

from collections.abc import Callable

from gcdaemon.gas.units import parse_pressure, parse_temperature
from gcdaemon.metering.rules import MeterRules

# Far finer than any transmitter, and it keeps the stored polls short.
DECIMALS = 4


class Transmitter:
    def __init__(
        self,
        name: str,
        units: str,
        parse: Callable[[str], float],
        rules: MeterRules,
        last_good: float | None,
    ) -> None:
        self._name, self._units = name, units
        self._low, self._high = map(parse, getattr(rules, f"{name}_limits"))
        self._fixed, self._substitute = (
            None if text is None else parse(text)
            for text in (getattr(rules, f"fixed_{name}"), getattr(rules, f"substitute_{name}"))
        )
        self.last_good = last_good

    def read(self, value: float | None, faults: dict[str, str]) -> float | None:
        """The value to convert with. None when there has never been one."""
        if self._fixed is not None:
            value = self._fixed
        if value is not None and self._low <= value <= self._high:
            self.last_good = round(value, DECIMALS)
            return self.last_good
        name, units = self._name, self._units
        if self._substitute is not None:
            remedy = f"the substitute, {self._substitute:g} {units}, is used"
        elif self.last_good is not None:
            remedy = f"the last good value, {self.last_good:g} {units}, is used"
        else:
            remedy = f"volume is kept until there is one; or set substitute_{name} or fixed_{name}"
        if value is None or value != value:
            faults[f"{name}_missing"] = f"the meter gives no {name}; {remedy}"
        else:
            faults[f"{name}_out_of_limits"] = (
                f"the {name} is {value:g} {units}, "
                f"outside {self._low:g} to {self._high:g}; {remedy}"
            )
        return self.last_good if self._substitute is None else self._substitute


def pressure(rules: MeterRules, last_good: float | None) -> Transmitter:
    return Transmitter("pressure", "kPa", parse_pressure, rules, last_good)


def temperature(rules: MeterRules, last_good: float | None) -> Transmitter:
    return Transmitter("temperature", "degC", parse_temperature, rules, last_good)
