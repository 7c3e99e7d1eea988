"""One meter run as a state machine: samples, gases and time in; records and periods out."""

import msgspec
from msgspec import Struct

from gcdaemon.clock import utc
from gcdaemon.errors import StoreError
from gcdaemon.messages import Totals
from gcdaemon.metering import conditions
from gcdaemon.metering.book import LONGEST_SPREAD, Book, Pages
from gcdaemon.metering.gas_day import GasDay
from gcdaemon.metering.intake import Intake, Passed, Registers
from gcdaemon.metering.ledger import Balance, Ledger
from gcdaemon.metering.output import Note, Output
from gcdaemon.metering.rating import Rating
from gcdaemon.metering.record import GasChoice, Poll
from gcdaemon.metering.rules import MeterRules
from gcdaemon.metering.sample import Sample
from gcdaemon.metering.sums import PICO, as_totals, m3
from gcdaemon.metering.timeline import CLOCK_IS_SET, STEP_SECONDS, Timeline
from gcdaemon.metering.waiting import between

FAILURES_FOR_GAP = 3
GRACE_SECONDS = 60
"""How long an hour waits for a silent meter, beyond the time that makes a gap."""
SAVE_SECONDS = 10
GLITCH_NOTE_SECONDS = 600
COUNTER_FLAGS = {"rollover", "counter_glitch", "meter_replaced", "counter_returned"}


class Mark(Struct, array_like=True, gc=False):
    """The last poll that was booked."""

    time: float
    age: float
    pressure_kPa: float | None
    temperature_C: float | None


class State(Struct, array_like=True):
    registers: Registers
    balance: Balance
    pages: Pages
    timeline: Timeline | None = None
    booked: Mark | None = None
    last_good: tuple[float | None, float | None] = (None, None)
    held: tuple[Poll, float, bool] | None = None
    """A poll in doubt, the meter's age at it, and whether it ends a gap."""


_encode = msgspec.json.Encoder().encode


class Meter:
    """Every call returns None, or an `Output` to commit together with `state()`.

    The state holds the counter's position and all volume that is in no record yet, so a meter
    that is rebuilt from any committed state books each cubic metre once.
    """

    def __init__(
        self,
        station: str,
        id: str,
        rules: MeterRules,
        calendar: GasDay,
        state: bytes | None = None,
        *,
        has_counter: bool = True,
    ) -> None:
        self._rules = rules
        self._state = kept = _decode(id, state)
        self._intake = Intake(rules, kept.registers, has_counter=has_counter)
        self._ledger = Ledger(station, id, calendar, kept.balance)
        self._book = Book(rules, calendar, self._ledger, kept.pages)
        self._pressure = conditions.pressure(rules, kept.last_good[0])
        self._temperature = conditions.temperature(rules, kept.last_good[1])
        self._rating = Rating(rules)
        self._out = Output()
        self._faults: dict[str, str] = {}
        self._flags: set[str] = set()
        """For the next poll that is booked."""
        self._interrupted = kept.booked is not None
        self._failures = 0
        self._started: float | None = None
        self._saved = self._glitch_noted = float("-inf")

    def follow(self, before: "Meter") -> None:
        """Take over from a meter that was running until now, so that no gap lies in between."""
        self._interrupted, self._failures = before._interrupted, before._failures
        self._faults, self._flags = before._faults, before._flags

    def use(self, gas: GasChoice | None) -> Output | None:
        self._book.use(gas, self._out)
        return self._take()

    def poll(self, sample: Sample) -> Output | None:
        line = self._advance(sample.time, sample.monotonic)
        booked, notes = self._state.booked, self._out.notes
        if booked and not self._state.held and line.age - booked.age > self._rules.gap_seconds:
            self._interrupted = True
        known = len(notes)
        passed = self._intake.read(sample, line.age, notes, gap=self._interrupted)
        if len(notes) > known:
            self._flag_notes(line.age)
        poll = self._judge(sample, passed, line)
        if passed:
            self._pass(poll, passed, line.age)
        # Waiting volume makes no records, whose commits would save it.
        if self._state.pages.waiting and self._saving_is_due(line.age):
            return self._take() or Output()
        return self._take()

    def fail(self) -> None:
        """A poll got no answer."""
        self._failures += 1
        if self._failures >= FAILURES_FOR_GAP:
            self._interrupted = True

    def tick(self, time: float, monotonic: float) -> Output | None:
        """Close what is due while the meter is silent."""
        state = self._state
        if state.booked is None:
            return None
        line, record = self._advance(time, monotonic), state.pages.record
        silence = line.age - state.booked.age
        if record and line.time >= record.due and silence > 2 * self._rules.poll_seconds + 1:
            self._book.close_record(self._out)
        grace = self._rules.gap_seconds + GRACE_SECONDS
        if min(silence, line.age - (self._started or 0)) > grace and not state.pages.waiting:
            self._book.close_record(self._out)
            self._ledger.close_unfinished(line.time - grace, LONGEST_SPREAD, self._out.periods)
        return self._take()

    def flush(self) -> Output:
        """End the open record. The hour and the day stay open in the state."""
        self._book.close_record(self._out)
        return self._take() or Output()

    def state(self) -> bytes:
        self._state.last_good = (self._pressure.last_good, self._temperature.last_good)
        return _encode(self._state)

    @property
    def faults(self) -> dict[str, str]:
        faults, gas, line = dict(self._faults), self._book.gas, self._state.timeline
        if gas is None and self.waiting_m3:
            faults["no_analysis"] = "there is no usable analysis; volume is kept until there is"
        if gas and gas.fault:
            faults[gas.fault[0]] = gas.fault[1]
        if self._book.z_fault:
            faults["z_failed"] = self._book.z_fault
        if line and line.wall < CLOCK_IS_SET:
            faults["clock_not_set"] = "the host's clock shows a year before 2020; set it"
        return faults

    @property
    def totals(self) -> Totals:
        """As of the last record."""
        return as_totals(self._state.balance.totals)

    @property
    def waiting_m3(self) -> float:
        return sum(span.poll.volume for span in self._state.pages.waiting) / PICO

    def _take(self) -> Output | None:
        out = self._out
        if not (out.readings or out.periods or out.notes):
            return None
        self._out = Output()
        return out

    def _saving_is_due(self, age: float) -> bool:
        due = age - self._saved >= max(self._rules.record_seconds, SAVE_SECONDS)
        if due:
            self._saved = age
        return due

    def _advance(self, time: float, monotonic: float) -> Timeline:
        line, step = self._state.timeline, 0.0
        if line is None:
            line = self._state.timeline = Timeline(time, time, monotonic)
        elif self._started is None:
            self._book.close_record(self._out)
            step = time - line.wall if time < line.wall - STEP_SECONDS else 0
            self._intake.unknown_stop = not line.resume(time, monotonic)
        else:
            step = line.advance(time, monotonic)
        if self._started is None:
            self._started = line.age
        if step:
            text = f"the host's clock stepped {'forward' if step > 0 else 'back'} {abs(step):.0f} s"
            self._out.notes.append(Note("clock_stepped", text, {"seconds": step}))
        if step or line.adrift:
            self._flags.add("clock_stepped")
        return line

    def _flag_notes(self, age: float) -> None:
        """Flag what the counters did. A flapping one gets a note only now and then."""
        notes = self._out.notes
        codes = {note.code for note in notes}
        self._flags |= codes & COUNTER_FLAGS
        self._interrupted |= "counter_returned" in codes
        if age - self._glitch_noted < GLITCH_NOTE_SECONDS:
            notes[:] = [note for note in notes if note.code != "counter_glitch"]
        elif "counter_glitch" in codes:
            self._glitch_noted = age

    def _judge(self, sample: Sample, passed: Passed | None, line: Timeline) -> Poll:
        """A poll without its volume. Sets the faults that the sample shows."""
        faults: dict[str, str] = {}
        pressure = self._pressure.read(sample.pressure_kPa, faults)
        temperature = self._temperature.read(sample.temperature_C, faults)
        if sample.alarms:
            faults["meter_alarm"] = f"the meter reports {', '.join(sample.alarms)}"
        disturbed = bool(faults)
        if passed is None or passed.forward.doubt == "astray":
            self.fail()
            if self._failures > FAILURES_FOR_GAP:
                faults["volume_missing"] = "the meter gives no believable counter or flow rate"
        else:
            self._failures = 0
            if sample.volume and self._rules.max_flow_m3_h:
                volume = passed.forward.earlier + passed.forward.volume
                self._rating.count(volume, line.age, sample.volume.m3_per_count)
        self._rating.check(sample, self._book.gas, faults)
        self._faults = faults
        time, shown = round(line.time, 3), passed.shown if passed else None
        return Poll(time, shown, 0, pressure, temperature, 0, tuple(faults), disturbed)

    def _pass(self, poll: Poll, passed: Passed, age: float) -> None:
        """Book the poll that was held back, if it is confirmed; then book or hold this one."""
        forward, reverse, gap = passed.forward, passed.reverse, self._interrupted
        poll.volume, poll.reverse = forward.volume, reverse.volume
        held, self._state.held, self._interrupted = self._state.held, None, False
        if held and (forward.earlier or reverse.earlier):
            held[0].volume += forward.earlier
            held[0].reverse += reverse.earlier
            self._enter(*held)
            gap = gap or age - held[1] > self._rules.gap_seconds
        else:
            poll.volume += forward.earlier + (held[0].volume if held else 0)
            poll.reverse += reverse.earlier + (held[0].reverse if held else 0)
            gap = gap or bool(held and (held[2] or age - held[1] > self._rules.gap_seconds))
        if forward.doubt or reverse.doubt == "ahead":
            self._state.held = (poll, age, gap)
        else:
            self._enter(poll, age, gap)

    def _enter(self, poll: Poll, age: float, gap: bool) -> None:
        before, out = self._state.booked, self._out
        self._state.booked = Mark(poll.time, age, poll.pressure_kPa, poll.temperature_C)
        self._intake.unknown_stop = False
        if self._flags:
            poll.flags += tuple(sorted(self._flags))
            self._flags.clear()
        if before and gap and (poll.volume or poll.reverse):
            self._book.close_record(out)
            out.notes.append(_estimate(poll, before))
            self._book.enter(before.time, poll, out)
            self._book.close_record(out)
        else:
            self._book.enter(before.time if before else poll.time, poll, out)


def _estimate(poll: Poll, before: Mark) -> Note:
    """Give a gap's volume the mean of the states at its two ends."""
    poll.pressure_kPa = between(before.pressure_kPa, poll.pressure_kPa, 0.5)
    poll.temperature_C = between(before.temperature_C, poll.temperature_C, 0.5)
    poll.flags, poll.disturbed = (*poll.flags, "estimated"), True
    text = (
        f"{m3(poll.volume)} passed unseen after {utc(before.time):%Y-%m-%d %H:%M:%S} UTC; "
        "it is spread evenly over that time, and booked as estimated"
    )
    details = {"volume_m3": poll.volume / PICO, "reverse_volume_m3": poll.reverse / PICO}
    return Note("gap", text, {**details, "seconds": round(poll.time - before.time, 3)})


def _decode(meter: str, state: bytes | None) -> State:
    if state is None:
        return State(Registers(), Balance(), Pages())
    try:
        return msgspec.json.decode(state, type=State)
    except msgspec.DecodeError as error:
        raise StoreError(
            f'meter "{meter}": its stored totals cannot be read ({error}); restore a backup'
        ) from None
