"""Reading tables from bytes, and making workbooks with openpyxl."""

import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from openpyxl import Workbook

from gcdaemon.formats import table
from gcdaemon.formats.options import ReadOptions, Source
from gcdaemon.gas import components
from tests.support import ROOT

SAMPLES = ROOT / "tests/formats/table/samples"
MODIFIED = datetime(2026, 6, 1, 12, tzinfo=UTC)


def source(zone="UTC", modified=MODIFIED, **options):
    return Source("gas.csv", modified, ZoneInfo(zone), ReadOptions(**options))


def measurements(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return table.read(io.BytesIO(data), source(**options))


def read(data, **options):
    return list(measurements(data, **options))


def amounts(measurement):
    return {components.find(p.name) or p.name: p.amount for p in measurement.peaks}


def workbook(prepare=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if prepare:
        prepare(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
