"""The XML archive: a file for each cycle."""

import asyncio
import errno
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import structlog
from msgspec import Struct

from gcdaemon import durable
from gcdaemon.messages.delivery import Outbox, Queued
from gcdaemon.outputs.drain import drain
from gcdaemon.outputs.names import segment

BATCH = 16
RETRY_SECONDS = 5.0

log = structlog.get_logger()


def archive_path(analyser: str, stream: int | str, time: datetime, id: str) -> str:
    """Where an analysis's file goes, below the archive folder. Dates are UTC."""
    time = time.astimezone(UTC)
    name = f"{time:%Y%m%dT%H%M%SZ}_{segment(str(stream))}_{segment(id)}.xml"
    return f"{segment(analyser)}/{time:%Y/%m/%d}/{name}"


class ArchiverStatus(Struct):
    error: str | None = None
    written: int = 0


class Archiver:
    def __init__(self, folder: Path, outbox: Outbox) -> None:
        self.status = ArchiverStatus()
        self._folder, self._outbox = folder, outbox

    async def run(self) -> None:
        """Write and remove files until cancelled, and then for a moment what is left."""
        work = asyncio.create_task(self._keep_writing())
        try:
            await asyncio.shield(work)
        except asyncio.CancelledError:
            await drain(self._outbox, work)
            raise
        finally:
            work.cancel()

    async def _keep_writing(self) -> None:
        """What fails is tried again after the others."""
        after, failed = 0, False
        while True:
            try:
                async with asyncio.timeout(RETRY_SECONDS if failed else None):
                    files = await self._outbox.take(after, BATCH)
            except TimeoutError:
                after, failed = 0, False
                continue
            for file in files:
                failed |= not await self._handle(file)
                after = file.number
            if self.status.error and not self._outbox.backlog:
                self.status.error = None
                log.info("the archive works again")

    async def _handle(self, file: Queued) -> bool:
        try:
            await asyncio.to_thread(self._apply, file)
        except OSError as error:
            place = error.filename or self._folder
            if not self.status.error:
                self.status.error = (
                    f"{place}: {error.strerror}; check the folder's rights and free space "
                    "(the files wait in the store)"
                )
                log.error("the archive cannot be written", error=self.status.error)
            return False
        self._outbox.forget([file.number])
        self.status.written += bool(file.payload)
        return True

    def _apply(self, file: Queued) -> None:
        path = self._folder / file.address
        if not path.is_relative_to(self._folder) or ".." in Path(file.address).parts:
            raise PermissionError(errno.EPERM, "Outside the archive", str(path))
        if file.payload:
            durable.write(path, file.payload)
            return
        path.unlink(missing_ok=True)
        with suppress(OSError):  # The first folder that is not empty ends it.
            for folder in Path(file.address).parents[:-1]:
                (self._folder / folder).rmdir()
