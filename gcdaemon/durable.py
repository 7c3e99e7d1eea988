"""File operations that have reached the disk when they return."""

import os
from pathlib import Path


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(path: Path) -> None:
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        sync(path.parent)


def rename(draft: Path, path: Path) -> None:
    sync(draft)
    draft.replace(path)
    sync(path.parent)


def write(path: Path, data: bytes) -> None:
    """The file appears whole or not at all. Writing it again clears up after a crash."""
    make_folder(path.parent)
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(data)
    rename(draft, path)
