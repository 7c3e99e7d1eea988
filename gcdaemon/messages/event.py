"""Alarms raised and cleared, and things that happened once."""

from datetime import datetime
from typing import Literal

from gcdaemon.messages.base import Message

Action = Literal["raised", "cleared", "noted"]


class Event(Message, kw_only=True):
    time: datetime
    source: str
    """An analyser's or a meter's id, or `station`."""
    code: str
    action: Action
    text: str
    details: dict[str, str | int | float] = {}
