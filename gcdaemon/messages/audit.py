"""The head of the audit chain, for safe keeping elsewhere."""

from datetime import datetime

from gcdaemon.messages.base import Message


class Audit(Message, kw_only=True):
    time: datetime
    head: str
    """As `gcdaemon verify --head` takes it."""
