"""Analyses to XML. Built as text, several times faster than a tree; tests hold it to the schema."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import IO

from gcdaemon.formats.iso23219 import checksum, label
from gcdaemon.gas import components
from gcdaemon.gas.analysis import Analysis, Covers, Quantity
from gcdaemon.gas.judge import PPM
from gcdaemon.gas.measurement import Peak

ISO_6976 = "iso6976:2016"
ISO_20765 = "iso20765-2"

_HEAD = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<iso23219>\n'
_FOOT = b"</iso23219>\n"
_UNCERTAINTY_METHODS: dict[Covers, str] = {
    "tables_and_amounts": ISO_6976,
    "tables_and_some_amounts": f"{ISO_6976}, table data and some amounts only",
    "tables_only": f"{ISO_6976}, table data only",
}
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_NO_SIGNAL = Peak("")


def write(analysis: Analysis, line: Mapping[str, Quantity] | None = None) -> bytes:
    """One document. `line` holds the ISO 20765-2 properties at line conditions."""
    body = _measurements(analysis) + _at_reference(analysis)
    if line and analysis.status != "bad":
        body += _properties(ISO_20765, line)
    return b"".join(checksum.sealed([_HEAD, body.encode(), _FOOT]))


def write_all(analyses: Iterable[Analysis], spool: IO[bytes]) -> Iterator[bytes]:
    """One document, in pieces. The properties must come last, and wait in the empty `spool`."""
    return checksum.sealed(_pieces(analyses, spool))


def _pieces(analyses: Iterable[Analysis], spool: IO[bytes]) -> Iterator[bytes]:
    import gzip

    # Only their order pairs properties with measurements, so none may be left out. Readers
    # pass over a keyword that they do not know.
    blank = _properties(ISO_6976, {"no_properties": Quantity(0, "-")})
    head, any_properties = _HEAD, False
    with gzip.GzipFile(fileobj=spool, mode="wb", compresslevel=1) as waiting:
        for analysis in analyses:
            # The head waits for the first analysis, so that a refused file prints nothing.
            yield head + _measurements(analysis).encode()
            properties = _at_reference(analysis)
            waiting.write((properties or blank).encode())
            head, any_properties = b"", any_properties or bool(properties)
    spool.seek(0)
    with gzip.GzipFile(fileobj=spool, mode="rb") as waiting:
        while any_properties and (piece := waiting.read(2**16)):
            yield piece
    yield head + _FOOT


def _measurements(analysis: Analysis) -> str:
    cylinder = _text(label.describe(analysis))
    correlated = {name for pair in analysis.correlations for name in pair}
    rows = {name: row for row, name in enumerate(analysis.composition, 1) if name in correlated}
    names = [n for n, x in (analysis.composition | analysis.impurities).items() if math.isfinite(x)]
    signals, others = _signals(analysis.measurement.peaks, names)
    peaks = [
        _component(analysis, name, signal, rows.get(name)) + _signal(signal)
        for name, signal in signals.items()
    ]
    peaks += filter(None, map(_signal, others))
    return (
        "<measurements>\n<parameters>\n"
        f"<date_time>{analysis.time.isoformat()}</date_time>\n"
        + (f"<cylinder_number>{cylinder}</cylinder_number>\n" if cylinder else "")
        + f"<certificate_number>{_text(analysis.id)}</certificate_number>\n</parameters>\n"
        + "".join([f"<peak>{peak}</peak>\n" for peak in peaks])
        + _correlations(analysis, rows)
        + "</measurements>\n"
    )


def _signals(peaks: Iterable[Peak], names: list[str]) -> tuple[dict[str, Peak], list[Peak]]:
    """The peak behind each component, and those behind none or several, like that of C6+."""
    signals = dict.fromkeys(names, _NO_SIGNAL)
    others = []
    for peak in sorted(peaks, key=lambda peak: not peak.amount):
        name = components.find(peak.component or peak.name)
        if name and peak.amount is not None and signals.get(name) is _NO_SIGNAL:
            signals[name] = peak
        else:
            others.append(peak)
    return signals, others


def _component(analysis: Analysis, name: str, signal: Peak, row: int | None) -> str:
    if name in analysis.composition:
        amount, inchi = analysis.composition[name], components.COMPONENTS[name].inchi
        scale, limit_scale = _scale(analysis), 1.0
    else:
        amount, inchi = analysis.impurities[name], ""
        scale = limit_scale = 1 / PPM
    limit, u = analysis.less_than.get(name), analysis.uncertainties.get(name)
    text = f"<component><name_local>{name}</name_local>"
    if limit is not None:
        text += _parameter("less_than", limit * limit_scale, "<k_units>mol%</k_units>")
    if signal.response_factor is not None:
        text += _parameter("response_factor", signal.response_factor)
    if inchi:
        text += f"<inchi>{inchi}</inchi>"
    text += f"<amount><value>{_number(amount * scale)}</value><units>mol%</units>"
    if u is not None and math.isfinite(u):
        text += (
            f"<uncertainty><u_value>{_number(u * scale)}</u_value>"
            + (f"<u_correlation_rc>{row}</u_correlation_rc>" if row else "")
            + "</uncertainty>"
        )
    return text + "</amount></component>"


def _scale(analysis: Analysis) -> float:
    """A bad analysis keeps its total, so that normalising does not make it look sound."""
    total = analysis.unnormalised_total
    if analysis.status == "bad" and total is not None and 1e-6 < total < 1e4:
        return total / 100
    return 1.0


def _parameter(name: str, value: float, units: str = "") -> str:
    if not math.isfinite(value):
        return ""
    return (
        f"<parameters><k_name>{name}</k_name><k_value>{_number(value)}</k_value>{units}"
        "</parameters>"
    )


def _signal(peak: Peak) -> str:
    text = ""
    for tag, value in (
        ("retention_time", peak.retention_time),
        ("peak_height", peak.height),
        ("peak_area", peak.area),
    ):
        if value is not None and math.isfinite(value):
            text += f"<{tag}>{_number(value)}</{tag}>"
    return text


def _correlations(analysis: Analysis, rows: dict[str, int]) -> str:
    cells = sorted(
        (*sorted((rows[a], rows[b])), r)
        for (a, b), r in analysis.correlations.items()
        if math.isfinite(r)
    )
    elements = "".join(
        f"<element><c_row>{row}</c_row><c_column>{column}</c_column>"
        f"<c_value>{_number(r)}</c_value></element>\n"
        for row, column, r in cells
    )
    return elements and f"<correlation_coefficients>\n{elements}</correlation_coefficients>\n"


def _at_reference(analysis: Analysis) -> str:
    # A reader that knows nothing of our status must find no calorific value to bill from.
    if analysis.status == "bad":
        return ""
    reference = analysis.reference
    parameters = (
        f"<parameters><combustion_temperature>{reference.combustion_temperature:g}"
        f"</combustion_temperature><metering_temperature>{reference.metering_temperature:g}"
        f"</metering_temperature><metering_pressure>{_number(reference.metering_pressure)}"
        "</metering_pressure></parameters>\n"
    )
    method = _UNCERTAINTY_METHODS[analysis.uncertainty_covers]
    return _properties(ISO_6976, analysis.properties, parameters, method)


def _properties(
    name: str, properties: Mapping[str, Quantity], parameters: str = "", method: str = ""
) -> str:
    text = ""
    for keyword, quantity in properties.items():
        if not math.isfinite(quantity.value):
            continue
        text += (
            f"<property><p_name>{_text(keyword)}</p_name>"
            f"<p_value>{_number(quantity.value)}</p_value><p_units>{quantity.units}</p_units>"
        )
        if (u := quantity.uncertainty) is not None and math.isfinite(u):
            text += (
                f"<uncertainty><q_value>{_number(u)}</q_value>"
                f"<q_method>{method or name}</q_method></uncertainty>"
            )
        text += "</property>\n"
    return text and (
        f"<properties><method>\n<m_name>{name}</m_name>\n{parameters}{text}</method></properties>\n"
    )


def _number(value: float) -> str:
    """Every digit that it takes to read the same number back, and no exponent."""
    text = repr(float(value))
    return f"{Decimal(text):f}" if "e" in text else text


def _text(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text if text.isprintable() else _NOT_TEXT.sub(" ", text)
