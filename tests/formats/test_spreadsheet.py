import csv
import io
from datetime import UTC, datetime

from openpyxl import load_workbook

from gcdaemon.formats.spreadsheet import write_csv, write_xlsx


def test_csv_disarms_formulas_but_not_numbers():
    file = io.StringIO()
    write_csv(file, [["=1+1", " @A1", "-1+A1", "-1.5", "a\r=1", 0.1 + 0.2, None]])
    assert list(csv.reader(io.StringIO(file.getvalue()))) == [
        ["'=1+1", "' @A1", "'-1+A1", "-1.5", "a\n=1", "0.30000000000000004", ""]
    ]


def test_xlsx_keeps_text_as_text():
    file = io.BytesIO()
    write_xlsx(file, {"a/b": [["=1+1", "\x01", 2.5, datetime(2026, 3, 14, tzinfo=UTC)]]})
    assert [(cell.value, cell.data_type) for cell in load_workbook(file)["a_b"][1]] == [
        ("=1+1", "s"),
        ("\ufffd", "s"),
        (2.5, "n"),
        ("2026-03-14T00:00:00+00:00", "s"),
    ]
