"""What shows only from one cycle to the next: frozen values, jumps and drift."""

import zlib

import msgspec
from msgspec import Struct

from gcdaemon.gas import components
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.measurement import Peak
from gcdaemon.gas.rules import Rules
from gcdaemon.quality.health.tolerances import Tolerances
from gcdaemon.quality.latches import Latches

SMOOTHING = 0.25
BASELINE_CYCLES = 10
PURE = 99.9
"""Mol% of one component from which the rest are traces, and may well stand still."""
MOSTLY_HYDROGEN = 90
"""Mol% from which the rest of the gas is too little to be followed by itself."""


class StreamTrend(Struct, array_like=True):
    time: float = 0
    fingerprint: int = 0
    repeats: int = 0
    without_hydrogen: dict[str, int] = {}
    """The last composition, in thousandths of a mol%."""
    total: float = 100
    """Smoothed."""

    def watch_frozen(self, analysis: Analysis, limits: Tolerances, latches: Latches) -> None:
        amounts = [peak.amount for peak in analysis.measurement.peaks if peak.amount]
        fingerprint = zlib.crc32(msgspec.msgpack.encode(amounts))
        self.repeats = self.repeats + 1 if fingerprint == self.fingerprint else 1
        self.fingerprint = fingerprint
        code = f"frozen:{analysis.stream}"
        mixture = len(amounts) >= 3 and max(analysis.composition.values()) < PURE
        if mixture and 0 < limits.frozen_cycles <= self.repeats:
            text = f"{self.repeats} cycles of stream {analysis.stream} agree in every digit"
            latches.bad(code, text)
        else:
            latches.good(code, after=1)

    def watch_jump(self, analysis: Analysis, limits: Tolerances, latches: Latches) -> None:
        """Looks at the gas without its hydrogen, which blending may change at any rate."""
        before, now = self.without_hydrogen, _without_hydrogen(analysis.composition)
        self.without_hydrogen = now
        steps = {name: (now.get(name, 0) - before.get(name, 0)) / 1000 for name in before | now}
        code = f"jump:{analysis.stream}"
        if latches.rare or not (before and now):
            latches.good(code)
            return
        name = max(steps, key=lambda name: abs(steps[name]))
        if abs(steps[name]) > limits.jump_mol_percent:
            step = f"{steps[name]:+.2f} mol%"
            latches.bad(code, f"{name} of stream {analysis.stream} jumped by {step} in one cycle")
        else:
            latches.good(code)

    def watch_total(self, analysis: Analysis, limits: Tolerances, latches: Latches) -> None:
        if analysis.unnormalised_total is None or "hydrogen_not_seen" in analysis.flags:
            return
        weight = 1 if latches.rare else SMOOTHING
        self.total += weight * (analysis.unnormalised_total - self.total)
        latches.watch(
            f"total_drift:{analysis.stream}",
            (self.total - 100) / limits.total_drift_mol_percent,
            f"the unnormalised total of stream {analysis.stream} is at {self.total:.2f} mol%",
        )


def _without_hydrogen(composition: dict[str, float]) -> dict[str, int]:
    hydrogen = composition.get("hydrogen", 0)
    if hydrogen > MOSTLY_HYDROGEN:
        return {}
    scale = 1000 * 100 / (100 - hydrogen)
    return {name: round(x * scale) for name, x in composition.items() if name != "hydrogen"}


class Drift(Struct, array_like=True):
    """A smoothed value against the mean of its first few."""

    baseline: float
    level: float
    count: int = 0

    def add(self, value: float) -> float:
        """The drift in percent."""
        if self.count < BASELINE_CYCLES:
            self.count += 1
            self.level = self.baseline = self.baseline + (value - self.baseline) / self.count
        else:
            self.level += SMOOTHING * (value - self.level)
        return 100 * (self.level / self.baseline - 1)


class PeakTrends(Struct, array_like=True):
    """By component, for all streams: they share the columns and the detector."""

    label: str = ""
    retention: dict[str, Drift] = {}
    response: dict[str, Drift] = {}

    def watch(self, analysis: Analysis, rules: Rules, limits: Tolerances, latches: Latches) -> None:
        times, factors = {}, {}
        for peak in analysis.measurement.peaks:
            # The retention time of a peak that is not there is that of some noise.
            if peak.retention_time and peak.amount and (name := _component(peak, rules)):
                times[name] = peak.retention_time
            if peak.response_factor and (name := _component(peak, rules)):
                factors[name] = peak.response_factor
        for kind, what, drifts, values, percent in (
            ("retention", "retention time", self.retention, times, limits.retention_drift_percent),
            ("response", "response factor", self.response, factors, limits.response_drift_percent),
        ):
            moved = {
                name: drifts.setdefault(name, Drift(value, value)).add(value)
                for name, value in values.items()
                if 1e-30 < value < 1e30
            }
            if moved:
                worst = max(moved, key=lambda name: abs(moved[name]))
                text = f"the {what} of {worst} is {moved[worst]:+.1f} % from its baseline"
                latches.watch(f"{kind}_drift", moved[worst] / percent, text)


def _component(peak: Peak, rules: Rules) -> str | None:
    return components.find(rules.mapped(peak.name) or peak.component or peak.name)
