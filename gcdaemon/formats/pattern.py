"""A site's description of a printed line, like `H2 {hydrogen} % {status}`."""

import re
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.formats import properties
from gcdaemon.gas import components
from gcdaemon.gas.iso6976 import KEYWORDS
from gcdaemon.gas.units import PROPERTY_UNITS, amount_units
from gcdaemon.settings import suggestion

OF_REPORT = ("date", "time", "stream", "status", "total")
OF_PEAK = ("name", "number", "amount", "units", "retention_time", "area", "height")
_SKIPPED, _REST = "", "..."

_FIELD = re.compile(r"\{([^{}\[\]:]*)(?:\[([^{}\[\]]*)\])? *(?::([1-9][0-9]?))?\}")
_PRINTED = r"[^\x00-\x1f\x7f\ufffd]"
_DATE = r"(?:[0-9]{1,4}[-./ ]\w{1,3}[-./ ][0-9]{1,4}|[0-9]{8})"
CLOCK = r"(?:[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[AP]M)?|[0-9]{4}(?:[0-9]{2})?)"
_SHAPES = {
    "date": _DATE,
    "time": rf"(?:{_DATE}[T ]+)?{CLOCK}(?:Z|[-+][0-9]{{2}}:[0-9]{{2}})?",
    "number": "[0-9]{1,6}+",
    "name": f"(?! ){_PRINTED}{{1,48}}?",
    _REST: f"{_PRINTED}*+",
}
_NO_NUMBER = r"n[./]?[ad]\b\.?|nan|err(?:or)?|fault|invalid|-+|\*+"
_WORDS = ("stream", "status", "units", _SKIPPED)


class Field(NamedTuple):
    name: str
    """One of `OF_REPORT` or `OF_PEAK`, a component, or a property's keyword."""
    units: str = ""


class Pattern:
    """Matches whole lines only: where noise might be a digit, nothing is passed over."""

    def __init__(self, text: str, *, decimal_comma: bool = False) -> None:
        first, *parts = _FIELD.split(text)
        names, units, widths, literals = (parts[i::4] for i in range(4))
        if re.search("[{}]", first + "".join(literals)) or not text.strip():
            raise InputError("write each field like {methane}, {H2S [ppm]} or {amount:8}")
        fields = [_field(n.strip(), (u or "").strip()) for n, u in zip(names, units, strict=True)]
        self.fields = [field for field in fields if field.name not in (_SKIPPED, _REST)]
        if len({field.name for field in self.fields}) < len(self.fields):
            raise InputError("a field stands twice; write {} for one that is not needed")
        fixed = any(widths)
        source = _literal(first, fixed=fixed)
        for i, (field, width, after) in enumerate(zip(fields, widths, literals, strict=True)):
            following = fields[i + 1].name if i + 1 < len(fields) else None
            if field.name == _REST and (after or following is not None):
                raise InputError("{...} is the rest of the line; put it last")
            if not (after or width or following in (None, "units", _REST)):
                raise InputError("two fields touch; give the first its width, like {number:2}")
            shape = _shape(field, after, decimal_comma)
            if width:
                # The spaces that pad a last word are often not sent.
                may_be_short = following is None and not after and field.name in _WORDS
                shape = f"{_PRINTED}{{{1 if may_be_short else width},{width}}}"
            source += f"(?:{shape})" if field.name in (_SKIPPED, _REST) else f"({shape})"
            separates = after and not after.strip() and following not in (None, "units", _REST)
            source += r"[ \t]++" if separates and not fixed else _literal(after, fixed=fixed)
        self._regex = re.compile(rf"{source}[ \t]*+", re.IGNORECASE)
        self._lead = re.compile(_literal(first.lstrip(), fixed=True).partition(r"\ ")[0], re.I)

    def match(self, line: str) -> dict[Field, str] | None:
        match = self._regex.fullmatch(line)
        return match and dict(zip(self.fields, map(str.strip, match.groups()), strict=True))

    def find(self, line: str, *, torn: bool = False) -> dict[Field, str] | None:
        """A match after noise. Only text before the first field can show where that ends."""
        for lead in self._lead.finditer(line) if self._lead.pattern else ():
            before, rest = line[: lead.start()], line[lead.start() :]
            if self._may_skip(before, torn) and (found := self.match(rest)) is not None:
                return found
        return None

    def _may_skip(self, before: str, torn: bool) -> bool:
        """`O2 5.0` is not to be found in `CO2 5.0`, nor in `SPAN O2 5.0`."""
        is_half_a_line = self._lead.match(before.lstrip())
        if is_half_a_line or all(field.name in OF_REPORT for field in self.fields):
            return True
        is_noise = torn or not re.fullmatch(f"{_PRINTED}*", before)
        return is_noise and not before[-1:].isalpha()


def _field(name: str, units: str) -> Field:
    if name in (*OF_REPORT, *OF_PEAK, _SKIPPED, _REST):
        if units:
            raise InputError(f"{{{name}}} takes no units; set `units`, or add a field {{units}}")
        return Field(name)
    if component := components.find(name):
        if units and amount_units(units) is None:
            raise InputError(f'"{units}" is no unit of amounts; use mol%, ppm, fraction or mass%')
        return Field(component, units)
    if keyword := properties.keyword(name):
        own = PROPERTY_UNITS[keyword]
        if properties.scale(keyword, units) is None or (not units and own != "-"):
            raise InputError(f"{{{name}}} needs known units, like {{{keyword} [{own}]}}")
        return Field(keyword, units)
    known = [*OF_REPORT, *OF_PEAK, *KEYWORDS, *components.COMPONENTS]
    remedy = suggestion(name, known)
    if not remedy.endswith("?"):
        remedy = f"use a component, a property or one of {', '.join(OF_REPORT + OF_PEAK)}"
    raise InputError(f"unknown field {{{name}}}; {remedy}")


def _shape(field: Field, after: str, decimal_comma: bool) -> str:
    """Shapes give nothing back once matched, so that no line takes long to refuse."""
    if field.name in _SHAPES:
        return _SHAPES[field.name]
    if field.name in _WORDS:
        # Not `(...)++`, which is broken in Debian 12's Python 3.11.2.
        return rf"(?>(?:(?![\s{re.escape(after[:1])}]){_PRINTED})+)"
    mark = "," if decimal_comma else r"\."
    digits = rf"(?:[0-9]+(?:{mark}[0-9]+)?|{mark}[0-9]+)(?:e[-+]?[0-9]+)?"
    return rf"(?>(?:< ?)?[-+]?{digits}|{_NO_NUMBER})"


def _literal(text: str, *, fixed: bool) -> str:
    """Spaces count where fields have widths; elsewhere any number of them will do."""
    if fixed:
        return re.escape(text)
    gap = r"[ \t]*+"
    return gap + "".join(re.escape(word) + gap for word in text.split())
