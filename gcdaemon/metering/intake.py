"""The volume of each poll, from counters or from a flow rate."""

from typing import NamedTuple

from msgspec import Struct

from gcdaemon.metering.counter import Dial, Step, Tracker
from gcdaemon.metering.gas_day import HOUR
from gcdaemon.metering.output import Note
from gcdaemon.metering.rules import MeterRules
from gcdaemon.metering.sample import Counter, Sample
from gcdaemon.metering.sums import PICO

# What is believed of a meter whose maximum flow is not configured.
ANY_STEP_M3 = 50_000
ANY_FLOW_M3_H = 200_000
# And of one whose maximum is: an overload, shown by a register that is refreshed only so often.
OVERLOAD = 3
REFRESH_SECONDS = 60
UNKNOWN_STOP = 7 * 24 * HOUR
LONGEST_INTEGRATION = 24 * HOUR


class Passed(NamedTuple):
    shown: int | float
    forward: Step
    reverse: Step


class Registers(Struct, array_like=True):
    """What an intake keeps across a restart."""

    forward: Tracker | None = None
    reverse: Tracker | None = None
    flow: tuple[float, float] | None = None
    """The meter's age at the last poll, and the flow rate then."""


class Intake:
    def __init__(self, rules: MeterRules, registers: Registers, *, has_counter: bool) -> None:
        self._rules, self._registers, self._has_counter = rules, registers, has_counter
        self._rollover = rules.rollover_m3 and round(rules.rollover_m3 * 1e6) * (PICO // 10**6)
        self._top_flow = OVERLOAD * rules.max_flow_m3_h if rules.max_flow_m3_h else ANY_FLOW_M3_H
        self.unknown_stop = False
        """Whether more time may have passed since the last poll than the clock says."""
        if has_counter:
            registers.flow = None
        else:
            registers.forward = registers.reverse = None

    def read(self, sample: Sample, age: float, notes: list[Note], *, gap: bool) -> Passed | None:
        """None when the sample says nothing of volume."""
        if not self._has_counter:
            return self._integrate(sample.flow_m3_h, age, notes)
        forward, reverse, kept = sample.volume, sample.reverse_volume, self._registers
        if forward is None or not abs(forward.counts) < 1e20:
            return None
        kept.forward, step = self._count(kept.forward, forward, age, notes, gap)
        back = Step()
        if reverse is not None and abs(reverse.counts) < 1e20:
            own: list[Note] = []
            kept.reverse, back = self._count(kept.reverse, reverse, age, own, gap)
            notes += [Note(n.code, f"reverse flow: {n.text}", n.details) for n in own]
        return Passed(forward.counts, step, back)

    def _count(
        self, tracker: Tracker | None, counter: Counter, age: float, notes: list[Note], gap: bool
    ) -> tuple[Tracker, Step]:
        counts, scale = counter.counts, max(round(counter.m3_per_count * PICO), 1)
        shows = round(counts * scale)
        if tracker is None:
            text = f"booking starts at a counter reading of {shows / PICO:.12g} m3"
            notes.append(Note("first_poll", text, {"index_m3": shows / PICO}))
            return Tracker(shows, scale, age), Step()
        if scale != tracker.scale:
            text = f"a count was {tracker.scale / PICO:g} m3, and is now {scale / PICO:g} m3"
            notes.append(Note("scale_changed", text))
            tracker.rescale(scale, shows)
        seconds = age - tracker.believed
        # Of a float, the last bit of single precision is taken as noise.
        resolution = scale if isinstance(counts, int) else abs(shows) >> 23
        modulus = self._rollover or (counter.modulus and round(counter.modulus * scale))
        dial = Dial(shows, resolution, modulus or None, seconds, self._most(tracker, seconds))
        step = tracker.read(dial, notes, after_gap=gap)
        # Behind a zero that was taken for a reset, the old counter may be counting on.
        hidden = tracker.former is not None and tracker.position == 0
        if (step.earlier or not step.doubt) and not hidden:
            tracker.believed = age
        return tracker, step

    def _most(self, tracker: Tracker, seconds: float) -> float:
        rated = self._rules.max_flow_m3_h
        most = self._top_flow * (seconds + REFRESH_SECONDS) / HOUR + (0 if rated else ANY_STEP_M3)
        if self.unknown_stop:
            most += UNKNOWN_STOP * (rated / HOUR if rated else OVERLOAD * tracker.rate / PICO)
        return most * PICO + 2 * tracker.scale

    def _integrate(self, flow: float | None, age: float, notes: list[Note]) -> Passed | None:
        if flow is None or not abs(flow) <= self._top_flow:
            return None
        now = flow if abs(flow) > self._rules.low_flow_m3_h else 0.0
        if self._registers.flow is None:
            notes.append(Note("first_poll", "booking starts, by the flow rate"))
        then, before = self._registers.flow or (age, now)
        self._registers.flow = (age, now)
        if age - then > LONGEST_INTEGRATION:
            text = (
                f"there was no flow rate for {(age - then) / HOUR:.1f} hours, "
                "which is too long to estimate; nothing is booked for that time"
            )
            notes.append(Note("volume_unknown", text, {"seconds": age - then}))
            then = age
        half = (age - then) / HOUR / 2 * PICO
        forward = round((max(before, 0) + max(now, 0)) * half)
        reverse = round((max(-before, 0) + max(-now, 0)) * half)
        return Passed(flow, Step(volume=forward), Step(volume=reverse))
