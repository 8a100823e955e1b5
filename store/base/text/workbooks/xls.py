"""Excel's workbooks until 2003."""

import datetime as dt
import io
from typing import Any

import xlrd

from store.base.text.workbooks.sheet import Sheet, cell_text


def xls_sheets(data: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [_sheet(book, source) for source in book.sheets() if not source.visibility]


def _sheet(book: Any, source: Any) -> Sheet:
    sheet = Sheet(source.name)
    for row, cells in enumerate(source.get_rows(), 1):
        for column, cell in enumerate(cells, 1):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                sheet.put_error(row, column, xlrd.error_text_from_code[cell.value])
            elif cell.value != "":
                shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
                sheet.put(row, column, cell_text(_value(cell, shown, book.datemode), shown))
    for top, bottom, left, _ in source.merged_cells:
        sheet.merge_down(top + 1, bottom, left + 1)
    return sheet


def _value(cell: Any, number_format: str, date_system: int) -> object:
    if cell.ctype != xlrd.XL_CELL_DATE:
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
    if 0 <= cell.value < 1 or "[h" in number_format.lower():
        return dt.timedelta(cell.value)
    if cell.value < 0 and not date_system:  # Only LibreOffice writes these, and it has no 29 February 1900.
        return dt.datetime(1899, 12, 30) + dt.timedelta(cell.value)
    return xlrd.xldate_as_datetime(cell.value, date_system)
