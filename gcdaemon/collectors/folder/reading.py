"""One pass through a file that may be growing, or be overwritten, while it is read."""

import hashlib
import io
import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import structlog

from gcdaemon import formats
from gcdaemon.clock import utc
from gcdaemon.collectors.folder.background import Pace
from gcdaemon.collectors.folder.listing import Signature
from gcdaemon.collectors.folder.progress import Progress
from gcdaemon.errors import InputError
from gcdaemon.formats.options import Bookmark, Source
from gcdaemon.formats.text import MAX_FILE_BYTES
from gcdaemon.gas.measurement import Measurement

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

BATCH = 50
_BATCH_BYTES = 2**20

log = structlog.get_logger()


class OverwrittenError(Exception):
    """What was read may be part of one version and part of another."""


class Reading:
    """Its attributes hold the outcome, once `batches` is exhausted."""

    def __init__(
        self, path: Path, signature: Signature, before: Progress, source: Source, bookmark: Bookmark
    ) -> None:
        self._path, self._before, self._source = path, before, source
        self._pace = Pace()
        self.signature = self._checked = signature
        self.bookmark = bookmark
        self.digest = b""
        self.resumed = False
        """Whether the file still begins with what was read the last time."""
        self.count = 0
        self.newest: datetime | None = None
        self.error: InputError | None = None

    def batches(self) -> Iterator[list[Measurement]]:
        """Raises `OSError` and `OverwrittenError`. Advance it in a thread."""
        with self._path.open("rb", buffering=0) as file:
            if (now := Signature.of(os.fstat(file.fileno()))) != self.signature:
                self.signature = self._checked = now
                self.bookmark.trust = "lines"
            self._resume(file)
            batch: list[Measurement] = []
            size = 0
            for measurement in self._measurements(file):
                batch.append(measurement)
                size += len(measurement.raw)
                if len(batch) == BATCH or size > _BATCH_BYTES:
                    self._verify(file)
                    yield batch
                    batch, size = [], 0
            self._verify(file)
            if batch:
                yield batch

    def _resume(self, file: io.FileIO) -> None:
        self.digest = self._digest(file, self.signature.size)
        before = self._before
        if before.signature and 0 < before.signature.size <= self.signature.size:
            self.resumed = self._digest(file, before.signature.size) == before.digest
        self.bookmark.line = before.line if self.resumed else 0

    def _measurements(self, file: io.FileIO) -> Iterator[Measurement]:
        snapshot = io.BufferedReader(_Snapshot(file, self.signature.size, self._pace))
        try:
            modified = utc(self.signature.modified_ns / 1e9)
            source = replace(self._source, modified=modified, bookmark=self.bookmark)
            for measurement in formats.read(snapshot, source):
                self._pace.breathe()
                self.count += 1
                if "time_assumed" not in measurement.flags:
                    self.newest = max(measurement.time, self.newest or measurement.time)
                yield measurement
        except InputError as error:
            self.error = error
        except OSError:
            raise
        except Exception as error:
            # One file that trips a reader must not stop those behind it.
            log.exception("reader_failed", file=self._source.name)
            self.error = self._source.error(f"a fault in gcdaemon ({error!r}); please report it")

    def _verify(self, file: io.FileIO) -> None:
        """More bytes at the end do no harm."""
        if (now := Signature.of(os.fstat(file.fileno()))) != self._checked:
            if self._digest(file, self.signature.size) != self.digest:
                raise OverwrittenError
            self._checked = now

    @staticmethod
    def _digest(file: io.FileIO, size: int) -> bytes:
        digest = hashlib.blake2b(digest_size=16)
        for position in range(0, size if size <= MAX_FILE_BYTES else 0, 2**18):
            digest.update(os.pread(file.fileno(), min(2**18, size - position), position))
        return digest.digest()


class _Snapshot(io.RawIOBase):
    """A file as long as it was when its reading began. Readers pause whenever they ask for more."""

    def __init__(self, file: io.FileIO, size: int, pace: Pace) -> None:
        self._file, self._size, self._pace = file, size, pace
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max((0, self._position, self._size)[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: "WriteableBuffer") -> int:
        self._pace.breathe()
        view = memoryview(buffer)[: max(self._size - self._position, 0)]
        count = os.preadv(self._file.fileno(), [view], self._position) if view else 0
        self._position += count
        return count
