"""A cycle as text, CSV or ISO 23219 XML."""

import csv
import io
from datetime import datetime
from xml.etree import ElementTree

from gcsim.errors import SimError
from gcsim.model.analyser import Cycle
from gcsim.model.properties import Composition, normalised
from gcsim.scenario import AnalyserTable


def as_text(cycle: Cycle, layout: AnalyserTable) -> bytes:
    fields = {
        "time": cycle.stamp,
        "stream": cycle.stream,
        "counter": cycle.counter,
        "kind": cycle.kind,
        "total": cycle.total,
        "alarms": cycle.alarms,
        "amounts": cycle.amounts,
        **cycle.properties,
    }
    try:
        peaks = [
            layout.peak.format(
                number=number,
                name=name,
                amount=amount,
                ppm=amount * 1e4,
                retention_time=cycle.retention_times.get(name, 0),
                **fields,
            )
            for number, (name, amount) in enumerate(cycle.amounts.items(), 1)
        ]
        lines = [layout.header.format(**fields), *peaks, layout.footer.format(**fields)]
    except (LookupError, ValueError, AttributeError, TypeError) as error:
        raise SimError(
            f"header, peak or footer cannot be filled in: {error!r}; see docs/simulator.md"
        ) from None
    return "".join(lines).encode()


def as_csv(cycle: Cycle) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["time", "stream", "kind", *(f"{name} (mol%)" for name in cycle.amounts)])
    amounts = [f"{amount:.6f}" for amount in cycle.amounts.values()]
    writer.writerow([f"{cycle.stamp:%Y-%m-%d %H:%M:%S}", cycle.stream, cycle.kind, *amounts])
    return text.getvalue().encode()


def as_xml(cycle: Cycle) -> bytes:
    return _document(cycle.stamp, cycle.amounts)


def certificate(time: datetime, composition: Composition) -> bytes:
    return _document(time, normalised(composition), certified=True)


def _document(time: datetime, amounts: Composition, certified: bool = False) -> bytes:
    root = ElementTree.Element("iso23219")
    measurements = _add(root, "measurements")
    _add(_add(measurements, "parameters"), "date_time", f"{time:%Y-%m-%d %H:%M:%S}")
    for name, value in amounts.items():
        component = _add(_add(measurements, "peak"), "component")
        _add(component, "name_local", name)
        amount = _add(component, "amount")
        _add(amount, "value", f"{value:.6f}")
        _add(amount, "units", "mol%")
        if certified:
            uncertainty = _add(amount, "uncertainty")
            _add(uncertainty, "u_value", f"{value * (0.002 if value > 50 else 0.01):.6f}")
            _add(uncertainty, "u_coverage_factor", "2")
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True)) + b"\n"


def _add(parent: ElementTree.Element, tag: str, text: str | None = None) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    element.text = text
    return element
