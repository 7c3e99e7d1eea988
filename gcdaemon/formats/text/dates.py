"""Dates and times in their usual spellings. Day and month are never guessed."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.formats.options import AmbiguousError, DateOrder, setting
from gcdaemon.formats.text.limits import shown
from gcdaemon.formats.text.numbers import is_number

_YEARS = range(1970, 2200)
_MONTHS = (
    "jan|jän|янв|січ|ene",
    "feb|fév|фев|лют",
    "mar|mär|mrz|мар|бер",
    "apr|avr|abr|апр|кві",
    "may|mai|ма[йя]|тра",
    "jun|juin|июн|чер",
    "jul|juil|июл|лип",
    "aug|aoû|ago|авг|сер",
    "sep|сен|вер",
    "oct|okt|окт|жов",
    "nov|ноя|лис",
    "dec|dez|déc|dic|дек|гру",
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "msk": 3, "мск": 3}
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?", re.A)
_CLOCK = re.compile(
    r"(?:(?P<before>上午|下午) ?)?(?<![\d:])(?P<h>\d\d?):(?P<m>\d\d?)(?::(?P<s>\d\d?(?:[.,]\d+)?))?"
    r"(?: ?(?P<after>[ap])\.? ?m\b\.?)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(_ZONES)})(?![a-z]))?"
    r"(?: ?(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?(?!\d))?\)?"
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _-]?(\d\d)(\d\d)(\d\d)?)?(?![\d.])")
_DOTTED_CLOCK = re.compile(r"(?<=\d[ _t])(\d\d?)([.-])(\d\d)(?:\2(\d\d))?$")
_FILLER = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|t|st|nd|rd|th|at|of|de|um|uhr"
    r"|г|года|р|[年月日]"
)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_NEXT_CYCLE = timedelta(hours=6)


class Stamp(NamedTuple):
    time: datetime
    """Naive, unless the text has an offset."""
    has_clock: bool = True


class Dates:
    """Reads one file's time stamps. Show it those with `learn` until it is `settled`."""

    def __init__(self, order: DateOrder | None = None) -> None:
        self.order = order
        self._previous: dict[DateOrder | None, Stamp] = {}
        self._continuous: set[DateOrder | None] = set()

    @property
    def settled(self) -> bool:
        return self.order is not None

    def learn(self, text: str) -> None:
        """Any text will do. A day above 12 is proof; so is a log that runs through midnight."""
        readings = _readings(text)
        if self.order or not readings or None in readings:
            return
        if len(readings) == 1:
            (self.order,) = readings
        steps = {
            order: abs(now.time.replace(tzinfo=None) - before.time.replace(tzinfo=None))
            for order, now in readings.items()
            if now.has_clock and (before := self._previous.get(order))
        }
        near = {order for order, step in steps.items() if step < _NEXT_CYCLE}
        if len(near) == 1 < len(steps):
            self._continuous |= near
        self._previous = readings

    def parse(self, text: str) -> Stamp:
        readings = _readings(text, self.order)
        if None in readings:
            return readings[None]
        order = self.order or (next(iter(self._continuous)) if len(self._continuous) == 1 else None)
        if order in readings:
            return readings[order]
        if not readings:
            raise InputError(f'{shown(text)} is no date; write it like "2026-01-31 14:05:00"')
        if order:
            raise InputError(
                f"{shown(text)} is no date in the order {order}; correct it, or `date_order`"
            )
        if len(set(readings.values())) > 1:
            days = " or ".join(f"{s.time.day} {s.time:%B %Y}" for s in readings.values())
            remedy = setting("date_order", *map(str, readings))
            raise AmbiguousError(f"{shown(text)} may be {days}: day or month first? {remedy}")
        return next(iter(readings.values()))


def is_date(text: str) -> bool:
    """In any order. A plain number is none, though `Dates` reads some as counts of days."""
    return not is_number(text) and bool(_readings(text))


def _readings(text: str, given: DateOrder | None = None) -> dict[DateOrder | None, Stamp]:
    """What the text may mean in each order; under None if the order plays no part."""
    if len(text) > 80:
        return {}
    with suppress(ValueError):
        if _ISO.fullmatch(text) and int(text[:4]) in _YEARS:
            return {None: Stamp(datetime.fromisoformat(text))}
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removeprefix("'")
    if counted := _counted(text):
        return {None: counted}
    try:
        day, clock, zone = _split_clock(text)
    except ValueError:
        return {}
    if clock is not None and (counted := _counted(day.strip())) and not counted.has_clock:
        return {None: Stamp(counted.time.replace(tzinfo=zone) + clock)}
    readings = {}
    for order, (y, m, d) in _days(day, given).items():
        with suppress(ValueError):
            year = int(y) + (0 if len(y) > 2 else 2000 if int(y) < 70 else 1900)
            if len(y) in (2, 4) and year in _YEARS:
                midnight = datetime(year, int(m), int(d), tzinfo=zone)
                readings[order] = Stamp(midnight + (clock or timedelta()), clock is not None)
    return readings


def _counted(text: str) -> Stamp | None:
    """A spreadsheet's count of days, or Unix seconds or milliseconds."""
    if re.fullmatch(r"[3-6][0-9]{4}(?:[.,][0-9]+)?", text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        return Stamp(_EXCEL_EPOCH + timedelta(seconds=seconds), not text.isdigit())
    if re.fullmatch(r"1[0-9]{9}(?:[0-9]{3}|\.[0-9]+)?", text):
        seconds_per_count = 1e-3 if text.isdigit() and len(text) == 13 else 1
        return Stamp(datetime.fromtimestamp(float(text) * seconds_per_count, UTC))
    return None


def _split_clock(text: str) -> tuple[str, timedelta | None, tzinfo | None]:
    """The text without its time of day, that time, and its zone."""
    if ":" not in text:
        text = _COMPACT.sub(_spelt_out, text)
        text = re.sub(r"(\d+)时(\d+)分(?:(\d+)秒)?", lambda m: f" {m[1]}:{m[2]}:{m[3] or 0}", text)
        text = _DOTTED_CLOCK.sub(lambda m: f"{m[1]}:{m[3]}:{m[4] or 0}", text)
    else:
        text = _COMPACT.sub(r"\1-\2-\3", text) if re.match(r"\d{8}[ t]\d\d?:", text) else text
    if not (match := _CLOCK.search(text)):
        return text, None, None
    hour, minute = int(match["h"]), int(match["m"])
    second = float((match["s"] or "0").replace(",", "."))
    half = match["after"] or match["before"]
    if half and hour <= 12:
        hour = hour % 12 + (12 if half in ("p", "下午") else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 61 or clock > timedelta(days=1):
        raise ValueError(text)
    zone = None
    if match["sign"]:
        offset = timedelta(hours=int(match["zh"]), minutes=int(match["zm"] or 0))
        zone = timezone(offset if match["sign"] == "+" else -offset)
    elif match["zone"]:
        zone = timezone(timedelta(hours=_ZONES[match["zone"]]))
    return f"{text[: match.start()]} {text[match.end() :]}", clock, zone


def _spelt_out(match: re.Match[str]) -> str:
    year, month, day, hour, minute, second = match.groups()
    return f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or 0}" if hour else "")


def _days(text: str, given: DateOrder | None) -> dict[DateOrder | None, tuple[str, str, str]]:
    """Year, month and day in each order that the spelling allows."""
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
    if len(words) == 1 and len(numbers) == 2:
        months = [n for n, names in enumerate(_MONTHS, 1) if re.match(names, words[0])]
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return {None: (year, str(months[0]), day)} if months else {}
    if words or len(numbers) != 3 or max(map(len, numbers)) > 4:
        return {}
    a, b, c = numbers
    if len(a) == 4 or "年" in text:
        return {None: (a, b, c)}
    # Nobody who writes the month first uses dots, and a short year leads only with hyphens.
    if given is None and "." in text and _exists(b, a):
        return {None: (c, b, a)}
    days: dict[DateOrder | None, tuple[str, str, str]] = {"dmy": (c, b, a), "mdy": (c, a, b)}
    if len(c) == 2 and ("-" in text or given == "ymd"):
        days["ymd"] = (a, b, c)
    return days


def _exists(month: str, day: str) -> bool:
    with suppress(ValueError):
        return bool(date(2000, int(month), int(day)))
    return False
