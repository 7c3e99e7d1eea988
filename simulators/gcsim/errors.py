"""The one error that reaches a user."""

import difflib
from collections.abc import Collection


class SimError(ValueError):
    """A scenario, recording or order that cannot be followed; the text says what to change."""


def require_known(what: str, word: str, known: Collection[str]) -> None:
    if word in known:
        return
    close = difflib.get_close_matches(word, list(known), n=1)
    remedy = f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(known)}"
    raise SimError(f"unknown {what} {word!r}; {remedy}")
