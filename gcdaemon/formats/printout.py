"""What an analyser prints: the site's description of it, and the meaning of its fields."""

import re
from datetime import datetime
from typing import Annotated, NamedTuple

from msgspec import Meta

from gcdaemon.errors import InputError
from gcdaemon.formats import properties
from gcdaemon.formats.options import DateOrder, DecimalMark, ReadOptions
from gcdaemon.formats.pattern import CLOCK, OF_PEAK, OF_REPORT, Field, Pattern
from gcdaemon.formats.text import Dates, Numbers, shown
from gcdaemon.gas import components
from gcdaemon.gas.iso6976 import KEYWORDS
from gcdaemon.gas.measurement import AmountUnits, Kind, Peak, Stream, parse_stream
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import IGNORE
from gcdaemon.gas.units import amount_units
from gcdaemon.settings import Positive, Settings

MAX_PEAKS = 250

_Text = Annotated[str, Meta(max_length=1000)]
_NUMBERS = Numbers()


class Layout(Settings, frozen=True, kw_only=True):
    """Either `line`, or a block: `start`, then `peak` and `other` lines, then `end`."""

    line: _Text | None = None
    start: _Text | None = None
    peak: _Text | None = None
    end: _Text | None = None
    other: tuple[_Text, ...] = ()
    """Further lines that belong there. Any line that fits no pattern spoils its report."""
    peaks: dict[str, str] = {}
    """Peak number -> component, or `ignore`."""
    peak_count: Annotated[int, Meta(ge=1, le=MAX_PEAKS)] | None = None
    line_end: Annotated[str, Meta(min_length=1, max_length=8)] | None = None
    """By default CR, LF or both."""
    report_seconds: Positive = 30
    """A report that takes longer from its first line to its last is dropped."""
    good_status: tuple[str, ...] = ("OK",)
    calibration: tuple[str, ...] = ()
    """Values of {status} or {stream} that mark a calibration run."""
    units: str = "mol%"
    encoding: str = "utf-8"
    decimal: DecimalMark = "point"
    date_order: DateOrder | None = None
    reference: Reference | None = None
    """Of the analyser's own properties and mg/m3."""

    def __post_init__(self) -> None:
        ReadOptions(encoding=self.encoding, units=self.units)
        if "1\n".encode(self.encoding) != b"1\n":
            raise InputError(f'"{self.encoding}" cannot be cut into lines; use one like "cp1252"')
        for number, name in self.peaks.items():
            if not isinstance(parse_stream(number), int):
                raise InputError(f'peaks: "{number}" is no peak number; write 1 = "methane"')
            if name != IGNORE:
                components.require(name)
        self._check_form()
        self._check_fields()

    @property
    def expected_peaks(self) -> int | None:
        return self.peak_count or (None if self.end else len(self.peaks) or None)

    def pattern(self, key: str, text: str) -> Pattern:
        try:
            return Pattern(text, decimal_comma=self.decimal == "comma")
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _check_form(self) -> None:
        if self.line:
            if self.start or self.peak or self.end or self.peak_count:
                raise InputError("`line` is a whole report; remove start, peak, end and peak_count")
        elif not (self.start or self.peak):
            raise InputError(
                'describe a report: `line = "H2 {hydrogen} %"`, or `start`, `peak` and `end`'
            )
        elif not (self.end or (self.peak and self.expected_peaks)):
            raise InputError("nothing tells when a report is whole; add `end` or `peak_count`")
        elif not self.start and not (self.peak_count or self.peaks):
            raise InputError("nothing tells a report from its last half; add `start`")

    def _check_fields(self) -> None:
        keyed = [(key, getattr(self, key)) for key in ("line", "start", "peak", "end")]
        measured = False
        for key, text in [*keyed, *(("other", text) for text in self.other)]:
            names = {field.name for field in self.pattern(key, text).fields} if text else set()
            measured = measured or bool(names - {*OF_REPORT})
            if key != "peak" and (misplaced := names & {*OF_PEAK}):
                raise InputError(f"{key}: {{{min(misplaced)}}} belongs in `peak`")
            if key == "other" and names and not self.start:
                raise InputError("other: its fields would belong to no report; add `start`")
            if key == "peak" and text:
                self._check_peak(names)
        if not measured:
            raise InputError("no pattern has an amount or a property; add one like {hydrogen}")

    def _check_peak(self, names: set[str]) -> None:
        if "amount" not in names or not ("name" in names or ("number" in names and self.peaks)):
            raise InputError("peak: it needs {amount}, and {name} or else {number} and `peaks`")
        if not self.start and "number" not in names:
            raise InputError("peak: without `start`, only {number} can tell where a report begins")


class Report(NamedTuple):
    peaks: tuple[Peak, ...]
    properties: dict[str, float]
    total: float | None
    stream: Stream
    kind: Kind
    alarms: tuple[str, ...]
    stamp: datetime | None
    warnings: tuple[str, ...]
    raw: bytes


class Draft:
    """A report as its lines come in. Raises `InputError` for a line that spoils it."""

    def __init__(self, layout: Layout) -> None:
        self.raw = bytearray()
        self.peak_lines = 0
        self._layout = layout
        self._names = {int(number): name for number, name in layout.peaks.items()}
        self._peaks: dict[str | int, Peak] = {}
        self._properties: dict[str, float] = {}
        self._facts: dict[str, str] = {}
        self._statuses: dict[str, None] = {}

    def continues_with(self, values: dict[Field, str]) -> bool:
        """Whether a numbered peak follows the earlier ones, and is of their stream."""
        last = max((key for key in self._peaks if isinstance(key, int)), default=-1)
        stream = values.get(Field("stream"))
        return _peak_number(values) > last and stream == self._facts.get("stream", stream)

    def add(self, values: dict[Field, str]) -> None:
        for (name, units), text in values.items():
            if name in OF_REPORT:
                self._add_fact(name, text)
            elif name in KEYWORDS:
                if name in self._properties:
                    raise InputError(f"{name} stands twice")
                value, _ = _NUMBERS.amount(text, small=True)
                if value is not None:
                    self._properties[name] = value * (properties.scale(name, units) or 1)
            elif name not in OF_PEAK:
                self._add_peak(name, self._peak(name, text, units))
        if Field("amount") in values:
            self._add_peak_line(values)

    def report(self) -> Report:
        layout, facts = self._layout, self._facts
        if layout.expected_peaks not in (None, self.peak_lines):
            raise InputError(f"it has {self.peak_lines} peaks, not {layout.expected_peaks}")
        stream = facts.get("stream", "1")
        calibration = {word.casefold() for word in layout.calibration}
        harmless = calibration | {word.casefold() for word in layout.good_status}
        calibrating = any(word.casefold() in calibration for word in (stream, *self._statuses))
        stamp, warnings = self._stamp()
        return Report(
            peaks=tuple(peak for peak in self._peaks.values() if peak.component != IGNORE),
            properties=self._properties,
            total=_NUMBERS.parse(facts["total"], small=True) if "total" in facts else None,
            stream=parse_stream(stream) or 1,
            kind="calibration" if calibrating else "process",
            alarms=tuple(word for word in self._statuses if word.casefold() not in harmless),
            stamp=stamp,
            warnings=warnings,
            raw=bytes(self.raw),
        )

    def _add_fact(self, name: str, text: str) -> None:
        if name == "status":
            if text:
                self._statuses[text] = None
        elif self._facts.setdefault(name, text) != text and name in ("stream", "total"):
            raise InputError(f"its {name} changes to {shown(text)}")

    def _add_peak_line(self, values: dict[Field, str]) -> None:
        text = {field.name: value for field, value in values.items()}
        key: str | int = _peak_number(values) if "number" in text else text["name"]
        listed = self._names.get(key) if isinstance(key, int) else None
        name = text.get("name") or listed or f"peak {key}"
        peak = self._peak(name, text["amount"], text.get("units", ""), text, listed)
        self._add_peak(key, peak)
        self.peak_lines += 1

    def _add_peak(self, key: str | int, peak: Peak) -> None:
        # Unidentified peaks may share a name like "?"; two methanes are two reports.
        if key in self._peaks:
            if isinstance(key, int) or components.find(key):
                raise InputError(f"{shown(peak.name)} stands twice")
            key = f"{key} {len(self._peaks)}"
        self._peaks[key] = peak

    def _peak(
        self,
        name: str,
        amount: str,
        units: str,
        line: dict[str, str] | None = None,
        component: str | None = None,
    ) -> Peak:
        value, less_than = _NUMBERS.amount(amount, small=True)
        retention_time, area, height = (
            _NUMBERS.amount((line or {}).get(key, ""), small=True)[0]
            for key in ("retention_time", "area", "height")
        )
        return Peak(
            name,
            value,
            self._units(units),
            component,
            less_than=less_than,
            retention_time=retention_time,
            area=area,
            height=height,
        )

    def _units(self, spelling: str) -> AmountUnits:
        if (units := amount_units(spelling or self._layout.units)) is None:
            raise InputError(f"{shown(spelling)} is no unit of amounts")
        return units

    def _stamp(self) -> tuple[datetime | None, tuple[str, ...]]:
        """A clock that was never set must not cost every report."""
        text = " ".join(self._facts[key] for key in ("date", "time") if key in self._facts)
        if "time" not in self._facts or re.fullmatch(CLOCK, text, re.IGNORECASE):
            return None, ()
        try:
            return Dates(self._layout.date_order).parse(text).time, ()
        except InputError as error:
            return None, (f"the time stamp is left out: {error}",)


def _peak_number(values: dict[Field, str]) -> int:
    number = parse_stream(values[Field("number")])
    if not isinstance(number, int):
        raise InputError(f"{shown(number)} is no peak number")
    return number
