"""Numbers by a file's own convention, and what laboratories write in their place."""

import math
import re
import unicodedata

from gcdaemon.errors import InputError
from gcdaemon.formats.options import AmbiguousError, DecimalMark, setting
from gcdaemon.formats.text.limits import shown

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_POINT = re.compile(rf"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
_COMMA = re.compile(rf"[-+]?(?:[0-9]+,[0-9]*|,[0-9]+){_EXPONENT}")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"([-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?"
)
_MARKS: dict[str, DecimalMark] = {".": "point", ",": "comma"}
_NOT_DETECTED = re.compile(
    r"n[./]? ?d\.?|n\. ?n\.?|not (?:detected|found)|bdl|bql|< ?(?:lo[dq]|m?dl|rl|ng|bg)"
    r"|н[./] ?о\.?|не обн.*|отс(?:\.|утств.*)?|未检出"
)
_NOT_MEASURED = re.compile(r"[-–—]*|n[./]? ?a\.?|n[./] ?m\.?|null|none|н[./] ?д\.?|/")
_FAULT = re.compile(r"[-+]?(?:nan|inf(?:inity)?)|err(?:or)?|fault|invalid|\*+|#.*")
_BELOW = re.compile(r"(?:<=?|≤|less than|менее) ?(.+)")


class Exact(str):
    """A number that a workbook holds as a number, whatever the convention of its text cells."""


class Numbers:
    """Reads one file's numbers. Show it cells with `learn` until it is `settled`, then `parse`.

    Only a number like `1,234` depends on what was learnt; `0,5` and `0.5` always mean a half.
    """

    def __init__(self, decimal: DecimalMark | None = None, *, delimiter: str = "") -> None:
        self._given = decimal
        self._seen: set[DecimalMark] = set()
        # Semicolons come from places where 1.234 may be a thousand and more.
        self._usual: DecimalMark | None = None if delimiter == ";" else "point"

    @property
    def settled(self) -> bool:
        return bool(self._given or self._seen)

    @property
    def decimal(self) -> DecimalMark | None:
        return self._given or (next(iter(self._seen)) if len(self._seen) == 1 else None)

    def learn(self, text: str, *, small: bool = False) -> None:
        """Any text will do. `small`: it cannot reach 1000, as a percentage cannot."""
        if isinstance(text, Exact):
            return
        text = _plain(text).strip("<≤% ")
        if (small or not _EITHER.fullmatch(text)) and (found := _read(text)) and found[1]:
            self._seen.add(found[1])

    def parse(self, text: str, *, small: bool = False) -> float:
        """A finite number, or `InputError`."""
        small = small or isinstance(text, Exact)
        text = _plain(text)
        if not small and _EITHER.fullmatch(text) and not self._is_decimal(text):
            return float(text[:-4] + text[-3:])
        found = _read(text)
        if found is None or not math.isfinite(found[0]):
            raise InputError(f"{shown(text)} is not a number; correct it")
        return found[0]

    def amount(self, text: str, *, small: bool = False) -> tuple[float | None, float | None]:
        """A `Peak`'s `amount` and `less_than`.

        `n.d.` and `<0.001` are zero, an empty cell and `-` are None, and `#N/A` or `ERR` is NaN.
        """
        if small and _POINT.fullmatch(text):
            return float(text), None
        if small and _COMMA.fullmatch(text):
            return float(text.replace(",", ".")), None
        plain = _plain(text).casefold()
        if _NOT_MEASURED.fullmatch(plain):
            return None, None
        if _NOT_DETECTED.fullmatch(plain):
            return 0.0, None
        if _FAULT.fullmatch(plain):
            return math.nan, None
        if below := _BELOW.fullmatch(plain):
            return 0.0, self.parse(below[1], small=small)
        return self.parse(text, small=small), None

    def _is_decimal(self, text: str) -> bool:
        mark = _MARKS[text[-4]]
        if self.decimal:
            return mark == self.decimal
        if mark == self._usual and not self._seen:
            return True
        raise AmbiguousError(
            f"{shown(text)} may be {text[:-4]}.{text[-3:]} or {text[:-4]}{text[-3:]}; "
            + setting("decimal", "point", "comma")
        )


def is_number(text: str) -> bool:
    """By any convention; `<0.001` and `90%` count."""
    return _read(_plain(text).strip("<≤% ")) is not None


def is_placeholder(text: str) -> bool:
    """Whether it stands for an amount that was not detected, or whose measurement failed."""
    plain = _plain(text).casefold()
    return bool(_NOT_DETECTED.fullmatch(plain) or _FAULT.fullmatch(plain))


def _plain(text: str) -> str:
    if not text.isascii():
        # Normalising would make 103 of 10³.
        text = re.sub("[^²³¹⁰-₟]+", lambda m: unicodedata.normalize("NFKC", m[0]), text)
        text = re.sub(r"^[−–](?=[0-9.,])|(?<=[eE])−", "-", text)
    return text.strip().removeprefix("'")


def _read(text: str) -> tuple[float, DecimalMark | None] | None:
    """The value and the decimal mark that it shows; a lone mark counts as decimal."""
    if _POINT.fullmatch(text):
        return float(text), "point" if "." in text else None
    if _COMMA.fullmatch(text):
        return float(text.replace(",", ".")), "comma"
    if match := _GROUPED.fullmatch(text):
        whole, separator, mark, decimals = match.groups()
        mark = mark or {".": ",", ",": "."}.get(separator, "")
        return float(f"{whole.replace(separator, '')}.{decimals or 0}"), _MARKS.get(mark)
    return None
