"""A document of any length as a stream of its top-level elements, with nothing else opened."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from typing import BinaryIO

from lxml import etree
from lxml.etree import _Element as Element

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError
from gcdaemon.formats.text import chunks, detect_encoding, shown

__all__ = ["Element", "children", "codec", "elements", "name", "text"]

MAX_ELEMENT_BYTES = 2 * 2**20
"""Of one `measurements`. One with 69 components and all their correlations takes an eighth."""

_ROOT = "iso23219"
_DECLARED = re.compile(rb"<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", re.IGNORECASE)
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>", re.IGNORECASE)
_PROLOG = re.compile(r"(?>(?:\s+|<\?.*?\?>|<!--.*?-->)*)", re.DOTALL)
_START_TAG = re.compile(r"<(?:[\w.-]+:)?([^\W\d][\w.-]*)[\s/>]")
_CUT_SHORT = "the XML is cut short; wait until it is written, or copy it again"


def codec(file: BinaryIO, configured: str | None) -> str:
    """Editors save a file in another encoding and leave its declaration, so the bytes lead."""
    file.seek(0)
    if not configured and (match := _DECLARED.search(file.read(256))):
        with suppress(LookupError, ValueError):
            declared = codecs.lookup(match[1].decode()).name
            if not declared.startswith(("utf", "ascii")) and "<a>".encode(declared) == b"<a>":
                configured = "gb18030" if declared.startswith("gb") else declared
    return detect_encoding(file, configured)


def elements(file: BinaryIO, encoding: str) -> Iterator[Element]:
    """The root's children. Each is valid until the next is asked for."""
    pieces = chunks(file, encoding)
    head = next(pieces, "")
    if declaration := _DECLARATION.match(head):
        head = "\n" * declaration[0].count("\n") + head[declaration.end() :]
    parser = etree.XMLPullParser(
        events=("start",),
        tag=f"{{*}}{_root_name(head)}",
        encoding="utf-8",
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
        no_network=True,
    )
    root, pending = None, 0
    for piece in chain([head], pieces):
        try:
            parser.feed(piece.encode(errors="replace"))
        except etree.XMLSyntaxError as error:
            raise _malformed(error) from None
        for _, element in parser.read_events():
            root = element if root is None else root
        pending += len(piece)
        # The last child may still be growing.
        while root is not None and len(root) > 1:
            yield root[0]
            del root[0]
            pending = 0
        if pending > MAX_ELEMENT_BYTES:
            raise InputError(
                f"an element is larger than the limit of {MAX_ELEMENT_BYTES >> 20} MiB; "
                "give each analysis its own `measurements`"
            )
    try:
        yield from parser.close()
    except etree.XMLSyntaxError as error:
        closed = _is_closed(file, encoding)
        raise (_malformed(error) if closed else IncompleteError(_CUT_SHORT)) from None


def name(element: Element) -> str:
    """Its tag in lower case and without a namespace. `unit` is `units`."""
    return _plain(str(element.tag))


@lru_cache(maxsize=256)
def _plain(tag: str) -> str:
    plain = tag.rpartition("}")[2].lower()
    return "units" if plain == "unit" else plain


def children(element: Element | None) -> dict[str, Element]:
    return {} if element is None else {name(child): child for child in element}


def text(fields: dict[str, Element], tag: str) -> str:
    element = fields.get(tag)
    return "" if element is None else (element.text or "").strip()


def _root_name(head: str) -> str:
    prolog = _PROLOG.match(head)
    rest = head[prolog.end() :] if prolog else head
    # Entities, and with them expansion and the reading of other files, all need a DOCTYPE.
    if rest[:9].upper() == "<!DOCTYPE":
        raise InputError(
            "it has a DOCTYPE, which ISO 23219 does not use and which could pull in entities "
            "or other files; remove it"
        )
    match = _START_TAG.match(rest)
    if match is None and (">" not in rest or rest.startswith("<!--")) and len(head) < 4096:
        raise IncompleteError(_CUT_SHORT)
    if match is None or match[1].lower() != _ROOT:
        raise InputError(
            f"XML that begins with {shown(match[1] if match else rest)}, not {_ROOT}; "
            "export the analysis as ISO 23219, CSV or xlsx"
        )
    return match[1]


def _is_closed(file: BinaryIO, encoding: str) -> bool:
    file.seek(max(file.seek(0, os.SEEK_END) - 1024, 0))
    tail = file.read().decode(encoding, "replace")
    return bool(re.search(rf"(?i)</[\w.:-]*{_ROOT}\s*>\s*(<!--.*-->\s*)?$", tail))


def _malformed(error: etree.XMLSyntaxError) -> InputError:
    if "depth" in error.msg.lower():
        return InputError("nested deeper than the limit of 256 levels; is this the right file?")
    cause = "".join(c if c.isprintable() else " " for c in error.msg[:200])
    return InputError(f"not well-formed XML: {cause}; correct it, or export it again")
