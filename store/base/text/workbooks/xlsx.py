"""Excel's workbooks since 2007."""

import re
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO
from zipfile import ZipFile

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape

from store.base.text.workbooks.sheet import MAX_ROWS, Sheet, cell_text

# openpyxl tells of neither while it streams a sheet's values.
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell ref=\"([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)\"")
_NEVER_CALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def xlsx_sheets(file: BinaryIO, package: ZipFile) -> list[Sheet]:
    with warnings.catch_warnings(action="ignore"):  # Of styles and extensions that it would not write back.
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return [
            _sheet(source, package.read(source._worksheet_path))
            for source in book.worksheets
            if source.sheet_state == "visible"
        ]


def _sheet(source: Any, xml: bytes) -> Sheet:
    sheet = Sheet(source.title)
    for cell in _filled_cells(source):
        if cell.data_type == "e":
            sheet.put_error(cell.row, cell.column, cell.value)
        elif isinstance(cell.value, str):
            sheet.put(cell.row, cell.column, unescape(cell.value))
        else:
            sheet.put(cell.row, cell.column, cell_text(cell.value, cell.number_format))
    for merged in _MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(merged.decode())
        sheet.merge_down(top, bottom, left)
    if formula := _NEVER_CALCULATED.search(xml):
        sheet.fault = (
            f"line {formula[2].decode()}: the formula in column {formula[1].decode()} has no result; "
            "open the workbook in a spreadsheet program and save it"
        )
    return sheet


def _filled_cells(source: Any) -> Iterator[Any]:
    source.reset_dimensions()  # Some programs state them wrongly.
    for number, row in enumerate(source.iter_rows()):
        if number > 4 * MAX_ROWS:
            raise ValueError("more rows than a spreadsheet has")
        yield from (cell for cell in row if cell.value is not None)
