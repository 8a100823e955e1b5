"""Numbers and dates as a spreadsheet's locale spells them, judged by the column that they stand in."""

import datetime as dt
import re
from collections.abc import Iterable, Set
from decimal import Decimal

from store.base.errors import InvalidInputError
from store.base.text.dates import (
    AmbiguousDateError,
    DateOrder,
    evident_order,
    parse_date,
    refuse_serial_date,
)

_WHOLE = r"-?(?:0|[1-9][0-9]{0,14})"
_SPACED = "[ '’\xa0\u202f]"


def _number(group: str, mark: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?:{_WHOLE}|-?[1-9][0-9]{{0,2}}(?:(?:{group}|{_SPACED})[0-9]{{3}})+)(?:{mark}[0-9]+)?"
    )


_NUMBERS = {".": _number(",", r"\."), ",": _number(r"\.", ",")}  # By their decimal mark.
_SCIENTIFIC = re.compile(r"-?[0-9][.,][0-9]{1,15}E[+-]0[0-9]")  # A larger one is a long code, rounded.
_CODE = re.compile(r"[0-9]+(?:(?: [0-9]+)+|(?:\.[0-9]+){2,})")  # 555 123 or 1.234.567.
_ASCII_SIGNS = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_NUMBER_LIST = re.compile(r"[0-9]+(?:, ?[0-9]+)+")
_TWO_NUMBERS = re.compile(r"[0-9]+[^0-9]+[0-9]+")
_ACCESSION_NUMBER = re.compile(r"[0-9]{4}[. _:](?![0-9]{2}.[0-9]{2}\b).*")  # Museums write 1950.4.22.
_SHORT_YEAR = re.compile(r"[0-3]?[0-9]/[0-3]?[0-9]/[0-9]{2}|[0-3][0-9]\.[01][0-9]\.[0-9]{2}")
_DATE_HEADING = re.compile(r"(?:^|[\W_])date(?:$|[\W_])", re.IGNORECASE)


class Column:
    """Respells cells as a clean file has them. Where under half look like numbers or dates, none is one."""

    def __init__(
        self,
        name: str,
        cells: Iterable[str],
        value_type: str | None,
        order: DateOrder | None,
        table_marks: Set[str] = frozenset(),
    ) -> None:
        """`table_marks` are the decimal marks of the whole table, for a column that proves none itself."""
        self._name, self._type = name, value_type
        texts = {cell.translate(_ASCII_SIGNS) for cell in cells if cell}
        marks = {text: _decimal_marks(text) for text in texts}
        numbers = [text for text in texts if marks[text]]
        has_lists = any(_NUMBER_LIST.fullmatch(text) for text in texts if not marks[text])
        is_numeric = not value_type and not has_lists and 2 * len(numbers) >= len(texts)
        self._has_numbers = value_type == "number" or (is_numeric and not any(map(_CODE.fullmatch, numbers)))
        self._has_numbers |= is_numeric and any("," in text for text in numbers)
        self.proven_marks = {
            marks[text][0] for text in numbers if self._has_numbers and len(marks[text]) == 1
        }
        self._marks = self.proven_marks or table_marks
        self._groups_by_points = any("." in text and marks[text] == [","] for text in numbers)
        dates = [text for text in texts if _is_day(text) or _SHORT_YEAR.fullmatch(text)]
        self._has_dates = value_type == "date" or (not value_type and 2 * len(dates) >= len(texts))
        self._order = order or evident_order(dates)

    def respelt(self, cell: str) -> str:
        try:
            if self._has_dates or (not self._type and _DATE_HEADING.search(self._name)):
                return self._date(cell)
            return self._number(cell) if self._has_numbers else cell
        except InvalidInputError as error:
            raise InvalidInputError(
                f"{self._name}: {error}; if it is text, head the column {self._name}:text"
            ) from None

    def _date(self, cell: str) -> str:
        refuse_serial_date(cell)
        if _SHORT_YEAR.fullmatch(cell):
            raise InvalidInputError(f"{cell!r} has no century; write it as YYYY-MM-DD")
        if not _is_day(cell):
            return cell
        try:
            date = parse_date(cell, self._order)
        except AmbiguousDateError as error:
            raise InvalidInputError(f"{error}, or give --date-order") from None
        if date.time is None or (date.time == dt.time() and not date.zone and not self._type):
            return date.isoformat()
        return f"{date.isoformat()}T{date.time.isoformat()}{date.zone or ''}"

    def _number(self, cell: str) -> str:
        text = cell.translate(_ASCII_SIGNS)
        if _SCIENTIFIC.fullmatch(text):
            return f"{Decimal(text.replace(',', '.')).normalize():f}"
        readings = {mark: _plain(text, mark) for mark in _decimal_marks(text)}
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), cell)
        if "." in text and "," not in self._marks:
            return readings["."]
        # Beside 12,5 a point may group thousands, but may as well have been typed by another hand.
        if len(self._marks) == 1 and ("." not in text or self._groups_by_points):
            return readings[next(iter(self._marks))]
        whole, fraction = sorted(readings.values(), key=len)
        raise InvalidInputError(f"{cell!r} is ambiguous; write {whole} or {fraction}0")


def _decimal_marks(text: str) -> list[str]:
    """Those with which it is a number."""
    if _SCIENTIFIC.fullmatch(text):
        return [text[1 + text.startswith("-")]]
    return [mark for mark, spelling in _NUMBERS.items() if spelling.fullmatch(text)]


def _plain(number: str, mark: str) -> str:
    return re.sub(f"[^0-9{mark}-]", "", number).replace(",", ".")


def _is_day(text: str) -> bool:
    if not _TWO_NUMBERS.search(text[:80]) or _decimal_marks(text) or _ACCESSION_NUMBER.fullmatch(text):
        return False
    try:
        date = parse_date(text, "day-first")
    except InvalidInputError:
        return False
    return date.day is not None and 1000 <= date.year <= 2200
