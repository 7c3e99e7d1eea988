"""Conditions with hysteresis, so that a value on the edge raises one event and not a hundred."""

from typing import TypeVar

import msgspec
from msgspec import Struct

State = TypeVar("State")

CLEAR_AFTER = 3
CLEAR_BELOW = 0.7
"""The part of its tolerance to which a deviation must return."""
RARE_SECONDS = 3600
"""Results further apart than this, like a laboratory's, each count by themselves."""


class Latch(Struct, array_like=True):
    text: str | None = None
    """None until it is raised."""
    run: int = 0
    """Results in a row that speak for a change."""
    seen: float = 0


class Latches(Struct, array_like=True):
    """Holds only what is raised or about to be. Set `time` and `rare` before each round."""

    by_code: dict[str, Latch] = {}
    time: float = 0
    rare: bool = False

    @property
    def raised(self) -> dict[str, str]:
        return {code: latch.text for code, latch in self.by_code.items() if latch.text}

    def is_raised(self, code: str) -> bool:
        return code in self.by_code and self.by_code[code].text is not None

    def bad(self, code: str, text: str, after: int = 1) -> None:
        """Raises `code` on the `after`th call in a row. The first sentence stays."""
        latch = self.by_code.setdefault(code, Latch())
        latch.seen = self.time
        latch.run += 1
        if latch.text or self.rare or latch.run >= after:
            latch.text, latch.run = latch.text or text, 0

    def good(self, code: str, after: int = CLEAR_AFTER, *, clearly: bool = True) -> None:
        """Clears `code` on the `after`th call in a row that is `clearly` good."""
        if latch := self.by_code.get(code):
            latch.seen = self.time
            latch.run = latch.run + 1 if clearly else 0
            if not latch.text or (clearly and self.rare) or latch.run >= after:
                del self.by_code[code]

    def watch(self, code: str, load: float, text: str, after: int = CLEAR_AFTER) -> None:
        """`load` is a deviation divided by its tolerance."""
        if abs(load) > 1:
            self.bad(code, text, after)
        else:
            self.good(code, after, clearly=abs(load) < CLEAR_BELOW)

    def drop(self, code: str) -> None:
        self.by_code.pop(code, None)


def restore(state: bytes | None, kind: type[State]) -> State:
    """A monitor's memory. One that cannot be read costs only baselines, which are learnt again."""
    try:
        return msgspec.msgpack.decode(state, type=kind) if state else kind()
    except msgspec.DecodeError:
        return kind()
