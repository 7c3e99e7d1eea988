"""What a meter hands to the service."""

from msgspec import Struct

from gcdaemon.messages import Period, Reading


class Note(Struct, frozen=True):
    """Something that happened once."""

    code: str
    text: str
    details: dict[str, str | int | float] = {}


class Output(Struct):
    """To be committed in one transaction with the meter's state, even when the lists are empty."""

    readings: list[tuple[Reading, bytes]] = []
    """Each with its raw input."""
    periods: list[Period] = []
    notes: list[Note] = []
