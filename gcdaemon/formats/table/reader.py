"""From a table's records to measurements."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import chain, islice
from typing import BinaryIO

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.grid import Grid, Row, grids
from gcdaemon.formats.options import (
    AmbiguousError,
    Bookmark,
    Faults,
    IncompleteError,
    Source,
    blame,
)
from gcdaemon.formats.table import layout
from gcdaemon.formats.table.records import Record
from gcdaemon.formats.table.times import Times
from gcdaemon.formats.table.titles import role_of
from gcdaemon.formats.table.values import Values
from gcdaemon.gas.composition import MOLAR_UNITS, PERCENT
from gcdaemon.gas.flags import Findings
from gcdaemon.gas.measurement import CALIBRATION, Kind, Measurement, Peak, Stream, parse_stream

# Enough rows before a bookmark to know which of autumn's two hours a log has reached.
_RUN_UP = 5000
_CALIBRATION = re.compile(
    r"(?i)(?:cal|calgas|calib\w*|(?:ref|reference|span) ?gas"
    r"|kalibr\w+|калибр\w+|градуир\w+|校准|标定)(?![^\W\d_])"
)
# Only as the type of a run: a sample or a stream may well be called "Standard Oil".
_NOT_PROCESS = re.compile(r"(?i)(?:standard|std|reference|validation|verification|qc|blank)\b")
_STREAM = re.compile(r"(?i)(?:stream|поток)?[ #_]*(\d+)(?:[.,]0+)?")
_BAD = re.compile(
    r"(?i)bad|invalid|not (?:ok|valid)|nok|fail\w*|err\w*|fault\w*|alarm|abort\w*|ошибка|авария"
)
_DENIED = re.compile(r"(?i)0|no?|false|nein|falsch|нет|ложь|ні|否")
_SUSPECT = re.compile(r"(?i)suspect|warn\w*|questionable|uncertain")
_CALM = re.compile(r"(?i)[-0.,x]*|no(?:ne|rmal| alarms?)?|ok|off|false|good|n/a|нет|норма|无|正常")


def read(file: BinaryIO, source: Source) -> Iterator[Measurement]:
    """Every row that can be read. If others cannot, `InputError` follows and names the first."""
    faults = Faults()
    refusal = source.error("the workbook has no visible sheet; show the one with the analyses")
    found = False
    for grid in grids(file, source):
        records = layout.find(grid)
        if records is None and (continued := _continued(grid)):
            grid, records = continued, layout.find(continued)
        if records is None:
            refusal = _no_table(grid)
            continue
        bookmark = grid.source.bookmark or Bookmark(trust="all")
        bookmark.is_table = True
        if next(records(), None) is None:
            refusal = IncompleteError(f"{grid.source.name}: no analysis under the titles; add one")
            continue
        found = True
        yield from _Table(records, grid, bookmark).measurements(faults)
    if not found:
        raise refusal
    faults.report()


class _Table:
    def __init__(self, records: layout.Records, grid: Grid, bookmark: Bookmark) -> None:
        self._records, self._source, self._bookmark = records, grid.source, bookmark
        self._grid = grid
        self._times = Times(records, grid.source)
        self._values = Values(records, grid)

    def measurements(self, faults: Faults) -> Iterator[Measurement]:
        bookmark = self._bookmark
        start = reached = taken = bookmark.line
        for record in self._records():
            if self._times.clocked and record.last_line <= start - _RUN_UP:
                continue
            if record.ending != "closed" and not self._trusted(record):
                bookmark.held_back = True
                break
            taken = record.last_line
            try:
                stream, kind = _stream(record)
                moment = self._place(record, stream)
                if record.last_line > start:
                    yield self._measurement(record, moment, stream, kind)
            except InputError as error:
                blame(error, self._source.place(record.line))
                if isinstance(error, AmbiguousError):
                    raise
                if record.last_line > start:
                    faults.add(error)
            # An end that was merely trusted may still grow, and is then read again.
            if record.ending == "closed":
                reached = max(reached, record.last_line)
        bookmark.line = reached
        # What is no row yet may become one.
        bookmark.held_back |= bookmark.trust != "all" and taken < self._grid.unended_line

    def _place(self, record: Record, stream: Stream) -> text.Moment:
        if record.fault and record.ending == "cut":
            raise IncompleteError(f"the file is cut short: {record.fault}")
        if record.fault:
            raise InputError(record.fault)
        return self._times.place(record, stream)

    def _trusted(self, record: Record) -> bool:
        if self._bookmark.trust != "totals" or record.ending == "cut":
            return self._bookmark.trust == "all"
        try:
            return abs(_total(self._values.peaks(record, Findings())) - 100) < 1e-9
        except InputError:
            return False

    def _measurement(
        self, record: Record, moment: text.Moment, stream: Stream, kind: Kind
    ) -> Measurement:
        header, cells = record.header, record.cells
        findings = Findings()
        findings.flags = dict.fromkeys(moment.flags)
        findings.reasons = list(header.warnings)
        if self._bookmark.continued:
            findings.add("header_assumed", "the titles are those of the last file of this name")
        peaks = self._values.peaks(record, findings)
        needed = self._source.options.measures == "part" or not peaks
        properties, reference = self._values.properties(record, needed=needed)
        _judge_status(record, findings)
        alarm = header.first("alarm", cells)
        total = self._unnormalised_total(record, peaks, findings)
        return Measurement(
            time=moment.time,
            peaks=peaks,
            stream=stream,
            kind=kind,
            cycle=moment.cycle,
            instrument_time=moment.instrument_time,
            unnormalised_total=total,
            properties=properties,
            reference=reference,
            alarms=() if _CALM.fullmatch(alarm) else (alarm[:200],),
            flags=tuple(findings.flags),
            warnings=tuple(findings.reasons),
            origin=self._source.place(record.line),
            raw=record.raw.encode(errors="replace"),
        )

    def _unnormalised_total(
        self, record: Record, peaks: tuple[Peak, ...], findings: Findings
    ) -> float | None:
        """A stated total that is not the sum: either from before normalising, or a sign of loss."""
        columns = record.header.columns
        totals = [at for at in record.header.roles["total"] if record.cells[at]]
        if not totals or any(p.units not in MOLAR_UNITS for p in peaks):
            return None
        at = min(totals, key=lambda at: columns[at].normalised is not False)
        stated, total = self._values.number(record.cells[at]) or 0, _total(peaks)
        stated *= 100 if stated < 1.5 else 1
        if not 50 <= stated <= 150 or abs(stated - total) < 1e-9:
            return None
        if abs(total - 100) < 0.02 and (
            columns[at].normalised is False or abs(stated - total) > 0.05
        ):
            return stated
        if (
            stated - total > 0.1
            and self._source.options.measures != "part"
            and not self._source.options.balance
        ):
            findings.add("source_suspect", f"the amounts add up to {total:.4f}, not to {stated:g}")
        return None


def _total(peaks: tuple[Peak, ...]) -> float:
    return sum(peak.amount * PERCENT[peak.units] for peak in peaks if peak.amount)


def _judge_status(record: Record, findings: Findings) -> None:
    """A 0 is fine under `Status`, but not under `Valid`."""
    for role in ("status", "valid"):
        said = record.header.first(role, record.cells)
        if _BAD.fullmatch(said) or (role == "valid" and _DENIED.fullmatch(said)):
            findings.add("source_bad", f"the file says {role}: {text.shown(said)}")
        elif _SUSPECT.fullmatch(said):
            findings.add("source_suspect", f"the file says {role}: {text.shown(said)}")


def _stream(record: Record) -> tuple[Stream, Kind]:
    written, kind, sample = (
        record.header.first(role, record.cells) for role in ("stream", "kind", "sample")
    )
    stream = _stream_named(written[:100])
    calibrating = _NOT_PROCESS.match(kind) or any(map(_CALIBRATION.match, (written, kind, sample)))
    return stream, "calibration" if calibrating else "process"


@lru_cache(maxsize=64)
def _stream_named(written: str) -> Stream:
    """Names that look the same are the same stream."""
    name = " ".join(unicodedata.normalize("NFKC", written).split())
    if _CALIBRATION.match(name):
        return CALIBRATION
    numbered = _STREAM.fullmatch(name)
    return parse_stream(numbered[1] if numbered else name or "1")


def _continued(grid: Grid) -> Grid | None:
    """The rows under the header of the log's earlier part, if they are just as wide."""
    bookmark = grid.source.bookmark
    first = next(grid.rows(), None)
    if not bookmark or not first or not any(map(text.is_number, first.cells)):
        return None
    head = next(filter(None, (_head(file, grid.source) for file in bookmark.earlier)), None)
    if not head or len(head[-1].cells) != len(first.cells):
        return None
    bookmark.continued = True
    titles = [Row(row.line - head[-1].line - 1, row.cells) for row in head[:-1]]
    return replace(grid, read=lambda: chain(titles, grid.read()))


def _head(file: BinaryIO, source: Source) -> list[Row]:
    """A table's rows up to its first analysis."""
    with suppress(InputError):
        for grid in grids(file, source):
            records = layout.find(grid)
            if records and (first := next(records(), None)):
                return [
                    row for row in islice(grid.rows(), layout.HEAD_ROWS) if row.line <= first.line
                ]
    return []


def _no_table(grid: Grid) -> InputError:
    head = list(islice(grid.rows(), layout.HEAD_ROWS))
    if not head:
        return IncompleteError(f"{grid.source.name}: it is empty; export it again")
    words = {role_of(cell.partition(":")[0]) for row in head for cell in row.cells}
    if "component" in words and grid.source.bookmark:
        grid.source.bookmark.is_table = True
    # Titles alone, or half a row, may be the beginning of a table.
    begun = words & {"component", "time", "stream", "sample"} and len(head) < layout.HEAD_ROWS
    error = IncompleteError if begun or (not head[-1].ended and head[-1].cells[1:]) else InputError
    return error(
        f"{grid.source.name}: no known report, and no table with components and amounts in its "
        f"first {layout.HEAD_ROWS} rows; use titles like methane or CO2, or map yours under `names`"
    )
