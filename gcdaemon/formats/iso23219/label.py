"""What the schema has no tag for, kept at the end of `cylinder_number`.

    APL/123 [stream=2 kind=calibration status=bad total=93.5 flags=total_unusable]

That is the one free text of a measurement, and unlike a comment it survives other programs.
"""

import math
import re
from typing import NamedTuple
from urllib.parse import quote, unquote

from gcdaemon.errors import InputError
from gcdaemon.formats.text import shown
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.flags import status_of
from gcdaemon.gas.measurement import Kind, Stream, parse_stream

_LABEL = re.compile(r"\[((?:stream|kind|measures|status|total|flags)=[^\[\]]*)\]$", re.IGNORECASE)


class Label(NamedTuple):
    cylinder_number: str | None = None
    stream: Stream = 1
    kind: Kind = "process"
    partial: bool = False
    total: float | None = None
    flags: tuple[str, ...] = ()


def describe(analysis: Analysis) -> str:
    """The cylinder number, then whatever differs from a good analysis of stream 1."""
    measurement, total = analysis.measurement, analysis.unnormalised_total
    facts = []
    # A number that itself ends like a label must not be taken for ours.
    if measurement.stream != 1 or _LABEL.search((measurement.cylinder_number or "").strip()):
        facts.append(f"stream={_quoted(str(measurement.stream))}")
    if measurement.kind != "process":
        facts.append(f"kind={measurement.kind}")
    if analysis.partial:
        facts.append("measures=part")
    if analysis.status != "good":
        facts.append(f"status={analysis.status}")
    if total is not None and not math.isclose(total, 100, rel_tol=1e-14):
        facts.append(f"total={total!r}")
    if analysis.flags:
        facts.append(f"flags={','.join(map(_quoted, analysis.flags))}")
    label = f"[{' '.join(facts)}]" if facts else ""
    return f"{measurement.cylinder_number or ''} {label}".strip()


def parse(text: str) -> Label:
    if not (match := _LABEL.search(text)):
        return Label(text or None)
    pairs = (fact.partition("=") for fact in match[1].split())
    facts = {key.lower(): value for key, _, value in pairs}
    kind, status = facts.get("kind", "process").lower(), facts.get("status", "good").lower()
    garbled = InputError(f"the label {shown(match[0])} is garbled; correct cylinder_number")
    if kind not in ("process", "calibration") or status not in ("good", "suspect", "bad"):
        raise garbled
    try:
        total = float(facts["total"]) if "total" in facts else None
    except ValueError:
        raise garbled from None
    flags = [unquote(flag) for flag in facts.get("flags", "").lower().split(",") if flag]
    if status != "good" and status_of(flags) != status:
        flags.append(f"source_{status}")
    return Label(
        cylinder_number=text[: match.start()].strip() or None,
        stream=parse_stream(unquote(facts.get("stream", "1"))),
        kind="calibration" if kind == "calibration" else "process",
        partial=facts.get("measures", "").lower() == "part",
        total=total,
        flags=tuple(flags),
    )


def _quoted(text: str) -> str:
    return quote(text, safe="", errors="replace")
