"""Which files are in the folder. Listing it works on network shares, where notifications fail."""

import fnmatch
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gcdaemon.collectors.folder.background import Pace
from gcdaemon.collectors.folder.settings import FolderSettings
from gcdaemon.errors import DeviceError

DONE, REJECTED = "done", "rejected"
MAX_FILES = 100_000
MAX_DEPTH = 16

_TEMPORARY = re.compile(
    r"[.~].*|.*~|#.*#|[0-9A-F]{8}|(?i:thumbs\.db|desktop\.ini|lost\+found|\$recycle\.bin"
    r"|.*\.(?:te?mp|part|partial|filepart|crdownload|swp|bak|lock|lck|lnk|why\.txt))",
    re.DOTALL,
)
# ChemStation keeps traces, methods and logs beside each report, and more beside a sequence's runs.
_IN_RUN = re.compile(r"(?i)(?:^|/)[^/]+\.[dms]/|\.[msb]$")
_REPORT = re.compile(r"(?i)\.d/report\.txt$")


class Signature(NamedTuple):
    """Changes whenever a file is written."""

    size: int
    modified_ns: int
    changed_ns: int

    @classmethod
    def of(cls, status: os.stat_result) -> "Signature":
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@dataclass
class Listing:
    files: dict[str, Signature] = field(default_factory=dict)
    """By the path within the folder."""
    trouble: str = ""
    """Why some files may be missing."""
    writable: bool = False


class Patterns:
    """Shell patterns in any letter case: for a file's name or, with a slash, for its path."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self._compiled = [
            ("/" in pattern, re.compile(fnmatch.translate(pattern), re.IGNORECASE))
            for pattern in (p.replace("\\", "/").removeprefix("**/") for p in patterns)
        ]

    def __contains__(self, path: str) -> bool:
        name = path.rpartition("/")[2]
        return any(regex.match(path if whole else name) for whole, regex in self._compiled)


class Lister:
    def __init__(self, root: Path, settings: FolderSettings) -> None:
        self._root, self._settings = root, settings
        self._wanted = Patterns((*settings.patterns, *settings.logs))
        self._ignored = Patterns(settings.ignore)
        self._was_mounted = False

    def list(self) -> Listing:
        listing = Listing()
        try:
            self._check_mount()
            self._walk("", listing, Pace())
        except OSError as error:
            raise DeviceError(
                f"{self._root}: {error.strerror}; create or mount the folder, and check its rights"
            ) from None
        listing.writable = os.access(self._root, os.W_OK)
        return listing

    def _check_mount(self) -> None:
        """A share that is unmounted leaves an empty folder, which would pass for a quiet one."""
        if self._root.resolve().is_mount():
            self._was_mounted = True
        elif self._was_mounted:
            raise DeviceError(f"{self._root}: no longer mounted; mount it again")

    def _walk(self, prefix: str, listing: Listing, pace: Pace) -> None:
        with os.scandir(self._root / prefix) as entries:
            for entry in entries:
                pace.breathe()
                path = prefix + entry.name
                if _TEMPORARY.fullmatch(entry.name) or path in self._ignored:
                    continue
                if len(listing.files) >= MAX_FILES:
                    listing.trouble = f"{self._root}: over {MAX_FILES} files; clear out old ones"
                    return
                try:
                    self._visit(entry, path, listing, pace)
                except FileNotFoundError:
                    continue
                except OSError as error:
                    listing.trouble = f"{entry.path}: {error.strerror}; check its rights"

    def _visit(self, entry: os.DirEntry[str], path: str, listing: Listing, pace: Pace) -> None:
        if entry.is_file(follow_symlinks=False) and self._is_wanted(path):
            listing.files[path] = Signature.of(entry.stat(follow_symlinks=False))
        elif entry.is_dir(follow_symlinks=False) and self._settings.subfolders:
            if path.count("/") >= MAX_DEPTH:
                listing.trouble = f"{entry.path}: over {MAX_DEPTH} folders deep; move it up"
            elif path.casefold() not in (DONE, REJECTED):
                self._walk(f"{path}/", listing, pace)

    def _is_wanted(self, path: str) -> bool:
        if self._settings.patterns:
            return path in self._wanted
        return not _IN_RUN.search(path) or bool(_REPORT.search(path)) or path in self._wanted


def printable(path: object) -> str:
    """Names may hold any bytes, but messages and the store take only Unicode."""
    return os.fsencode(str(path)).decode(errors="backslashreplace")
