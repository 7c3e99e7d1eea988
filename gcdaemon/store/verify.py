"""Checks the database file, the hash chain and the archive against each other."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec

from gcdaemon.store.append import PLACES
from gcdaemon.store.chain import START, Expiry, Head, Run, digest, link
from gcdaemon.store.store import Store

_IS_QUEUED = f"""SELECT 1 FROM outbox WHERE channel = 'archive' AND address = ?2
    AND number BETWEEN ?1 * {PLACES} AND (?1 + 1) * {PLACES} - 1"""


class Verification:
    """Iterate over `faults()`; the counts are complete when that ends."""

    def __init__(self, store: Store, heads: Sequence[Head] = ()) -> None:
        self.entries = self.expired = self.files = self.unwritten = 0
        self.head = Head(0, START)
        """How far the walk has come."""
        self._store = store
        self._heads = heads
        self._hashes: dict[int, bytes | None] = dict.fromkeys(head.number for head in heads)
        """What the walk found at the numbers of `heads`."""
        self._runs: dict[int, Run] = {}
        self._doubts: list[tuple[int, str]] = []

    def faults(self) -> Iterator[str]:
        self._store.db.text_factory = lambda text: text.decode(errors="replace")
        with self._store.snapshot():
            yield from self._check_file()
            yield from self._walk()
        # Retention may have removed a file, with its entry, since the snapshot began.
        for number, fault in self._doubts:
            if any(self._store.rows("SELECT 1 FROM journal WHERE number = ?", number)):
                yield fault
        yield from self._check_heads()

    def _check_file(self) -> Iterator[str]:
        for (finding,) in self._store.rows("PRAGMA integrity_check(10)"):
            if finding != "ok":
                yield f"the database file is damaged: {' '.join(finding.split())}"

    def _walk(self) -> Iterator[str]:
        self._read_runs()
        self._reach(0, START)
        for row in self._store.rows("SELECT * FROM journal ORDER BY number"):
            number, stored = row[0], _bytes(row[-1])
            yield from self._bridge(number)
            self.entries += 1
            # After a hole that nothing explains, the hash before this entry is unknown.
            if self.head.number == number - 1 and link(self.head.hash, row[:-1]) != stored:
                yield f"{_name(row)} was edited or moved, or the one before it was"
            elif files := row[-2]:
                self._check_archive(number, _bytes(files))
            if number < 1:
                yield f"{_name(row)} was added by hand"
            else:
                self._reach(number, stored)
        recorded = self._store.head()
        yield from self._bridge(recorded.number + 1)
        if self.head.number >= recorded.number and self.head != recorded:
            yield f"the journal ends with {self.head}, but the store has noted {recorded}"

    def _read_runs(self) -> None:
        for (body,) in self._store.rows("SELECT body FROM journal WHERE kind = 'expiry'"):
            try:
                runs = msgspec.json.decode(_bytes(body), type=Expiry).runs
            except (msgspec.DecodeError, UnicodeDecodeError):
                continue  # The walk names it as edited.
            self._runs |= {run.first: run for run in runs if run.first <= run.last}

    def _bridge(self, number: int) -> Iterator[str]:
        """Cross whatever lies between the last entry and `number`."""
        while (first := self.head.number + 1) < number:
            run = self._runs.get(first)
            if run is None or run.last >= number:
                run = self._next_run(first, number)
                last = (run.first if run else number) - 1
                which = f"entry {first} is" if first == last else f"entries {first} to {last} are"
                yield f"{which} missing, and did not expire"
                if run is None:
                    return
            elif run.before not in (None, self.head.hash):
                yield f"entry {self.head.number} was edited, and its hash with it"
            self.expired += run.last - run.first + 1
            self._reach(run.last, run.hash)

    def _next_run(self, after: int, before: int) -> Run | None:
        inside = (run for run in self._runs.values() if after < run.first and run.last < before)
        return min(inside, key=lambda run: run.first, default=None)

    def _reach(self, number: int, hash: bytes) -> None:
        self.head = Head(number, hash)
        if number in self._hashes:
            self._hashes[number] = hash

    def _check_archive(self, number: int, files: bytes) -> None:
        try:
            digests = msgspec.json.decode(files, type=dict[str, str])
        except (msgspec.DecodeError, UnicodeDecodeError):
            self._doubts.append((number, f"entry {number} has a damaged list of files"))
            return
        for address, expected in digests.items():
            path = self._store.archive / address
            fault = _file_fault(path, expected)
            if not fault:
                self.files += 1
            elif any(self._store.rows(_IS_QUEUED, number, address)):
                self.unwritten += 1
            else:
                self._doubts.append((number, f"{path} (entry {number}) {fault}"))

    def _check_heads(self) -> Iterator[str]:
        for head in self._heads:
            found = self._hashes[head.number]
            if head.number > self.head.number:
                yield (
                    f"the journal ends at entry {self.head.number}, before the given head "
                    f"{head.number}: entries were cut off, or this is an older copy"
                )
            elif found is None:
                yield f"the given head's entry {head.number} is gone; if it expired, try a newer"
            elif found != head.hash:
                yield (
                    f"entry {head.number} does not have the given head's hash: the journal was "
                    "rewritten up to there, or the head is another station's"
                )


def _file_fault(path: Path, expected: str) -> str | None:
    try:
        return None if digest(path.read_bytes()) == expected else "is damaged or was edited"
    except FileNotFoundError:
        return "is missing"
    except OSError as error:
        return f"cannot be read: {error.strerror}"


def _bytes(value: object) -> bytes:
    """SQLite lets an edit put any type into any column."""
    return value if isinstance(value, bytes) else str(value).encode()


def _name(row: Any) -> str:
    return f"entry {row[0]} ({row[1]!r} of {row[2]!r}, id {row[3]!r})"
