"""One sheet's cells, and one spelling for each kind of value in them."""

import datetime as dt
import re
from dataclasses import dataclass, field

from store.base.errors import InvalidInputError

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 500_000, 1024, 5_000_000

_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.|;.*')


@dataclass
class Sheet:
    """Rows and columns count from 1."""

    name: str
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    fault: str | None = None  # It matters only if this sheet is the one that is wanted.
    _cells: int = 0

    def put(self, row: int, column: int, text: str) -> None:
        if not text.strip():
            return
        cells = self.rows.setdefault(row, {})
        self._cells += max(1, column - next(reversed(cells), 0))  # With the empty ones before it.
        if row > MAX_ROWS or column > MAX_COLUMNS or self._cells > MAX_CELLS:
            raise InvalidInputError(
                f"sheet {self.name!r} is past the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or "
                f"{MAX_CELLS:,} cells at row {row:,}, column {column:,}; delete stray cells, or split it"
            )
        cells[column] = text

    def put_error(self, row: int, column: int, shown: str) -> None:
        self.put(row, column, shown)
        self.fault = self.fault or f"line {row}: column {column} holds the error {shown}; correct or empty it"

    def merge_down(self, top: int, bottom: int, column: int) -> None:
        """A cell that spans rows speaks for each. One that spans columns is a title, and is read once."""
        if text := self.rows.get(top, {}).get(column):
            for row in range(top + 1, min(bottom, MAX_ROWS) + 1):
                if row in self.rows:
                    self.put(row, column, text)


def cell_text(value: object, number_format: str = "") -> str:
    """The format counts only where it holds meaning: leading zeros, and a date shown without its day."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if value % 1 == 0 and abs(value) < 1e15:
            return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
        return _decimal(value)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.datetime):
        shown = _LITERALS.sub("", number_format).lower()
        if "y" in shown and "d" not in shown:
            return value.isoformat()[: 7 if "m" in shown else 4]
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, dt.time):
        return value.isoformat("seconds")
    return "" if value is None else str(value)


def _decimal(number: float) -> str:
    """To the 15 digits that a spreadsheet shows, so that 0.1 + 0.2 is 0.3."""
    text = f"{number:.15G}"
    return f"{number:.17f}".rstrip("0") if "E-0" in text else text
