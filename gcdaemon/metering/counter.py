"""What a totaliser's readings mean: flow, a rollover, a glitch, or another meter.

A step like the last ones is booked at once. Any other waits for the next poll, which shows
whether the counter stays there or comes back. Volumes and indexes are in units of 1e-12 m3.
"""

from typing import Literal, NamedTuple

from msgspec import Struct

from gcdaemon.metering.output import Note
from gcdaemon.metering.sums import PICO, m3

POLLS_TO_REPLACE = 3
RATE_SECONDS = 600
WRAP_STEP = 10_000 * PICO


class Dial(NamedTuple):
    """A reading, and what is needed to judge it."""

    shows: int
    resolution: int
    modulus: int | None
    seconds: float
    """Since the counter was last believed."""
    most: float
    """The largest volume that can have passed in that time."""


class Step(NamedTuple):
    earlier: int = 0
    """Volume that an earlier poll showed, and this one confirms."""
    volume: int = 0
    doubt: Literal["ahead", "astray"] | None = None


class Tracker(Struct, array_like=True):
    position: int
    """The index up to which volume is booked."""
    scale: int
    """The volume of one count."""
    believed: float
    """The meter's age at `position`."""
    rate: float = 0
    """Per second, over the last minutes."""
    steps: tuple[int, int] = (0, 0)
    unconfirmed: int = 0
    """The last step, if it was booked on trust."""
    ahead: int | None = None
    """An index that flow can have led to, seen once."""
    astray: tuple[int, int, int] | None = None
    """Indexes that flow cannot have led to: the first, the latest, and how many in a row."""
    former: int | None = None
    """The position before a replacement, until the new counter moves."""

    def read(self, dial: Dial, notes: list[Note], *, after_gap: bool) -> Step:
        if after_gap:
            self.steps = (0, 0)
        if self._has_returned(dial):
            self._return(notes)
        earlier = self._settle(dial, notes)
        volume = self._advance(self.position, dial.shows, dial)
        if volume is None:
            if not 0 < self.position - dial.shows <= self.unconfirmed + dial.resolution:
                return self._stray(dial, notes)
            # The last step was a little too long. The counter has to make that up first.
            self.astray = None
            return Step(earlier)
        if self.astray:
            notes.append(_glitch(self.astray[0], dial))
            self.astray = None
        usual = volume <= 2 * min(self.steps) + dial.resolution
        if not usual or dial.shows < self.position:
            self.ahead = dial.shows
            return Step(earlier, doubt="ahead")
        self._move(dial.shows, volume, 0 if earlier else dial.seconds)
        self.unconfirmed = volume
        return Step(earlier, volume)

    def rescale(self, scale: int, shows: int) -> None:
        """Either the configuration was corrected, or the meter now counts in other units."""
        same_counts = self.position * scale // self.scale
        fitting = [index for index in (same_counts, self.position) if index <= shows]
        self.position, self.scale = max(fitting, default=same_counts), scale
        self.ahead = self.astray = self.former = None
        self.steps, self.unconfirmed = (0, 0), 0

    def _advance(self, start: int, end: int, dial: Dial) -> int | None:
        """The volume that takes the counter from one index to another, if any can."""
        if end >= start:
            return end - start if end - start <= dial.most else None
        if dial.modulus is None:
            return None
        # A reset looks like a rollover, so that must begin near the top, or fit the recent flow.
        near = max(dial.modulus // 100, min(dial.modulus // 20, WRAP_STEP))
        expected = max(2 * min(self.steps), 3 * self.rate * dial.seconds)
        volume = end - start + dial.modulus
        return volume if 0 <= volume <= min(dial.most, max(near, expected)) else None

    def _settle(self, dial: Dial, notes: list[Note]) -> int:
        """Book the step that was held back, if this reading bears it out."""
        if self.ahead is None:
            return 0
        held, wrapped = self.ahead, self.ahead < self.position
        volume = held - self.position + ((dial.modulus or 0) if wrapped else 0)
        direct = self._advance(self.position, dial.shows, dial)
        if volume < 0 or (direct is not None and direct < volume):
            notes.append(_glitch(held, dial))
            self.ahead = None
            return 0
        if direct is None and self._advance(held, dial.shows, dial) is None:
            return 0
        if wrapped:
            text = f"the counter rolled over from {m3(self.position)} to {m3(held)}"
            notes.append(Note("rollover", text, _indexes(self.position, held)))
        self._move(held, volume, dial.seconds)
        self.ahead, self.unconfirmed = None, 0
        return volume

    def _move(self, index: int, volume: int, seconds: float) -> None:
        self.position, self.steps = index, (self.steps[1], volume)
        self.rate += (volume - self.rate * seconds) / max(seconds, RATE_SECONDS)
        if volume:
            self.former = None

    def _stray(self, dial: Dial, notes: list[Note]) -> Step:
        first, latest, polls = self.astray or (dial.shows, dial.shows, 0)
        volume = self._advance(first, dial.shows, dial)
        if volume is None or self._advance(latest, dial.shows, dial) is None:
            first, volume, polls = dial.shows, 0, 0
        if polls + 1 < POLLS_TO_REPLACE:
            self.astray = (first, dial.shows, polls + 1)
            return Step(doubt="astray")
        text = (
            f"the counter went from {m3(self.position)} to {m3(first)}, which no flow explains; "
            "it counts as reset or replaced, and the difference is not booked"
        )
        if self.ahead is not None:
            text += f", nor is an unconfirmed reading of {m3(self.ahead)}"
        notes.append(Note("meter_replaced", text, _indexes(self.position, first)))
        self.former = self.position if self.former is None else self.former
        self.position, self.steps, self.unconfirmed = first, (0, 0), 0
        self.astray, self.ahead = None, dial.shows if volume else None
        return Step(doubt="ahead" if volume else None)

    def _has_returned(self, dial: Dial) -> bool:
        """Whether a supposed replacement was the old counter, showing nonsense for a while."""
        if self.former is None or not 0 <= dial.shows - self.former <= dial.most:
            return False
        onward = self._advance(self.position, dial.shows, dial)
        if onward is None or dial.shows < self.position:
            return self.astray is not None or self.ahead is not None
        return self.ahead is not None and 10 * (dial.shows - self.former) < onward

    def _return(self, notes: list[Note]) -> None:
        assert self.former is not None
        text = f"the counter is back; booking goes on from {m3(self.former)}"
        notes.append(Note("counter_returned", text, _indexes(self.position, self.former)))
        self.position = self.former
        self.former = self.ahead = self.astray = None


def _glitch(index: int, dial: Dial) -> Note:
    text = f"the counter showed {m3(index)} and came back to {m3(dial.shows)}; that is not booked"
    return Note("counter_glitch", text, _indexes(index, dial.shows))


def _indexes(before: int, after: int) -> dict[str, str | int | float]:
    return {"from_m3": before / PICO, "to_m3": after / PICO}
