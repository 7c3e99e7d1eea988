"""The watcher: list, read, commit, and only then move."""

import asyncio
import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import msgspec

from gcdaemon.collectors.base import AnalyserSink, Context
from gcdaemon.collectors.folder.background import T, in_thread
from gcdaemon.collectors.folder.filing import Filing
from gcdaemon.collectors.folder.listing import Lister, Listing, Patterns, printable
from gcdaemon.collectors.folder.progress import Progress
from gcdaemon.collectors.folder.reading import OverwrittenError, Reading
from gcdaemon.collectors.folder.settings import FolderSettings
from gcdaemon.collectors.folder.watched import Calm, Watched
from gcdaemon.collectors.folder.writers import is_being_written
from gcdaemon.errors import DeviceError
from gcdaemon.formats.options import Bookmark, Source

_LARGE_BYTES = 2**19
_HUNG_SECONDS = 60
_MOVE_AGAIN_SECONDS = 60
# A folder that is slow to list is listed less often.
_REST_PER_WORK = 10


class FolderCollector:
    def __init__(self, settings: FolderSettings, context: Context) -> None:
        self.root = context.config_dir / settings.path
        self._settings, self._context, self._clock = settings, context, context.clock
        self._lister = Lister(self.root, settings)
        self._filing = Filing(self.root, context.clock)
        self._logs = Patterns(settings.logs)
        self._digest = hashlib.blake2b(
            repr((settings, str(context.timezone))).encode(), digest_size=8
        ).digest()
        self._files: dict[str, Watched] = {}
        self._troubles: dict[str, str] = {}
        self._large: dict[str, asyncio.Task[None]] = {}
        """Large files are read in turn, and beside the others, which need not wait for them."""
        self._turn = asyncio.Lock()
        self._told_unmovable = False

    async def run(self, sink: AnalyserSink) -> None:
        try:
            while True:
                seconds = await self.scan(sink)
                rest = min(_REST_PER_WORK * seconds, _HUNG_SECONDS)
                await asyncio.sleep(max(self._settings.poll_seconds, rest))
        finally:
            while self._large:
                self._large.popitem()[1].cancel()

    async def scan(self, sink: AnalyserSink) -> float:
        """One round through the folder. Returns the seconds that listing it took."""
        started = self._clock.monotonic()
        try:
            returned, listing = await _patiently(self._list, self.root, sink)
        except DeviceError as error:
            sink.failed(printable(error))
            return 0
        now = self._clock.monotonic()
        for name in [name for name, task in self._large.items() if task.done()]:
            self._large.pop(name).result()
        await self._update(listing, returned, now, sink)
        report = partial(self._report, listing, now - started, sink)
        waiting = sorted(self._files.values(), key=lambda file: file.signature.modified_ns)
        for number, file in enumerate(waiting, 1):
            if number % 200 == 0:
                await asyncio.sleep(0)
            if await self._attend(file, listing, now, sink):
                report()
        report()
        return now - started

    def _list(self) -> tuple[list[str], Listing]:
        return self._filing.fetch_back(), self._lister.list()

    def _report(self, listing: Listing, seconds: float, sink: AnalyserSink) -> None:
        if trouble := listing.trouble or next(iter(self._troubles.values()), ""):
            sink.failed(printable(trouble))
        else:
            sink.succeeded(seconds)

    async def _update(
        self, listing: Listing, returned: list[str], now: float, sink: AnalyserSink
    ) -> None:
        for number, (name, signature) in enumerate(listing.files.items(), 1):
            if number % 200 == 0:
                await asyncio.sleep(0)
            if name not in self._files:
                progress = Progress.decode(sink.recall(_key(name)), self._digest)
                if name in returned or name in self._logs:
                    progress = msgspec.structs.replace(progress, log="yes")
                self._files[name] = Watched(name, signature, progress, self._settings, now)
            if name not in self._large:
                self._files[name].see(signature, now)
        if not listing.trouble:
            gone = self._files.keys() - listing.files.keys()
            await self._forget([name for name in gone if name not in self._large], sink)

    async def _attend(
        self, file: Watched, listing: Listing, now: float, sink: AnalyserSink
    ) -> bool:
        """Do what the file is ready for, and say whether there was anything."""
        if file.name in self._large:
            return False
        calm = file.due(now)
        if calm is not None and file.signature.size > _LARGE_BYTES:
            self._large[file.name] = asyncio.create_task(self._read_in_turn(file, calm, sink))
            return False
        if calm is not None:
            await self._read(file, calm, sink)
        movable = self._settings.move and listing.writable and now >= file.unmovable_until
        if movable and file.is_over(now) and file.name not in self._logs:
            await self._move(file, sink)
            return True
        return calm is not None

    async def _read_in_turn(self, file: Watched, calm: Calm, sink: AnalyserSink) -> None:
        async with self._turn:
            await self._read(file, calm, sink)

    async def _read(self, file: Watched, calm: Calm, sink: AnalyserSink) -> None:
        path = self.root / file.name
        source = Source(
            printable(file.name), self._clock.now(), self._context.timezone, self._settings
        )
        bookmark = Bookmark(trust=file.trust(calm), earlier=self._filing.earlier(file.name))
        reading = Reading(path, file.signature, file.progress, source, bookmark)
        batches = reading.batches()
        try:
            if calm > Calm.CHANGING and await _patiently(
                partial(is_being_written, path), path, sink
            ):
                if file.signature == file.progress.signature:
                    return
                calm, bookmark.trust = Calm.CHANGING, "lines"
            while batch := await _patiently(lambda: next(batches, None), path, sink):
                await sink.store(batch)
        except (OverwrittenError, FileNotFoundError):
            return
        except OSError as error:
            # A Windows writer locks its file for a while.
            if file.quiet(self._clock.monotonic()) >= self._settings.patience_seconds:
                self._troubles[file.name] = f"{path}: {error.strerror}; check its rights"
            return
        self._troubles.pop(file.name, None)
        progress = file.outcome(reading, calm, self._digest)
        told = file.progress.fault if reading.resumed else ""
        if progress.fault not in ("", told):
            sink.note("file_rejected", progress.fault)
        await sink.store((), {_key(file.name): progress.encode()})
        file.advance(progress, calm, self._clock.monotonic())

    async def _move(self, file: Watched, sink: AnalyserSink) -> None:
        move = partial(self._filing.move, file.name, file.signature, _note(file.progress))
        try:
            moved = await _patiently(move, self.root, sink)
        except FileNotFoundError:
            return
        except OSError as error:
            file.unmovable_until = self._clock.monotonic() + _MOVE_AGAIN_SECONDS
            if not self._told_unmovable:
                sink.note(
                    "file_not_moved",
                    printable(
                        f"{self.root / file.name} was read, but stays: {error.strerror}; "
                        "allow writing to its folder, or set move = false"
                    ),
                )
            self._told_unmovable = True
            return
        if moved:
            await self._forget([file.name], sink)

    async def _forget(self, names: list[str], sink: AnalyserSink) -> None:
        for name in names:
            del self._files[name]
            self._troubles.pop(name, None)
        if names:
            await sink.store((), dict.fromkeys(map(_key, names)))


async def _patiently(work: Callable[[], T], path: Path, sink: AnalyserSink) -> T:
    """A dead share gives no error; it just never answers."""
    future = in_thread(work)
    try:
        while not (await asyncio.wait([future], timeout=_HUNG_SECONDS))[0]:
            sink.failed(printable(f"{path}: no answer for {_HUNG_SECONDS} s; check the share"))
    finally:
        future.cancel()
    return future.result()


def _key(name: str) -> str:
    return f"file:{printable(name)}"


def _note(progress: Progress) -> str:
    if not progress.fault:
        return ""
    stored = f"Analyses stored from this file: {progress.analyses}.\n" if progress.analyses else ""
    return (
        f"{progress.fault}\n\n{stored}"
        "Put the file into the folder again once that is mended. No analysis is stored twice.\n"
    )
