"""Bytes to text: by byte-order mark, as UTF-8, or in the code page in which they make sense."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import BinaryIO

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError, setting
from gcdaemon.formats.text.limits import MAX_LINE, shown
from gcdaemon.gas import components

_CHUNK = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE = re.compile(r"[^\r\n]*(?:\r{1,2}\n|\r|\n)|[^\r\n]+")
_WORD = re.compile(r"[^\W\d_²³µº¹¼½¾]+")
_ODD_SIGN = re.compile(r"[^\w\x00-\x7f\xa0°±·×§©®«»„“”‘’–—…•‰€£№™]|[¹¼¾ª]")
_CYRILLIC = re.compile(r"[А-ЯЁІЇЄҐ]{0,2}[а-яёіїєґ]*|[А-ЯЁІЇЄҐ]+|[кмг][А-Я][а-я]*")
_COMMON = re.compile("(?i)дата|время|поток|проба|компонент|сумма|日期|时间|组分|含量|合计|样品|℃")


def decode(data: bytes, encoding: str | None = None) -> str:
    """All the text, with `\\n` for every kind of line end."""
    file = io.BytesIO(data)
    return re.sub(r"\r{1,2}\n|\r", "\n", "".join(chunks(file, detect_encoding(file, encoding))))


def lines(file: BinaryIO, encoding: str) -> Iterator[str]:
    """Each line from the file's start. All end in `\\n`, but a last one that has no end."""
    rest = ""
    for chunk in chunks(file, encoding):
        # A line feed in the next chunk would belong to the carriage returns that end this one.
        body = (rest + chunk).rstrip("\r")
        returns = "\r" if len(body) < len(rest + chunk) else ""
        found = _LINE.findall(body)
        rest = (found.pop() if found and not found[-1].endswith("\n") else "") + returns
        if max(map(len, [rest, *found])) > MAX_LINE:
            raise InputError(f"a line is longer than {MAX_LINE} characters; is this a report?")
        for line in found:
            yield line.rstrip("\r\n") + "\n"
    if rest:
        yield rest.rstrip("\r") + "\n" if rest.endswith("\r") else rest


def detect_encoding(file: BinaryIO, encoding: str | None = None) -> str:
    """The codec for a seekable file. What is plainly Unicode is so, whatever `encoding` says."""
    file.seek(0)
    head = file.read(4096)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _is_utf8(file):
        return "utf-8"
    return encoding or _code_page(_foreign_lines(file))


def chunks(file: BinaryIO, encoding: str) -> Iterator[str]:
    """The text from the file's start, in pieces of any length."""
    decoder = codecs.getincrementaldecoder(encoding)()
    position, line = 0, 1
    while True:
        # Several readers may be under way in one file.
        file.seek(position)
        data = file.read(_CHUNK)
        position += len(data)
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError as error:
            if not data:
                raise IncompleteError("it ends within a character; copy it again") from None
            line += data.count(b"\n", 0, getattr(error, "start", 0))
            raise InputError(
                f"line {line} is not {encoding}; save the file as UTF-8, or correct `encoding`"
            ) from None
        if not data:
            return
        line += text.count("\n")
        # Files that were joined have marks in the middle, and DOS programs end theirs with Ctrl-Z.
        yield text.replace("\ufeff", "").replace("\x1a", "")


def _is_utf8(file: BinaryIO) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    file.seek(0)
    try:
        for data in iter(partial(file.read, _CHUNK), b""):
            decoder.decode(data)
    except UnicodeDecodeError:
        return False
    return True


def _foreign_lines(file: BinaryIO) -> bytes:
    """The first lines that are not ASCII, wherever they are."""
    found = bytearray()
    file.seek(0)
    while len(found) < _CHUNK // 4 and (line := file.readline(_CHUNK)):
        if not line.isascii():
            found += line
    return bytes(found)


def _code_page(data: bytes) -> str:
    as_utf8 = data.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > 5 * as_utf8.count("\ufffd"):
        return "utf-8"  # With a stray byte, whose line the decoder will name.
    readings: dict[str, tuple[float, str]] = {}
    for name, oddity in _CODE_PAGES.items():
        try:
            text = codecs.getincrementaldecoder(name)().decode(data)
        except UnicodeDecodeError:
            continue
        words = {word for word in _WORD.findall(text) if not word.isascii()}
        known = sum(bool(components.find(word) or _COMMON.match(word)) for word in words)
        readings.setdefault(text, (oddity(text, words) - 3 * known, name))
    remedy = f"save it as UTF-8, or {setting('encoding', *_CODE_PAGES)}"
    if not readings or b"\0" in data:
        raise InputError(f"not text in a known encoding; if it is a report, {remedy}")
    best, *others = sorted(readings, key=readings.__getitem__)
    if others and readings[best][0] == readings[others[0]][0]:
        one, other = (re.findall(r"\w*[^\x00-\x7f]+\w*", t[:MAX_LINE]) for t in (best, others[0]))
        a, b = next(((a, b) for a, b in zip(one, other, strict=False) if a != b), (best, others[0]))
        raise InputError(f"its code page is unclear: {shown(a)} may be {shown(b)}; {remedy}")
    return readings[best][1]


def _odd_as_western(text: str, words: set[str]) -> float:
    """Accented letters stand among plain ones."""
    odd = sum(bool(re.search(r"[^a-zA-Z]{3}|^[^a-zA-Zà]+$|[a-zß-ÿ][À-Þ]", word)) for word in words)
    return odd + len(set(_ODD_SIGN.findall(text)))


def _odd_as_cyrillic(text: str, words: set[str]) -> float:
    """Cyrillic words have no Latin letters, and no capitals in the middle."""
    odd = sum(not _CYRILLIC.fullmatch(word) for word in words)
    return odd + len(set(_ODD_SIGN.findall(text)))


def _odd_as_chinese(text: str, words: set[str]) -> float:
    """Everyday characters and signs lie in the first part of the code; `°C` would be elsewhere."""
    codes = [c.encode("gb18030") for c in set(text) if not c.isascii()]
    return sum(2 if code[1] < 0xA1 else 0 if 0xA1 <= code[0] <= 0xD7 else 0.5 for code in codes)


_CODE_PAGES: dict[str, Callable[[str, set[str]], float]] = {
    "cp1252": _odd_as_western,
    "cp1251": _odd_as_cyrillic,
    "gbk": _odd_as_chinese,
}
