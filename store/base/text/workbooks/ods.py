"""OpenDocument spreadsheets. The libraries that read them drop merged cells, errors and leading zeros."""

import datetime as dt
import re
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from store.base.text.workbooks.sheet import Sheet, cell_text

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_BLANKS = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def ods_sheets(content: IO[bytes]) -> list[Sheet]:
    sheets, hidden_styles = [], set()
    sheet, row = Sheet(""), 1
    merged: list[tuple[int, int, int]] = []
    for event, element in iterparse(content, ("start", "end")):
        if event == "start":
            if element.tag == f"{_TABLE}table":
                sheet, row, merged = Sheet(element.get(f"{_TABLE}name", "")), 1, []
        elif element.tag == f"{_TABLE}table-row":
            row += _read_row(sheet, row, element, merged)
            element.clear()
        elif element.tag == f"{_STYLE}style":
            if any(each.get(f"{_TABLE}display") == "false" for each in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}table" and element.get(f"{_TABLE}style-name") not in hidden_styles:
            for span in merged:
                sheet.merge_down(*span)
            sheets.append(sheet)
    return sheets


def _read_row(sheet: Sheet, top: int, row: Element, merged: list[tuple[int, int, int]]) -> int:
    """Returns how many rows it stands for. Empty rows and cells repeat to the sheet's edge, at no cost."""
    height, left = _count(row, "rows-repeated"), 1
    for cell in row:
        width = _count(cell, "columns-repeated")
        if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)).strip():
            put = sheet.put_error if cell.get(_CALC_TYPE) == "error" else sheet.put
            put(top + height - 1, left + width - 1, text)  # The far corner first, which may be past a limit.
            for at in range(1, height * width):
                put(top + (at - 1) // width, left + (at - 1) % width, text)
            if (span := _count(cell, "rows-spanned")) > 1:
                merged.append((top, top + span - 1, left))
        left += width
    return height


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _text(cell: Element) -> str:
    shown = "\n".join(map(_paragraph, cell.findall(f"{_TEXT}p")))
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        return cell_text(number, "0" * len(shown) if shown.isdecimal() else "")
    if kind == "date":
        return cell_text(dt.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]).replace(tzinfo=None))
    if kind == "time" and (found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(found[1] + (part or "0")) for part in found.groups()[1:])
        return cell_text(dt.timedelta(days, hours=hours, minutes=minutes, seconds=seconds))
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"]
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _paragraph(element: Element) -> str:
    if blank := _BLANKS.get(element.tag):
        return blank * min(int(element.get(f"{_TEXT}c", 1)), 100)
    return (element.text or "") + "".join(_paragraph(child) + (child.tail or "") for child in element)
