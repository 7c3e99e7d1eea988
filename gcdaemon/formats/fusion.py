"""INFICON Micro GC Fusion: one run as JSON, in a `.fusion-data` file."""

import math
from collections.abc import Iterator
from datetime import UTC
from typing import BinaryIO

import msgspec
from msgspec import Struct

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError, ReadOptions, Source
from gcdaemon.formats.report import Signal, assumed, from_signals
from gcdaemon.formats.text import Dates, Moment, Numbers, decode, moment, read_whole, shown
from gcdaemon.gas.measurement import Measurement, Peak, parse_stream

# Tools that rewrite JSON sometimes put numbers in quotes.
_Number = float | str | None
_NUMBERS = Numbers()


class _Peak(Struct, rename="camel", omit_defaults=True):
    label: str | None = None
    concentration: _Number = None
    area: _Number = None
    height: _Number = None
    top: _Number = None
    is_group: bool | None = None
    in_group: bool | str | None = None


class _Analysis(Struct):
    peaks: list[_Peak | None] | None = None


class _Detector(Struct):
    analysis: _Analysis | None = None


class _Annotations(Struct, rename="camel"):
    valco_position: _Number = None


class _Run(Struct, rename="camel"):
    """The fields that are read. The traces and the method, most of the file, are skipped."""

    detectors: dict[str, _Detector | None] | None = None
    run_time_stamp: str | None = None
    annotations: _Annotations | None = None


def read(file: BinaryIO, source: Source) -> Iterator[Measurement]:
    with source.blamed():
        run = _parse(decode(read_whole(file), source.options.encoding))
        warnings: list[str] = []
        peaks = _peaks(run, source.options, warnings)
        when = _time(run, source, warnings)
    position = run.annotations.valco_position if run.annotations else None
    yield Measurement(
        time=when.time,
        cycle=when.cycle,
        flags=when.flags,
        peaks=peaks,
        reference=source.options.reference,
        stream=parse_stream(str(position or 1).removesuffix(".0")),
        warnings=tuple(warnings),
        origin=source.name,
        raw=msgspec.json.encode(run),
    )


def _parse(text: str) -> _Run:
    try:
        run = msgspec.json.decode(text, type=_Run)
    except msgspec.ValidationError as error:
        raise InputError(f"JSON, but not a run of an INFICON Fusion: {error}") from None
    except msgspec.DecodeError as error:
        if "truncated" in str(error) or not text.rstrip().endswith(("}", "]")):
            raise IncompleteError(
                "the JSON is cut short; wait until it is written, or copy it again"
            ) from None
        raise InputError(f"{error}; export the run again") from None
    except RecursionError:
        raise InputError("nested too deeply; is this the right file?") from None
    if run.detectors is None:
        raise InputError(
            "JSON without `detectors`, so not a run of an INFICON Fusion; "
            "export the analysis as ISO 23219, CSV or xlsx"
        )
    return run


def _peaks(run: _Run, options: ReadOptions, warnings: list[str]) -> tuple[Peak, ...]:
    found = []
    for number, (name, detector) in enumerate((run.detectors or {}).items(), 1):
        listed = detector.analysis.peaks if detector and detector.analysis else None
        pairs = [(given, _peak(given, options, warnings)) for given in listed or () if given]
        found += [(Signal(number, name), peak) for peak in _counted_once(pairs, options)]
    if all(peak.amount is None for _, peak in found):
        raise InputError(
            "a detector trace with no amounts, as from a bake-out run or a method that is "
            "not calibrated; only runs with concentrations can be used"
        )
    return from_signals(found, options)


def _peak(given: _Peak, options: ReadOptions, warnings: list[str]) -> Peak:
    def optional(value: _Number) -> float | None:
        try:
            return _NUMBERS.parse(value, small=True) if isinstance(value, str) else value
        except InputError:
            warnings.append(f"{shown(str(value))} is not a number, and is left out")
            return None

    amount, less_than = given.concentration, None
    if isinstance(amount, str):
        amount, less_than = _NUMBERS.amount(amount, small=True)
    return Peak(
        name=(given.label or "").strip(),
        amount=amount,
        units=options.amount_units or "mol%",
        less_than=less_than,
        retention_time=optional(given.top),
        area=optional(given.area),
        height=optional(given.height),
    )


def _counted_once(pairs: list[tuple[_Peak, Peak]], options: ReadOptions) -> list[Peak]:
    """A group repeats its members. They count, unless the group knows more than they do."""
    groups = [peak for given, peak in pairs if given.is_group and peak.amount]
    members = [peak for given, peak in pairs if given.in_group and not given.is_group]
    in_groups, in_members = (sum(p.amount or 0 for p in peaks) for peaks in (groups, members))
    groups_known, members_known = (
        all(options.component(p.name) for p in peaks if p.amount) for peaks in (groups, members)
    )
    complete = members_known and math.isclose(in_members, in_groups, rel_tol=1e-3)
    use_groups = groups and (not in_members or (groups_known and not complete))
    repeated = {id(peak) for peak in (members if use_groups else groups)}
    return [
        msgspec.structs.replace(peak, amount=None) if id(peak) in repeated else peak
        for _, peak in pairs
    ]


def _time(run: _Run, source: Source, warnings: list[str]) -> Moment:
    if run.run_time_stamp:
        try:
            stamp = Dates(source.options.date_order).parse(run.run_time_stamp).time
            return moment(stamp.replace(tzinfo=stamp.tzinfo or UTC), source)
        except InputError as error:
            warnings.append(f"runTimeStamp is left out: {error}")
    return assumed(source)
