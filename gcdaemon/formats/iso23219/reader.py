"""XML to measurements. The whole document is checked before the first is handed out."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import BinaryIO

from lxml import etree
from msgspec.structs import replace

from gcdaemon.errors import InputError
from gcdaemon.formats.iso23219 import checksum, document, label, methods
from gcdaemon.formats.iso23219.document import Element, children, name, text
from gcdaemon.formats.iso23219.methods import Reported
from gcdaemon.formats.iso23219.peaks import Peaks
from gcdaemon.formats.options import Faults, IncompleteError, Source, setting
from gcdaemon.formats.report import assumed
from gcdaemon.formats.text import MAX_ROWS, Dates, Timeline, check_size
from gcdaemon.gas.flags import Findings
from gcdaemon.gas.measurement import Measurement, Stream


def read(file: BinaryIO, source: Source) -> Iterator[Measurement]:
    """Every sound measurement, and only then an `InputError` for the others."""
    with source.blamed():
        reader = _Reader(file, source)
    faults = Faults()
    for number, element in enumerate(reader.measurements()):
        try:
            yield reader.measurement(number, element)
        except InputError as error:
            faults.add(source.error(error, element.sourceline))
    faults.report()


class _Reader:
    def __init__(self, file: BinaryIO, source: Source) -> None:
        check_size(file)
        self._file, self._source = file, source
        self._encoding = document.codec(file, source.options.encoding)
        self._count, self._method_count = self._survey()
        self._mismatch = self._check_checksum()
        self._timelines: dict[Stream, Timeline] = defaultdict(lambda: Timeline(source))
        # Properties follow all measurements, so a second pass runs ahead when one needs them.
        self._methods = (
            method for block in self._named("properties") for method in methods.find(block)
        )
        self._methods_read = 0
        self._reported = Reported({}, source.options.reference)

    def measurements(self) -> Iterator[Element]:
        with self._source.blamed():
            # Properties alone are what a calorimeter has to tell.
            yield from self._named("measurements" if self._count else "properties")

    def measurement(self, number: int, element: Element) -> Measurement:
        fields = children(element)
        parameters = children(fields.get("parameters"))
        own = label.parse(text(parameters, "cylinder_number"))
        found = Peaks(element, self._source.options)
        correlations = found.correlations(fields.get("correlation_coefficients"))
        stamp = self._stamp(text(parameters, "date_time"), found.warnings)
        raw = etree.tostring(element, encoding="utf-8", with_tail=False)
        when = self._timelines[own.stream].place(stamp) if stamp else assumed(self._source, number)
        doubts = self._doubts(own)
        measurement = Measurement(
            time=when.time,
            instrument_time=when.instrument_time,
            cycle=when.cycle,
            peaks=tuple(found.peaks),
            correlations=correlations,
            stream=own.stream,
            kind=own.kind,
            unnormalised_total=own.total,
            flags=(*own.flags, *when.flags, *doubts.flags),
            warnings=tuple(dict.fromkeys(found.warnings + doubts.reasons)),
            cylinder_number=own.cylinder_number,
            certificate_number=text(parameters, "certificate_number") or None,
            origin=self._source.place(element.sourceline),
            raw=raw,
        )
        return self._with_properties(measurement, number, element)

    def _doubts(self, own: label.Label) -> Findings:
        doubts = Findings()
        if own.flags:
            doubts.reasons.append(f"it was written with the flags {', '.join(own.flags)}")
        if own.partial and self._source.options.measures != "part":
            doubts.add("source_bad", f"it is only part of a gas; {setting('measures', 'part')}")
        if self._mismatch:
            doubts.add("checksum_mismatch", "its checksum differs: edited, or reckoned another way")
        return doubts

    def _with_properties(self, found: Measurement, number: int, element: Element) -> Measurement:
        by_volume = any(peak.units == "mg/m3" and peak.amount for peak in found.peaks)
        # The properties of a whole gas are computed, whatever the file says.
        partial = self._source.options.measures == "part"
        if not (partial or by_volume):
            return found
        reported = self._reported_for(number, element)
        if by_volume and reported.reference is None:
            raise InputError(
                "mg/m3 needs reference conditions, and none that ISO 6976 knows are stated; "
                "set `reference` (--reference on the command line)"
            )
        return replace(
            found,
            properties=reported.values if partial else {},
            reference=reported.reference if reported.values or by_volume else None,
            warnings=found.warnings + reported.warnings,
        )

    def _reported_for(self, number: int, element: Element) -> Reported:
        default = self._source.options.reference
        if (method := next(methods.find(element), None)) is not None:
            return methods.read(method, default)
        paired = self._count in (1, self._method_count)
        if self._method_count and (paired or self._method_count == 1):
            wanted = number if paired else 0
            if wanted >= self._methods_read:
                for method in islice(self._methods, wanted - self._methods_read, None):
                    self._reported = methods.read(method, default)
                    break
                self._methods_read = wanted + 1
        # One block after many measurements gives their conditions, but is not the values of each.
        return self._reported if paired else self._reported._replace(values={})

    def _stamp(self, spelling: str, warnings: list[str]) -> datetime | None:
        if not spelling:
            return None
        # The standard puts the day first; a date that cannot be read so speaks for itself.
        with suppress(InputError):
            return Dates(self._source.options.date_order or "dmy").parse(spelling).time
        try:
            return Dates(self._source.options.date_order).parse(spelling).time
        except InputError as error:
            warnings.append(f"date_time is left out: {error}")
            return None

    def _named(self, tag: str) -> Iterator[Element]:
        return (e for e in document.elements(self._file, self._encoding) if name(e) == tag)

    def _survey(self) -> tuple[int, int]:
        """The numbers of measurements, and of ISO 6976 methods outside them."""
        count = method_count = 0
        for element in document.elements(self._file, self._encoding):
            if name(element) == "measurements":
                count += 1
            elif name(element) == "properties":
                method_count += len(list(methods.find(element)))
            if count > MAX_ROWS:
                raise InputError(f"more than {MAX_ROWS} analyses; split it into smaller files")
        if not count and not method_count:
            raise InputError("it has no `measurements`; export it again, with the composition")
        return count, method_count

    def _check_checksum(self) -> bool:
        matches = checksum.matches(self._file, self._encoding)
        if self._source.options.require_checksum and not matches:
            remedy = "have it sent again, or do without require_checksum (--require-checksum)"
            if matches is None:
                raise IncompleteError(f"it does not end with a checksum; {remedy}")
            raise InputError(f"its checksum does not match; {remedy}")
        return matches is False
