"""Reading reports from bytes, and the project's own samples of them."""

import io
from datetime import UTC, datetime

from gcdaemon import formats
from gcdaemon.formats.options import ReadOptions, Source
from tests.support import ROOT

CASES = ROOT / "tests/formats/cases"
SAMPLES = {
    "iso23219-untidy": "input.XML",
    "iso23219-gost": "input.xml",
    "fusion": "input.fusion-data",
    "chemstation": "Report.TXT",
}
MODIFIED = datetime(2026, 5, 5, 5, 5, tzinfo=UTC)


def sample_path(case):
    return CASES / case / SAMPLES[case]


def sample(case, *changes):
    """A sample's bytes, with each pair of old and new text replaced."""
    data = sample_path(case).read_bytes()
    for old, new in changes:
        assert old.encode() in data
        data = data.replace(old.encode(), new.encode())
    return data


def reading(data, zone=UTC, **options):
    data = data.encode() if isinstance(data, str) else data
    return formats.read(io.BytesIO(data), Source("report", MODIFIED, zone, ReadOptions(**options)))


def read(data, **options):
    return list(reading(data, **options))


def read_one(data, **options):
    (measurement,) = reading(data, **options)
    return measurement
