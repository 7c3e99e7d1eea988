"""Believed polls into records: converted, and shared out among the hours that they span."""

from msgspec import Struct
from msgspec.structs import replace

from gcdaemon.errors import InputError
from gcdaemon.metering import waiting
from gcdaemon.metering.gas_day import HOUR, GasDay
from gcdaemon.metering.ledger import Ledger
from gcdaemon.metering.output import Note, Output
from gcdaemon.metering.record import GasChoice, Poll, Record
from gcdaemon.metering.rules import MeterRules
from gcdaemon.metering.waiting import Span

LONGEST_SPREAD = 92 * 24 * HOUR
"""More time than this between two polls is sooner a wrong clock than a gap."""
MOST_POLLS = 3600


class Pages(Struct, array_like=True):
    """What a book keeps across a restart."""

    good_z: float | None = None
    record: Record | None = None
    waiting: list[Span] = []


class Book:
    def __init__(self, rules: MeterRules, calendar: GasDay, ledger: Ledger, pages: Pages) -> None:
        self._rules, self._calendar, self._ledger, self._pages = rules, calendar, ledger, pages
        self.gas: GasChoice | None = None
        self.z_fault: str | None = None

    def use(self, gas: GasChoice | None, out: Output) -> None:
        record = self._pages.record
        if record and not (gas and _same_basis(record, gas)):
            self.close_record(out)
        elif record and gas:
            record.flags.update(gas.flags)
        self.gas = gas
        if gas is None:
            self.z_fault = None
            return
        if (before := self._ledger.reference) != gas.model.reference:
            self._ledger.refer_to(gas.model.reference, out.periods)
            if before:
                text = "the reference conditions have changed; the totals go on in the new ones"
                out.notes.append(Note("reference_changed", text))
        if self._pages.waiting:
            self._release(self._pages.waiting[-1].poll, out)

    def enter(self, start: float, poll: Poll, out: Output) -> None:
        if self._pages.waiting:
            self._release(poll, out)
        if self._pages.waiting or not self._convert(start, poll, out):
            self.close_record(out)
            waiting.keep(self._pages.waiting, Span(start, poll), self._calendar)

    def close_record(self, out: Output) -> None:
        if record := self._pages.record:
            self._pages.record = None
            out.readings.append((self._ledger.enter(record, out.periods), record.raw()))
            self._ledger.close(record.polls[-1].time, out.periods)

    def _release(self, latest: Poll, out: Output) -> None:
        """Convert what has been waiting, provided that the latest poll can be."""
        if self._z(replace(latest)) is None:
            return
        spans, self._pages.waiting = self._pages.waiting, []
        for span in spans:
            poll = span.poll
            if poll.pressure_kPa is None:
                poll.pressure_kPa = latest.pressure_kPa
            if poll.temperature_C is None:
                poll.temperature_C = latest.temperature_C
            if poll.volume or poll.reverse:
                poll.flags += ("converted_late",)
                poll.disturbed |= latest.time - poll.time > HOUR
            self._convert(span.start, poll, out)
        self.close_record(out)

    def _z(self, poll: Poll) -> tuple[float, tuple[str, ...]] | None:
        """Z and its flags; a substitute is noted in the poll. None if there is not even that."""
        if self.gas is None or poll.pressure_kPa is None or poll.temperature_C is None:
            return None
        try:
            result = self.gas.model.z(*poll.line())
        except InputError as error:
            z = poll.z = self._rules.substitute_z or self._pages.good_z
            remedy = f"{z:.5f} is used" if z else "volume is kept until it can; or set substitute_z"
            self.z_fault = f"Z cannot be computed: {error}; {remedy}"
            if z is None:
                return None
            poll.flags, poll.disturbed = (*poll.flags, "z_failed"), True
            return z, ()
        self._pages.good_z, self.z_fault = result[0], None
        return result

    def _convert(self, start: float, poll: Poll, out: Output) -> bool:
        gas, z = self.gas, self._z(poll)
        if gas is None or z is None:
            return False
        if gas.fault:
            poll.flags, poll.disturbed = (*poll.flags, gas.fault[0]), True
        if not 0 <= poll.time - start <= LONGEST_SPREAD:
            self.close_record(out)
            self._ledger.start_over(poll.time, out.periods)
            start = poll.time
        while (hour := self._calendar.hour(start))[1] < poll.time:
            self._add(start, _split_off(poll, start, hour[1]), gas, z, out)
            start = hour[1]
        self._add(start, poll, gas, z, out)
        return True

    def _add(
        self,
        start: float,
        poll: Poll,
        gas: GasChoice,
        z: tuple[float, tuple[str, ...]],
        out: Output,
    ) -> None:
        record = self._pages.record
        if record is None:
            record = self._pages.record = Record.open(gas, start, self._due(start))
        record.add(poll, gas.model, *z)
        if poll.time >= record.due or len(record.polls) >= MOST_POLLS:
            self.close_record(out)

    def _due(self, start: float) -> float:
        """Records end with the first poll after each multiple of their length within the hour."""
        if not (seconds := self._rules.record_seconds):
            return start
        begin, end = self._calendar.hour(start)
        return min(begin + ((start - begin) // seconds + 1) * seconds, end)


def _same_basis(record: Record, gas: GasChoice) -> bool:
    model = gas.model
    basis = (gas.analysis_id, model.method, model.reference, model.content)
    return basis == (record.analysis_id, record.z_method, record.reference, record.content)


def _split_off(poll: Poll, start: float, end: float) -> Poll:
    """Take from a poll that began at `start` what passed before `end`, at an even rate."""
    part, whole = round((end - start) * 1e6), max(round((poll.time - start) * 1e6), 1)
    first = replace(
        poll, time=end, volume=poll.volume * part // whole, reverse=poll.reverse * part // whole
    )
    poll.volume -= first.volume
    poll.reverse -= first.reverse
    return first
