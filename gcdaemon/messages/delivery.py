"""How stored messages reach the outputs, which know nothing else of the store."""

from collections.abc import Iterable
from typing import Literal, Protocol

from msgspec import Struct

Channel = Literal["mqtt", "archive"]


class Outgoing(Struct, frozen=True, gc=False):
    channel: Channel
    address: str
    """A topic, or a path below the archive folder."""
    payload: bytes | None = None
    """None stands for the body of the entry that it is stored with. Empty removes a file."""
    retain: bool = False


class Queued(Struct, frozen=True, gc=False):
    number: int
    """Rises in the order of storing."""
    address: str
    payload: bytes
    retain: bool


class Outbox(Protocol):
    """One channel's committed messages that nobody has accepted yet."""

    @property
    def backlog(self) -> int:
        """How many there are."""
        ...

    async def take(self, after: int, limit: int) -> list[Queued]:
        """The oldest messages with a number above `after`; waits until there is one."""
        ...

    def forget(self, numbers: Iterable[int]) -> None: ...
