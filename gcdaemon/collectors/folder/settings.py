"""The keys of an analyser with `type = "folder"`."""

from pathlib import Path
from typing import Annotated

from msgspec import Meta

from gcdaemon.errors import InputError
from gcdaemon.formats.options import ReadOptions

Seconds = Annotated[float, Meta(ge=0.01, le=366 * 86400)]


class FolderSettings(ReadOptions, frozen=True, kw_only=True):
    path: Path
    patterns: tuple[str, ...] = ()
    """Without any, every file is read."""
    ignore: tuple[str, ...] = ()
    logs: tuple[str, ...] = ()
    """Files that are followed as they grow, and never moved."""
    subfolders: bool = True
    move: bool = True
    poll_seconds: Seconds = 1
    settle_seconds: Seconds = 2
    """For so long a file must not change."""
    patience_seconds: Seconds = 20
    """The same, if it looks unfinished."""
    log_idle_seconds: Seconds = 86400
    """The same, if it has shown itself to be a log."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if "\0" in str(self.path):
            raise InputError("path holds a zero character; remove it")
