"""Moves files to done/ and rejected/. Nothing is ever deleted or overwritten."""

import os
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

from gcdaemon.clock import Clock, utc
from gcdaemon.collectors.folder.listing import DONE, REJECTED, Signature
from gcdaemon.collectors.folder.writers import is_being_written

NOTE = ".why.txt"
_MAX_STEM_BYTES = 200
_WATCHED_FILES = 50
_WATCHED_SECONDS = 6 * 3600
_STAMP = r"(?:\.\d{8}T\d{6}Z(?:-\d+)?)?"


class _Moved(NamedTuple):
    name: str
    target: Path
    status: os.stat_result
    when: float


class Filing:
    def __init__(self, root: Path, clock: Clock) -> None:
        self._root, self._clock = root, clock
        self._moved: deque[_Moved] = deque(maxlen=_WATCHED_FILES)

    def move(self, name: str, signature: Signature, note: str) -> bool:
        """To rejected/ if there is a `note`. False if the file has changed, or is still open."""
        path = self._root / name
        status = path.stat()
        if Signature.of(status) != signature or is_being_written(path):
            return False
        target = self._free(self._root / (REJECTED if note else DONE) / name)
        note_path = target.with_name(target.name + NOTE)
        if note:
            # First, so that no file is ever there without its reason.
            with note_path.open("x", encoding="utf-8") as file:
                file.write(note)
        try:
            path.rename(target)
        except OSError:
            if note:
                note_path.unlink()
            raise
        self._moved.append(_Moved(name, target, status, self._clock.monotonic()))
        return True

    def fetch_back(self) -> list[str]:
        """Bring back files that were written after their move, by a writer that we did not see."""
        names = []
        for moved in list(self._moved):
            with suppress(OSError):
                now, then = moved.target.stat(), moved.status
                written = (now.st_size, now.st_mtime_ns) != (then.st_size, then.st_mtime_ns)
                if written and now.st_ino == then.st_ino:
                    path = moved.target.rename(self._free(self._root / moved.name))
                    names.append(path.relative_to(self._root).as_posix())
                elif self._clock.monotonic() - moved.when < _WATCHED_SECONDS:
                    continue
            with suppress(ValueError):
                self._moved.remove(moved)
        return names

    def earlier(self, name: str) -> Iterator[BinaryIO]:
        """The files that were moved away under this name, the latest first."""
        own = Path(name)
        pattern = re.compile(re.escape(own.stem) + _STAMP + re.escape(own.suffix))
        with suppress(OSError):
            paths = [
                path
                for folder in (DONE, REJECTED)
                for path in (self._root / folder / own.parent).glob("*")
                if pattern.fullmatch(path.name)
            ]
            for path in sorted(paths, key=lambda path: -path.stat().st_mtime_ns):
                with path.open("rb") as file:
                    yield file

    def _free(self, wanted: Path) -> Path:
        """`wanted`, or, if that is taken, the same with the time in its name."""
        wanted.parent.mkdir(parents=True, exist_ok=True)
        stem = os.fsdecode(os.fsencode(wanted.stem)[:_MAX_STEM_BYTES])
        suffix = wanted.suffix[:20]
        stamp = f".{utc(self._clock.time()):%Y%m%dT%H%M%SZ}"
        marks = (("", stamp)[n] if n < 2 else f"{stamp}-{n}" for n in count())
        paths = (wanted.with_name(f"{stem}{mark}{suffix}") for mark in marks)
        return next(
            p for p in paths if not os.path.lexists(p) and not os.path.lexists(f"{p}{NOTE}")
        )
