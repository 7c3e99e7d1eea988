"""The CSV tables that ship in the package."""

import csv
from pathlib import Path


def read_table(path: Path) -> list[dict[str, str]]:
    """Rows by header. Lines that begin with `#` give the source."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def gas_table(name: str) -> list[dict[str, str]]:
    return read_table(Path(__file__).parent / "data" / name)
