import datetime as dt
import random

import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from store.base.errors import InvalidInputError
from store.base.text.tables import read_table
from tests.support.archives import write_file
from tests.support.workbooks import ods_cell, ods_row, write_ods, write_xlsx


def cells(path):
    return [row.cells for row in read_table(path, ["ref"]).rows]


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_cells_read_as_a_clean_csv_has_them(tmp_path, epoch):
    def adjust(book):
        book.epoch = epoch
        book["List"]["B3"].number_format = "000"
        book["List"]["C3"].number_format = "mmm\\-yy"
        book["List"].merge_cells("A1:D1")
        book["List"].merge_cells("B3:B4")
        book["Old"].sheet_state = "hidden"

    days = [dt.date(1950, 4, 1), dt.date(1857, 9, 6), dt.datetime(1950, 4, 22, 10, 30)]
    rows = [
        ["Photos"],
        ["ref", "box"],
        [1.0, 7, *days],
        [2, None, 0.1 + 0.2, True, dt.time(12), dt.timedelta(hours=25)],
    ]
    sheets = {"Empty": [], "Notes": [["#N/A"]], "Old": [["ref"], [9]], "List": rows}
    assert cells(write_xlsx(tmp_path / "named.csv", sheets, adjust)) == [
        ["1", "007", "1950-04", "1857-09-06", "1950-04-22 10:30:00"],
        ["2", "007", "0.3", "true", "12:00:00", "25:00:00"],
    ]


def test_an_opendocument_sheet(tmp_path):
    first = ods_row(
        ods_cell("1,0", 'office:value-type="float" office:value="1"'),
        ods_cell("007", 'office:value-type="float" office:value="7" table:number-rows-spanned="2"'),
        ods_cell("06.09.57", 'office:value-type="date" office:date-value="1857-09-06"'),
        ods_cell("", 'office:value-type="time" office:time-value="PT25H30M00S"'),
        ods_cell("a<text:s/><text:span>b</text:span>", 'table:number-columns-repeated="2"'),
    )
    padding = ods_row(ods_cell("", 'table:number-columns-repeated="16384"'), repeated=1048000)
    path = write_ods(tmp_path / "a.ods", ods_row(ods_cell("ref")) + first + ods_row(ods_cell("2")) + padding)
    assert cells(path) == [["1", "007", "1857-09-06", "25:30:00", "a b", "a b"], ["2", "007"]]


def test_an_old_excel_sheet(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("One")
    for row, value in enumerate(["ref", 1, 2]):
        sheet.write(row, 0, value)
    sheet.write_merge(1, 2, 1, 1, "東京")
    sheet.write(1, 2, dt.date(1950, 4, 22), xlwt.easyxf(num_format_str="DD.MM.YY"))
    book.save(tmp_path / "a.xls")
    assert cells(tmp_path / "a.xls") == [["1", "東京", "1950-04-22"], ["2", "東京"]]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"A": [["ref"], [1]], "B": [["ref"], [2]]}, "'A' and 'B'"),
        ({"A": [["ref", "x"], [1, "#N/A"]]}, "sheet 'A', line 2: column 2 holds the error #N/A"),
        ({"A": [["ref", "x"], [1, "=1+1"]]}, "line 2: the formula in column B has no result"),
        ({"A": [["name"], [1]]}, "no header row"),
    ],
)
def test_a_workbook_that_would_be_misread_is_refused(tmp_path, sheets, message):
    with pytest.raises(InvalidInputError, match=message):
        cells(write_xlsx(tmp_path / "a.xlsx", sheets))


def test_what_is_too_large_or_locked_is_refused(tmp_path):
    far = write_xlsx(tmp_path / "far", {"A": [["ref"]]}, lambda book: book["A"].cell(1048576, 16384, "x"))
    locked = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le")
    for path, message in [
        (far, "row 1,048,576, column 16,384"),
        (write_ods(tmp_path / "repeats", ods_row(ods_cell("x"), repeated=10**9)), "past the limit"),
        (write_ods(tmp_path / "bomb", " " * 2**26), "unpacks to more"),
        (write_ods(tmp_path / "locked", "", "<encryption-data/>"), "password"),
        (write_file(tmp_path / "locked.xlsx", locked), "password"),
    ]:
        with pytest.raises(InvalidInputError, match=message):
            cells(path)


def test_a_damaged_workbook_is_read_whole_or_refused(tmp_path):
    data, chance = write_xlsx(tmp_path / "a", {"A": [["ref"], [1]]}).read_bytes(), random.Random(1)
    for at in chance.sample(range(4, len(data)), 30):
        try:
            assert cells(write_file(tmp_path / "b", data[:at] + b"\xff" + data[at + 1 :])) == [["1"]]
        except InvalidInputError as error:
            assert str(tmp_path / "b") in str(error)
