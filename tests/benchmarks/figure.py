"""A measured value, and the target that it is held against."""

from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: float
    units: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self):
        if self.at_most is not None:
            return self.value > self.at_most
        return self.at_least is not None and self.value < self.at_least

    def __str__(self):
        line = f"  {self.name:<54}{_number(self.value):>10} {self.units:<7}"
        for words, limit in ("at most", self.at_most), ("at least", self.at_least):
            if limit is not None:
                line += f"{words} {limit:,g}".ljust(17) + ("MISSED" if self.missed else "met")
        return line.rstrip()


def _number(value):
    return f"{value:,.0f}" if value >= 100 or isinstance(value, int) else f"{value:#.3g}"
