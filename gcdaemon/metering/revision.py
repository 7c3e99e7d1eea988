"""A stored record converted again, and a revision's list of such records."""

import zlib
from collections.abc import Iterable

import msgspec
from msgspec import Struct

from gcdaemon.errors import InputError
from gcdaemon.messages import Reading, Sum
from gcdaemon.metering.figures import CONTENTS, as_sum, figures
from gcdaemon.metering.record import GasChoice, convert_again
from gcdaemon.metering.sums import as_totals


class RevisedRecord(Struct, frozen=True):
    id: str
    """Of the original."""
    analysis_id: str
    z_method: str
    z: float
    flags: tuple[str, ...]
    original: Sum
    revised: Sum


def revise(reading: Reading, raw: bytes, gas: GasChoice) -> RevisedRecord:
    record = convert_again(raw, gas)
    totals = msgspec.structs.asdict(as_totals(record.sums()))
    totals.update(zip(CONTENTS, record.contents(), strict=True))
    flags = tuple(sorted(record.flags))
    original = as_sum(figures(reading))
    return RevisedRecord(
        reading.id, gas.analysis_id, record.z_method, record.means.z, flags, original, Sum(**totals)
    )


def pack(records: Iterable[RevisedRecord]) -> bytes:
    """The raw input of a revision: deflated JSON."""
    return zlib.compress(msgspec.json.encode(list(records)))


def unpack(raw: bytes) -> dict[str, RevisedRecord]:
    try:
        records = msgspec.json.decode(zlib.decompress(raw), type=list[RevisedRecord])
    except (zlib.error, msgspec.DecodeError):
        raise InputError("a revision's records cannot be read; run gcdaemon verify") from None
    return {record.id: record for record in records}
