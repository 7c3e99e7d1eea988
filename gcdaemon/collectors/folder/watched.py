"""When a file is ready to be read, and when to be moved. Nothing here touches the disk."""

import re
from datetime import timedelta
from enum import IntEnum
from typing import Literal

from gcdaemon.clock import utc
from gcdaemon.collectors.folder.listing import Signature, printable
from gcdaemon.collectors.folder.progress import Progress
from gcdaemon.collectors.folder.reading import Reading
from gcdaemon.collectors.folder.settings import FolderSettings
from gcdaemon.formats.options import IncompleteError

_PERHAPS_LOG_SECONDS = 1800
# Wide enough for an instrument whose clock is in any other time zone.
_CURRENT = timedelta(hours=15)
_LOG_NAME = re.compile(r"(?i)(?:(?<![a-z])|data|gc)(?:log|journal|history|журнал)(?![a-z])")
_DAILY_NAME = re.compile(r"\D*(?:\d\D+)?20\d\d[-_.]?\d\d(?:[-_.]?\d\d)?\D*")


class Calm(IntEnum):
    """How long a file has been left alone."""

    CHANGING = 0
    SETTLED = 1
    ABANDONED = 2


class Watched:
    __slots__ = (
        "_changed",
        "_read",
        "_settings",
        "_tried",
        "name",
        "progress",
        "signature",
        "unmovable_until",
    )

    def __init__(
        self,
        name: str,
        signature: Signature,
        progress: Progress,
        settings: FolderSettings,
        now: float,
    ) -> None:
        self.name, self.signature, self.progress = name, signature, progress
        self.unmovable_until = now
        self._settings = settings
        self._changed = self._read = now
        self._tried = Calm.CHANGING

    def see(self, signature: Signature, now: float) -> None:
        if signature != self.signature:
            if self.signature == self.progress.signature:
                self._read = now
            self.signature, self._changed = signature, now

    def quiet(self, now: float) -> float:
        return now - self._changed

    def due(self, now: float) -> Calm | None:
        """The calm in which to read it, if it is time to."""
        calm = self._calm(now)
        if self.signature == self.progress.signature:
            return calm if not self.progress.finished and calm > self._tried else None
        if calm > Calm.CHANGING:
            # How long to wait for the rest is known only after a first look.
            return Calm.SETTLED
        # A log that never rests is read as it goes.
        followed = self.progress.table or self.progress.signature is None
        return calm if followed and now - self._read > 3 * self._settings.settle_seconds else None

    def trust(self, calm: Calm) -> Literal["lines", "totals", "all"]:
        if calm == Calm.ABANDONED:
            return "all"
        return "totals" if calm == Calm.SETTLED and self.progress.log != "yes" else "lines"

    def is_over(self, now: float) -> bool:
        """Whether all is read, and no more is expected."""
        if not self.progress.finished or self.signature != self.progress.signature:
            return False
        return self._calm(now) >= (Calm.SETTLED if self.progress.log == "no" else Calm.ABANDONED)

    def outcome(self, reading: Reading, calm: Calm, settings: bytes) -> Progress:
        before = self.progress if reading.resumed else Progress()
        bookmark, error = reading.bookmark, reading.error
        if reading.signature != self.signature:
            calm = Calm.CHANGING
        cut_short = isinstance(error, IncompleteError) and calm < Calm.ABANDONED
        fault = printable(error) if error and calm > Calm.CHANGING and not cut_short else ""
        passed = before.passed_fault or (
            printable(error) if error and bookmark.line > before.line else ""
        )
        return Progress(
            signature=reading.signature,
            digest=reading.digest,
            line=bookmark.line,
            analyses=reading.count + (before.analyses if before.line else 0),
            finished=calm > Calm.CHANGING and not cut_short and not bookmark.held_back,
            table=bookmark.is_table,
            log=self._log(reading, before),
            fault=fault or passed,
            passed_fault=passed,
            settings=settings if error or passed else b"",
        )

    def advance(self, progress: Progress, calm: Calm, now: float) -> None:
        self._tried = calm if progress.signature == self.signature else Calm.CHANGING
        self.see(progress.signature or self.signature, now)
        self.progress, self._read = progress, now

    def _log(self, reading: Reading, before: Progress) -> Literal["no", "perhaps", "yes"]:
        if not reading.bookmark.is_table:
            return "no"
        grew = reading.resumed and reading.digest != before.digest
        expected = before.finished or (before.log == "perhaps" and before.analyses > 0)
        if self.progress.log == "yes" or reading.bookmark.continued or (grew and expected):
            return "yes"
        if before.log == "perhaps" and before.analyses > 0:
            return "perhaps"
        titles_only = not (reading.count or before.analyses) and isinstance(
            reading.error, IncompleteError
        )
        return "perhaps" if titles_only or self._looks_like_log(reading) else "no"

    def _looks_like_log(self, reading: Reading) -> bool:
        name = self.name.rpartition("/")[2]
        modified = utc(reading.signature.modified_ns / 1e9)
        current = reading.newest is not None and abs(modified - reading.newest) < _CURRENT
        series = reading.count > 1 or bool(_DAILY_NAME.fullmatch(name))
        return (current and series) or bool(_LOG_NAME.search(name))

    def _calm(self, now: float) -> Calm:
        settings = self._settings
        if self.quiet(now) < settings.settle_seconds:
            return Calm.CHANGING
        patience = {
            "no": settings.patience_seconds,
            "perhaps": min(settings.log_idle_seconds, _PERHAPS_LOG_SECONDS),
            "yes": settings.log_idle_seconds,
        }[self.progress.log]
        return Calm.SETTLED if self.quiet(now) < patience else Calm.ABANDONED
