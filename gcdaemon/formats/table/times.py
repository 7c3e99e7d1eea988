"""The time of each analysis, and what keeps two analyses with equal amounts apart."""

import hashlib
import re
from collections import Counter
from itertools import islice

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.options import AmbiguousError, Source
from gcdaemon.formats.table.layout import HEAD_ROWS, Records
from gcdaemon.formats.table.records import Record
from gcdaemon.gas.measurement import Stream

MAX_UNTIMED = 500_000
_MAX_STREAMS = 1000
_CLOCK = re.compile(
    r"(?i)(?:[上下]午 ?)?\d\d?(?::\d\d?[:.,\d]*|\.\d\d)(?: ?[a-z.]{1,5})?(?: ?[-+][\d:]+)?"
)
_MIDNIGHT = re.compile(r"(?i)[ T](?:0?0:00(?::00)?|12:00(?::00)? AM)$")
_LABELS = ("time", "hour", "sample", "label")


class Times:
    def __init__(self, records: Records, source: Source) -> None:
        self._records, self._source = records, source
        self._dates = text.Dates(source.options.date_order)
        self._surveyed = False
        self._day = ""
        self._timelines: dict[Stream, text.Timeline] = {}
        self._repeats: Counter[int] = Counter()
        self._last: text.Moment | None = None
        self._alike: dict[int, str] = {}
        stamps = [self._stamp(record) for record in islice(records(), HEAD_ROWS)]
        for stamp in stamps:
            self._dates.learn(stamp)
        self._day = ""
        self._timed = any(stamps)
        self.clocked = self._timed and all(":" in stamp for stamp in stamps if stamp)
        """If so, an analysis's identity does not depend on rows far above it."""

    def place(self, record: Record, stream: Stream) -> text.Moment:
        """Call it for each record in turn."""
        written = self._stamp(record)
        if not written:
            if self._timed:
                raise InputError("the row has no date, though others have; add one, or remove it")
            cycle = self._count(record, stream, "")
            return text.Moment(self._source.modified, None, ("time_assumed",), cycle)
        stamp = self._parse(written)
        if stream not in self._timelines:
            if len(self._timelines) == _MAX_STREAMS:
                raise AmbiguousError(f"over {_MAX_STREAMS} streams; is that column really one?")
            self._timelines[stream] = text.Timeline(self._source)
        moment = self._timelines[stream].place(stamp.time)
        if not stamp.has_clock:
            return moment._replace(cycle=self._count(record, stream, stamp.time.isoformat()))
        return self._apart(moment, record, stream)

    def _stamp(self, record: Record) -> str:
        """The first date among the columns of times, with its time of day and zone."""
        day = clock = zone = ""
        columns = record.header.roles["time"]
        for at in columns:
            cell = record.cells[at]
            if _CLOCK.fullmatch(cell):
                clock = clock or cell
            elif not day:
                day = cell
            zone = zone or record.header.columns[at].units
        if not clock and (hour := record.header.first("hour", record.cells)):
            clock = f"{hour}:00" if hour.isdigit() else hour
        if clock:
            # A log may write the date only where it changes.
            day = day or self._day
            bare = _MIDNIGHT.sub("", day)
            self._day = day
            day = f"{bare} {clock}" if day and ":" not in bare else day
        if (
            zone
            and ":" in day
            and not re.search(r"(?i)(?::\d\d[.\d]* ?[-+][\d:]+|z|utc|gmt)$", day)
        ):
            return f"{day} {zone}"
        return day

    def _parse(self, written: str) -> text.Stamp:
        try:
            return self._dates.parse(written)
        except AmbiguousError:
            if self._surveyed:
                raise
        self._surveyed, day = True, self._day
        for record in self._records():
            self._dates.learn(self._stamp(record))
            if self._dates.settled:
                break
        self._day = day
        return self._dates.parse(written)

    def _count(self, record: Record, stream: Stream, day: str) -> str:
        """Without a clock, rows that are alike are numbered: the same in every copy of the file."""
        if len(self._repeats) == MAX_UNTIMED:
            raise AmbiguousError(f"over {MAX_UNTIMED} analyses without a time; split the file")
        labels = _labels(record, _LABELS[bool(day) :])
        key = hash((day, labels, _values(record, stream)))
        self._repeats[key] += 1
        return f"{day} {labels} {self._repeats[key]}"

    def _apart(self, moment: text.Moment, record: Record, stream: Stream) -> text.Moment:
        """Rows of one time with equal amounts are one analysis, unless their labels differ."""
        if self._last is None or self._last.time != moment.time:
            self._alike.clear()
        self._last = moment
        labels = _labels(record, _LABELS[1:])
        if self._alike.setdefault(_values(record, stream), labels) == labels:
            return moment
        return moment._replace(cycle=f"{moment.cycle or moment.time.isoformat()} {labels}")


def _values(record: Record, stream: Stream) -> int:
    return hash((stream, *[record.cells[at] for at in record.header.measured]))


def _labels(record: Record, roles: tuple[str, ...]) -> str:
    cells = [record.cells[at] for role in roles for at in record.header.roles[role]]
    joined = "\n".join(sorted(filter(None, cells)))
    return (
        hashlib.blake2b(joined.encode(errors="replace"), digest_size=8).hexdigest()
        if joined
        else ""
    )
