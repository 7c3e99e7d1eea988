import io
import zipfile
from datetime import UTC, date, datetime, time

import pytest

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError
from tests.support.tables import amounts, read, workbook

TIME = datetime(2026, 3, 14, 8, 4, tzinfo=UTC)
ROWS = [["Date", "Time", "CH4", "N2 (ppm)"], [date(2026, 3, 14), time(8, 4), "99,9", 1.234]]


def test_dates_numbers_and_numbers_typed_as_text():
    (measurement,) = read(workbook(gas=[["Report"], [], *ROWS]))
    assert (measurement.time, measurement.origin) == (TIME, "gas.csv, line 4")
    assert amounts(measurement) == {"methane": 99.9, "nitrogen": 1.234}


def test_a_cell_shown_as_a_percentage_is_one():
    def as_percent(book):
        for cell in book["gas"][2]:
            cell.number_format = "0.00%"

    (measurement,) = read(workbook(as_percent, gas=[["CH4 (mol%)", "N2"], [0.905, 0.095]]))
    assert amounts(measurement) == {"methane": 90.5, "nitrogen": 9.5}


def test_every_visible_sheet_with_a_table_is_read_unless_one_is_named():
    def hide(book):
        book["old"].sheet_state = "hidden"

    tables = {name: [["CH4", "N2"], [100 - n, n]] for n, name in enumerate(["a", "b", "old"])}
    data = workbook(hide, cover=[["Monthly report"]], **tables)
    assert [amounts(m)["nitrogen"] for m in read(data)] == [0, 1]
    assert [amounts(m)["nitrogen"] for m in read(data, sheet="OLD")] == [2]
    with pytest.raises(InputError, match='did you mean "old"'):
        read(data, sheet="olde")


def test_a_formula_that_was_never_computed_is_no_empty_cell():
    with pytest.raises(InputError, match='"=100-A2" is not a number'):
        read(workbook(gas=[["CH4", "N2"], [99.5, "=100-A2"]]))
    assert len(read(workbook(gas=[["CH4", "N2", "Total"], [99.5, 0.5, "=A2+B2"]]))) == 1


def test_a_workbook_that_is_cut_short():
    with pytest.raises(IncompleteError):
        read(workbook(gas=ROWS)[:-100])


def test_a_workbook_that_unpacks_to_too_much():
    file = io.BytesIO(workbook(gas=ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/more.xml", bytes(33 * 2**20))
    with pytest.raises(InputError, match="unpacked, it exceeds"):
        read(file.getvalue())
