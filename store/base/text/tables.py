"""Tables, read as people save them in CSV or a workbook, and written as CSV so that no spreadsheet runs them.

Reading trims every cell, and a spreadsheet runs a cell that starts with `=`, `+`, `-` or `@`. So the writer
puts an apostrophe before such a start and outside blank space at either end, and the reader takes it off.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from store.base.errors import InvalidInputError
from store.base.text.decoding import decode_prose, read_bytes
from store.base.text.workbooks.reading import is_workbook, visible_sheets
from store.base.text.workbooks.sheet import Sheet

MAX_TABLE_BYTES = 256 * 2**20
BOM = b"\xef\xbb\xbf"

_SEPARATORS = "\t;,"  # A tie goes to the first: prose holds commas far more often than tabs.
_SAMPLE_CHARACTERS = 64 * 1024
_MAX_TITLE_ROWS = 20
_END = "\ud800"  # No decoded text holds a lone surrogate.

_FORMULA_SIGNS = "=+-@＝＋－＠"
_RISKY_START = re.compile(rf"'*[\s{re.escape(_FORMULA_SIGNS)}]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?")
_SPECIAL = re.compile(r'[",;\t\r\n=]')
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_SEPARATOR_LINE = re.compile(r"sep=([^\w\r\n\"])[ \t,;]*(?=[\r\n]|\Z)", re.IGNORECASE)
_QUOTED_CELL = re.compile(r'(?<![^\s,;])"[^"]*(?:""[^"]*)*(?:"|\Z)')

csv.field_size_limit(MAX_TABLE_BYTES)


@dataclass(frozen=True, slots=True)
class Row:
    line: int  # Where the row starts, counted from 1.
    cells: list[str]  # Trimmed, and without empty cells at the end.


@dataclass(frozen=True, slots=True)
class Table:
    """The rows below a header row. Iterating gives `(line, {column: cell})`, with every column present."""

    label: str
    header: Row  # As spelt in the file.
    columns: list[str]  # The same through `column_key`.
    rows: list[Row]

    def __iter__(self) -> Iterator[tuple[int, dict[str, str]]]:
        for row in self.rows:
            yield row.line, self._by_column(row)

    def _by_column(self, row: Row) -> dict[str, str]:
        values = dict.fromkeys(filter(None, self.columns), "")
        for position, cell in enumerate(row.cells):
            if not cell:
                continue
            column = self.columns[position] if position < len(self.columns) else ""
            if not column:
                raise InvalidInputError(
                    f"{self.label}, line {row.line}: {cell[:40]!r} is in a column with no heading; "
                    "add the heading, or put quotes around a value that holds the separator"
                )
            if values[column] not in ("", cell):
                raise InvalidInputError(
                    f"{self.label}, line {row.line}: the two columns headed {column!r} disagree; remove one"
                )
            values[column] = cell
        return values


def column_key(heading: str) -> str:
    """`Start Date`, `START_DATE` and `start-date` are one column, `start_date`."""
    return re.sub(r"[\s_-]+", "_", heading.strip().casefold())


def read_table(path: Path, expect: Collection[str] = (), *, limit: int = MAX_TABLE_BYTES) -> Table:
    """The header is the first row that names one of the `expect` columns; rows above it are a title."""
    data, label = read_bytes(path, limit), str(path)
    if not is_workbook(data):
        return parse_table(decode_prose(data, label), label, expect)
    sheets = [
        sheet for sheet in visible_sheets(data, label) if _below_header(sheet_rows(sheet), label, expect)
    ]
    sheets = [sheet for sheet in sheets if len(sheet.rows) > 1] or sheets[:1]
    if len(sheets) > 1:
        names = " and ".join(repr(sheet.name) for sheet in sheets[:5])
        raise InvalidInputError(f"{label}: the sheets {names} each hold such a table; hide all but one")
    table = sheets and _below_header(sheet_rows(sheets[0]), checked_label(sheets[0], label), expect)
    if not table:
        raise _no_header(label, expect)
    return table


def parse_table(text: str, label: str, expect: Collection[str] = ()) -> Table:
    for separator in dict.fromkeys((find_separator(text), *reversed(_SEPARATORS))):
        if table := _below_header(parse_rows(text, label, separator), label, expect):
            return table
    raise _no_header(label, expect)


def sheet_rows(sheet: Sheet) -> Iterator[Row]:
    """Empty columns at the left are a margin."""
    left = min(map(min, sheet.rows.values()), default=1)
    for line, cells in sorted(sheet.rows.items()):
        yield Row(line, [_unguard(cells.get(column, "").strip()) for column in range(left, max(cells) + 1)])


def checked_label(sheet: Sheet, file_label: str) -> str:
    """What messages call a sheet that is about to be used. Raises if a cell of it has no value to give."""
    label = f"{file_label}, sheet {sheet.name!r}"
    if sheet.fault:
        raise InvalidInputError(f"{label}, {sheet.fault}")
    return label


def _below_header(rows: Iterator[Row], label: str, expect: Collection[str]) -> Table | None:
    top = list(islice(rows, _MAX_TITLE_ROWS + 1))
    at = _header_position(top, set(map(column_key, expect)))
    if at is None:
        return None
    return Table(label, top[at], [column_key(cell) for cell in top[at].cells], [*top[at + 1 :], *rows])


def _no_header(label: str, expect: Collection[str]) -> InvalidInputError:
    hint = f" with a column such as {next(iter(expect))!r}" if expect else ""
    return InvalidInputError(f"{label}: found no header row{hint}; put the column names in the first row")


def _header_position(top: list[Row], wanted: set[str]) -> int | None:
    found = [at for at, row in enumerate(top) if not wanted or wanted & set(map(column_key, row.cells))]
    # A lone cell above a wider candidate is a title, even where it reads like a column name.
    return next((at for at in found if len(top[at].cells) > 1), found[0] if found else None)


def parse_rows(text: str, label: str, separator: str | None = None) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    skipped = 0
    if _SEPARATOR_LINE.match(text):
        lines.readline()
        skipped = 1
    reader = csv.reader(
        chain(lines, [_END]), delimiter=separator or find_separator(text), skipinitialspace=True
    )
    line = skipped + 1
    for raw in reader:
        if raw and raw[-1].endswith(_END):
            if reader.line_num + skipped > line:
                raise InvalidInputError(f"{label}, line {line}: a quote is opened and never closed; close it")
            return
        cells = [_unguard(cell.strip()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells)
        line = reader.line_num + skipped + 1


def find_separator(text: str) -> str:
    """The one that the file declares, else the one that splits most of its first lines most evenly."""
    if declared := _SEPARATOR_LINE.match(text):
        return declared[1]
    sample = _QUOTED_CELL.sub("x", text[:_SAMPLE_CHARACTERS])
    sample = re.sub(r"(?<!\t)\t+(?=[,;])|(?<=[,;])\t+", "", sample)  # Tabs that only pad another separator.
    lines = re.split(r"[\r\n]+", sample)

    def fit(separator: str) -> tuple[int, int]:
        widths = Counter(count for line in lines if (count := line.count(separator)))
        return widths.total(), max(widths.values(), default=0)

    best = max(_SEPARATORS, key=fit)
    return best if best in sample else ","


def format_row(cells: Iterable[object]) -> str:
    """One line with its CRLF. None is an empty cell; anything else goes through `str`."""
    texts = ["" if cell is None else str(cell) for cell in cells]
    # Most cells need nothing, and these tests are much quicker than asking each cell.
    plain = not _SPECIAL.search("".join(texts))
    written = [
        text if not text or (plain and text[0].isalnum() and text[-1].isalnum()) else _quote(_guard(text))
        for text in texts
    ]
    return ",".join(written) + "\r\n"


def encode_rows(rows: Iterable[Iterable[object]]) -> bytes:
    """Rows to append to a table. NUL and lone surrogates are not text, and are spelt out as escapes."""
    return "".join(map(format_row, rows)).replace("\0", r"\x00").encode("utf-8", "backslashreplace")


def table_bytes(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    """A whole file. Excel needs the byte-order mark to read UTF-8."""
    return BOM + encode_rows(chain([header], rows))


def table_chunks(header: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    """As `table_bytes`, a row at a time."""
    yield table_bytes(header, ())
    yield from (encode_rows([row]) for row in rows)


def _quote(text: str) -> str:
    return (
        '"' + text.replace('"', '""') + '"'
        if _NEEDS_QUOTES.search(text) or text[:4].lower() == "sep="
        else text
    )


def _guard(text: str) -> str:
    if text.rstrip("'")[-1:].isspace():
        text += "'"
    return "'" + text if _RISKY_START.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def _unguard(cell: str) -> str:
    if "'" not in cell:
        return cell
    if cell[0] == "'" and _RISKY_START.match(cell):
        cell = cell[1:]
    return cell[:-1] if cell[-1] == "'" and cell.rstrip("'")[-1:].isspace() else cell
