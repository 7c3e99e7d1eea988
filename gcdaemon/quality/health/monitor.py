"""One analyser's conditions, and the state that they sum up to."""

import math
from typing import Literal

import msgspec
from msgspec import Struct, field

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement
from gcdaemon.gas.rules import Rules
from gcdaemon.messages.quality import Health, HealthState
from gcdaemon.quality.assessment import describes_gas
from gcdaemon.quality.health import cycle
from gcdaemon.quality.health.agreement import Outcome, Window, common_ground
from gcdaemon.quality.health.calibration import Chart
from gcdaemon.quality.health.rhythm import OVERDUE_CYCLES, SHORTEST_LEARNT_WAIT, Rhythm
from gcdaemon.quality.health.tolerances import HealthSettings
from gcdaemon.quality.health.trends import PeakTrends, StreamTrend
from gcdaemon.quality.latches import RARE_SECONDS, Latches, restore

Pace = Literal["cyclic", "continuous", "irregular", "fixed"]
"""An instrument with a rhythm to learn; one that is read when its value changes, and so may stand
still; a source with no rhythm, like a laboratory; a constant gas."""

# The gravest first. Any other condition asks for maintenance.
STATES: dict[HealthState, set[str]] = {
    "failure": {"link_down", "overdue", "frozen", "alarm", "bad_analysis"},
    "function_check": {"calibrating"},
    "out_of_specification": {
        "minor_alarm",
        "suspect_analysis",
        "unseen_hydrogen",
        "calorific_value_mismatch",
        "analysers_disagree",
        "speed_of_sound_mismatch",
        "calibration_bias",
    },
}
MOST_STREAMS = 32
FORGET_SECONDS = 86400
"""A condition that nothing has spoken for or against, like that of a stream out of use, ends."""
SOUND_PER_HYDROGEN = 0.47
"""Percent by which 1 mol% of hydrogen speeds up sound in natural gas, roughly."""


class _Memory(Struct, omit_defaults=True):
    latches: Latches = field(default_factory=Latches)
    present: dict[str, str] = {}
    """The conditions that need no hysteresis."""
    rhythm: Rhythm = field(default_factory=Rhythm)
    streams: dict[str, StreamTrend] = {}
    peaks: PeakTrends = field(default_factory=PeakTrends)
    chart: Chart = field(default_factory=Chart)


class AnalyserMonitor:
    """`now` is always monotonic seconds. Raises `InputError` for an unusable certificate."""

    def __init__(
        self,
        settings: HealthSettings,
        rules: Rules,
        *,
        pace: Pace = "cyclic",
        certificate: Measurement | None = None,
        state: bytes | None = None,
    ) -> None:
        self._limits, self._rules, self._pace = settings.health, rules, pace
        self._certificate = _certified(certificate, rules) if certificate else None
        self._memory = memory = restore(state, _Memory)
        self._latches = memory.latches
        self._waiting_since: float | None = None
        self._windows: dict[str, Window] = {}
        # The collector says so again if it still is; if it no longer is, it may say nothing.
        memory.present.pop("calibrating", None)
        if memory.peaks.label != self._limits.baseline:
            memory.peaks = PeakTrends(self._limits.baseline)
            self._drop("retention_drift", "response_drift")
        cylinder = self._certificate.id if self._certificate else ""
        chart = f"{cylinder} {self._limits.repeatability_percent:g}"
        if memory.chart.certificate != chart:
            memory.chart = Chart(chart)
            self._drop("calibration_")

    @property
    def conditions(self) -> dict[str, str]:
        """Code -> sentence."""
        return self._memory.present | self._latches.raised

    @property
    def health(self) -> Health:
        reasons = self.conditions
        kinds = {code.partition(":")[0] for code in reasons}
        lightest: HealthState = "maintenance_required" if reasons else "ok"
        state = next((state for state, causes in STATES.items() if causes & kinds), lightest)
        return Health(state=state, reasons=reasons)

    def state(self) -> bytes:
        return msgspec.msgpack.encode(self._memory)

    def link(self, fault: str | None) -> None:
        """Why the instrument cannot be reached; None when it can."""
        self._set("link_down", fault)

    def calibrating(self, active: bool) -> None:
        self._set("calibrating", "the instrument is calibrating" if active else None)

    def tick(self, now: float) -> None:
        """Lets time pass. The wait for an analysis begins anew after a restart or calibration."""
        if self._waiting_since is None or "calibrating" in self._memory.present:
            self._waiting_since = now
        if (usual := self._cycle) is None:
            self._set("overdue", None)
            return
        floor = 0 if self._limits.cycle_seconds else SHORTEST_LEARNT_WAIT
        if now - self._waiting_since > (wait := max(OVERDUE_CYCLES * usual, floor)):
            self._set("overdue", f"no analysis for over {wait:g} s; one is due every {usual:g} s")

    def analysis(self, analysis: Analysis, now: float) -> None:
        """Takes each new cycle once, calibration runs included."""
        latches, time = self._latches, analysis.time.timestamp()
        self._waiting_since = now
        self._set("overdue", None)
        if self._pace == "fixed":
            return
        self._memory.rhythm.add(time)
        trend = self._trend(str(analysis.stream))
        latches.time, latches.rare = time, abs(time - trend.time) > RARE_SECONDS
        trend.time = time
        cycle.watch_alarms(analysis, self._rules, latches)
        cycle.watch_status(analysis, latches)
        cycle.watch_clock(analysis, self._limits, latches)
        if analysis.status != "bad":
            self._watch_amounts(analysis, trend)
        for code, latch in list(latches.by_code.items()):
            if abs(time - latch.seen) > FORGET_SECONDS and "calibration" not in code:
                latches.drop(code)

    def compare(self, own: Analysis, other: Analysis, other_id: str, now: float) -> None:
        """Takes the latest analyses of one gas, whenever either analyser has a new one."""
        fresh = abs((own.time - other.time).total_seconds()) <= self._lag
        if fresh and describes_gas(own) and describes_gas(other):
            what, ours, theirs = common_ground(own, other) or ("", 0, 0)
            code = f"analysers_disagree:{other_id}/{own.stream}"
            if outcome := self._outcome(code, now, ours, theirs):
                text = f"{what} is {outcome.mean:+.2f} % from that of {other_id}"
                self._judge(code, outcome, self._limits.agreement_percent, text)

    def speed_of_sound(self, meter: str, measured: float, computed: float, now: float) -> None:
        """Takes an ultrasonic meter's value, and that of the latest analysis at its conditions."""
        code = f"speed_of_sound_mismatch:{meter}"
        if outcome := self._outcome(code, now, measured, computed):
            text = f"{meter} measures a speed of sound {outcome.mean:+.2f} % from the composition's"
            if outcome.mean > 0:
                hydrogen = outcome.mean / SOUND_PER_HYDROGEN
                text += f", as with about {hydrogen:.1f} mol% of unseen hydrogen"
            self._judge(code, outcome, self._limits.speed_of_sound_percent, text)

    @property
    def _cycle(self) -> float | None:
        if self._pace == "fixed":
            return None
        learnt = self._memory.rhythm.cycle if self._pace == "cyclic" else None
        return self._limits.cycle_seconds or learnt

    @property
    def _lag(self) -> float:
        streams = sum(name != "calibration" for name in self._memory.streams)
        return max(self._limits.lag_seconds, 2 * (self._cycle or 0) * streams)

    def _trend(self, stream: str) -> StreamTrend:
        streams = self._memory.streams
        if stream not in streams and len(streams) >= MOST_STREAMS:
            del streams[min(streams, key=lambda name: streams[name].time)]
        return streams.setdefault(stream, StreamTrend())

    def _watch_amounts(self, analysis: Analysis, trend: StreamTrend) -> None:
        limits, latches = self._limits, self._latches
        self._memory.peaks.watch(analysis, self._rules, limits, latches)
        trend.watch_total(analysis, limits, latches)
        if analysis.measurement.kind == "calibration":
            self._watch_calibration(analysis)
        elif not analysis.partial:
            cycle.watch_calorific_value(analysis, limits, latches)
            if not analysis.sources:
                trend.watch_jump(analysis, limits, latches)
            if not analysis.sources and self._pace != "continuous":
                trend.watch_frozen(analysis, limits, latches)

    def _watch_calibration(self, run: Analysis) -> None:
        if self._certificate is None:
            return
        used = run.measurement.cylinder_number
        certified = self._certificate.measurement.cylinder_number
        if used and certified and used != certified:
            text = f"the run is of cylinder {used}, the certificate of {certified}; replace it"
            self._latches.bad("calibration_cylinder", text)
        else:
            self._latches.drop("calibration_cylinder")
            self._memory.chart.watch(run, self._certificate, self._limits, self._latches)

    def _outcome(self, code: str, now: float, value: float, other: float) -> Outcome | None:
        """Adds a pair to its window, and gives the outcome once that is full."""
        if not (0 < value < math.inf and 0 < other < math.inf):
            return None
        window, length = self._windows.get(code), 2 * self._lag
        if window is None or now - window.last > length:
            self._windows[code] = Window(now, value, other)
            return None
        window.add(now, value, other)
        if now - window.start < length:
            return None
        self._windows[code] = Window(now, value, other)
        return window.outcome()

    def _judge(self, code: str, outcome: Outcome, tolerance: float, text: str) -> None:
        if outcome.unexplained > tolerance:
            self._latches.bad(code, text)
        else:
            self._latches.good(code, after=1, clearly=outcome.agrees(tolerance))

    def _set(self, code: str, text: str | None) -> None:
        if text is None:
            self._memory.present.pop(code, None)
        else:
            self._memory.present.setdefault(code, text)

    def _drop(self, *prefixes: str) -> None:
        for code in [code for code in self._latches.by_code if code.startswith(prefixes)]:
            self._latches.drop(code)


def _certified(certificate: Measurement, rules: Rules) -> Analysis:
    analysis = judge(certificate, rules=Rules(balance=rules.balance, names=rules.names))
    if analysis.status == "bad":
        raise InputError(
            f"{certificate.origin or 'the certificate'}: {'; '.join(analysis.reasons)}; "
            "a cylinder's certificate must give its whole composition"
        )
    return analysis
