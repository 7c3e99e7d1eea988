"""Cuts the bytes that an analyser prints into reports. A fault costs the report that it is in."""

import re
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.formats.pattern import Field, Pattern
from gcdaemon.formats.printout import Draft, Layout, Report
from gcdaemon.formats.text import shown

MAX_LINE_BYTES = 2048
MAX_REPORT_BYTES = 2**15
# Bytes that follow a silence this long begin a line; others may be the tail of one.
QUIET_SECONDS = 0.5


class Loss(NamedTuple):
    reason: str
    raw: bytes


class Decoder:
    """One for each connection. However the bytes are divided, the outcome is the same."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._opening, self._peak, self._end = (
            layout.pattern("", text) if text else None
            for text in (layout.line or layout.start, layout.peak, layout.end)
        )
        self._others = [layout.pattern("", text) for text in layout.other]
        end = layout.line_end
        self._line_end = re.compile(re.escape(end.encode(layout.encoding)) if end else rb"[\r\n]")
        self._events: list[Report | Loss] = []
        self._buffer = b""
        self._heard = False
        self._torn = False
        """The start of the line in the buffer is lost, and with it perhaps a leading digit."""
        self._draft: Draft | None = None
        self._draft_seconds = 0.0
        self._spoilt = False
        """The rest of a lost report is passing."""

    def feed(self, data: bytes, silence: float = 0) -> list[Report | Loss]:
        """`silence` is the seconds without a byte before these."""
        self._wait(silence)
        *lines, self._buffer = self._line_end.split(self._buffer + data)
        for line in lines:
            self._line(self._shortened(line))
            self._torn = False
        self._buffer = self._shortened(self._buffer)
        events, self._events = self._events, []
        return events

    def close(self) -> list[Report | Loss]:
        """The link is gone."""
        if self._draft or (self._layout.line and self._buffer.strip()):
            self._lose("the link was lost in the middle of it", self._buffer)
        return self._events

    def _wait(self, silence: float) -> None:
        if not self._heard:
            self._heard, self._torn = True, silence < QUIET_SECONDS
        limit = self._layout.report_seconds
        self._draft_seconds += silence
        if self._draft and self._draft_seconds > limit:
            self._lose(f"it was not whole after {limit:g} s (`report_seconds`)")
        if self._buffer and silence > limit:
            # What comes now is a new line, or else the tail of a number that the silence cut.
            self._torn = bool(re.search(rb"[0-9]", self._buffer))
            if self._torn and self._layout.line:
                self._lose("its line has no end", self._buffer)
            self._buffer = b""

    def _shortened(self, line: bytes) -> bytes:
        if len(line) <= MAX_LINE_BYTES:
            return line
        if not self._torn and (self._draft or self._layout.line):
            self._lose(f"a line is longer than {MAX_LINE_BYTES} bytes")
        self._torn = True
        return line[-MAX_LINE_BYTES:]

    def _line(self, raw: bytes) -> None:
        line = raw.decode(self._layout.encoding, "replace").strip("\r\n\f")
        if not line.strip(" \t"):
            return
        try:
            self._interpret(line, raw + b"\n")
        except InputError as error:
            self._lose(str(error), raw)

    def _interpret(self, line: str, raw: bytes) -> None:
        if (values := self._matched(self._opening, line)) is not None:
            self._begin()
            self._add(values, raw, last=bool(self._layout.line))
        elif (values := self._matched(self._end, line)) is not None:
            self._add(values, raw, last=True)
            self._spoilt = False
        elif (values := self._other(line)) is not None:
            if self._draft:
                self._add(values, raw)
        elif self._opening and (values := self._opening.find(line)) is not None:
            self._begin()
            self._add(values, raw, last=bool(self._layout.line))
        elif (values := self._matched(self._peak, line)) is not None:
            if not self._opening and not (self._draft and self._draft.continues_with(values)):
                self._begin()
            self._add(values, raw)
        elif self._draft or (self._layout.line and not (self._torn and self._spoilt)):
            fault = "may lack its start" if self._torn else "fits no pattern"
            raise InputError(f"the line {shown(line)} {fault}")

    def _matched(self, pattern: Pattern | None, line: str) -> dict[Field, str] | None:
        if pattern is None:
            return None
        return pattern.find(line, torn=True) if self._torn else pattern.match(line)

    def _other(self, line: str) -> dict[Field, str] | None:
        found = (self._matched(pattern, line) for pattern in self._others)
        return next((values for values in found if values is not None), None)

    def _begin(self) -> None:
        if self._draft:
            self._lose("the next began before it was whole")
        self._draft, self._draft_seconds, self._spoilt = Draft(self._layout), 0, False

    def _add(self, values: dict[Field, str], raw: bytes, *, last: bool = False) -> None:
        if (draft := self._draft) is None:
            if not self._spoilt:
                self._lose("its start was missed", raw)
            return
        draft.add(values)
        if len(draft.raw) > MAX_REPORT_BYTES:
            raise InputError(f"it is longer than {MAX_REPORT_BYTES} bytes")
        draft.raw += raw
        if last or (self._end is None and draft.peak_lines == self._layout.expected_peaks):
            self._events.append(draft.report())
            self._draft = None

    def _lose(self, reason: str, raw: bytes = b"") -> None:
        self._events.append(Loss(reason, bytes(self._draft.raw if self._draft else b"") + raw))
        self._draft, self._spoilt = None, True
