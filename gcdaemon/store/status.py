"""How the store is doing, for metrics and events."""

from msgspec import Struct

from gcdaemon.messages.delivery import Channel


class WriterStatus(Struct):
    error: str | None = None
    """Why nothing can be stored at present."""
    pending: int = 0
    """Changes that wait in memory."""
    backlog: dict[Channel, int] = {}
    oldest_seconds: dict[Channel, float] = {}
    bytes: int = 0
    commit_seconds_total: float = 0
    commits: int = 0
    repeats: int = 0
    """Entries that were left out because their id was taken."""
    rejected: int = 0
    """Changes that no store could hold."""
    expired: int = 0
