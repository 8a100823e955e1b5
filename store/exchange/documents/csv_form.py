"""The two shapes of a table: `key, value` rows, or a header row above rows of values."""

import re
from itertools import islice, zip_longest

from store.base.text.tables import Row, column_key, find_separator, parse_rows
from store.exchange.documents import keys
from store.exchange.documents.field_values import WrittenField
from store.exchange.documents.import_warnings import InputLocation, Notices

_TOP_ROWS = 40
_TOTAL = re.compile(
    r"(grand )?(total[es]?|totaal|sum(me|ma)?|gesamt|celkem|razem|итого|合計) ?:?", re.IGNORECASE
)
_CAPTIONS = ("key", "keys", "field", "fields", "field_name", "attribute", "property", "name")


def csv_entries(text: str, label: str, notices: Notices) -> list[list[WrittenField]] | None:
    """A list of entries for each thing described. None where the file uses none of our keys."""
    # A separator that is wrong leaves keys glued to their values, so the one that frees most keys is right.
    separator = max(
        dict.fromkeys((find_separator(text), ",", ";", "\t")), key=lambda it: _known_keys(text, it)
    )
    return table_entries(list(parse_rows(text, label, separator)), label, notices, separator)


def table_entries(
    rows: list[Row], label: str, notices: Notices, separator: str = ","
) -> list[list[WrittenField]] | None:
    first = next(
        (at for at, row in enumerate(rows[:_TOP_ROWS]) if _starts_content(row, rows[at + 1 :])), None
    )
    if first is None:
        return None
    if _is_header(rows[first], rows[first + 1 :]):
        body = rows[first + 1 :]
        if len(body) > 1 and _is_total(body[-1]):
            notices.warn("skipped", InputLocation(label, body.pop().line), "a row of totals; not imported")
        return [_row_entries(rows[first], row, label, notices) for row in body]
    pairs = [row for row in rows[:first] if _is_pair(row)] + rows[first:]
    if any(len(row.cells) > 2 and column_key(row.cells[0]) in _CAPTIONS for row in rows[:first]):
        pairs = [Row(row.line, row.cells[:2]) for row in pairs]  # The other columns are remarks.
    return [[WrittenField(row.cells[0], _value(row, separator, label, notices), row.line) for row in pairs]]


def _value(row: Row, separator: str, label: str, notices: Notices) -> str:
    parts = list(filter(None, row.cells[1:]))
    # Excel takes a quote after a space for text: it splits `key, "a, b"` at the comma, and keeps the quotes.
    if quoted := re.fullmatch(r'"([^"]*)"', ", ".join(parts)):
        return quoted[1]
    if len(parts) > 1:
        message = f"{row.cells[0]} has {len(parts)} cells, read as one value; put quotes around it"
        notices.warn("extra-cells", InputLocation(label, row.line), message)
    return (" " if separator == "\t" else f"{separator} ").join(parts)


def _known_keys(text: str, separator: str) -> int:
    lines = islice(filter(str.strip, text[:65536].splitlines()), _TOP_ROWS)
    return sum(_is_known(cell.strip(' "')) for line in lines for cell in line.split(separator))


def _is_known(cell: str) -> bool:
    return keys.is_key(cell) and keys.full_key(cell) in keys.KNOWN


def _starts_content(row: Row, below: list[Row]) -> bool:
    """False for a title, even one such as `document.csv`."""
    if len(row.cells) == 1:
        return _is_known(row.cells[0])
    return keys.is_key(row.cells[0]) or (bool(below) and any(map(_is_known, row.cells)))


def _is_header(row: Row, below: list[Row]) -> bool:
    if sum(map(_is_known, row.cells)) > 1 or not keys.is_key(row.cells[0]):
        return True
    if not below or any(_is_known(each.cells[0]) for each in below[:_TOP_ROWS]):
        return False
    return all(map(keys.is_key, row.cells)) or keys.full_key(row.cells[0]) in (*keys.PAGE_NAMING, keys.OFFSET)


def _is_total(row: Row) -> bool:
    """The word, and nothing but figures beside it."""
    words = [cell for cell in row.cells if any(map(str.isalpha, cell))]
    return len(words) == 1 and _TOTAL.fullmatch(words[0]) is not None


def _is_pair(row: Row) -> bool:
    """Whether a row above the first known key is a key of the user's own, and not a title or caption."""
    key = row.cells[0]
    one_word = re.fullmatch(r"[\w.-]+", key) is not None or keys.full_key(key) in keys.KNOWN
    return len(row.cells) > 1 and one_word and column_key(key) not in _CAPTIONS


def _row_entries(header: Row, row: Row, label: str, notices: Notices) -> list[WrittenField]:
    entries = []
    for number, (key, text) in enumerate(zip_longest(header.cells, row.cells, fillvalue=""), 1):
        if text and not key:
            message = f"column {number} has a value and no heading; does a value need quotes?"
            notices.warn("extra-cells", InputLocation(label, row.line), message)
        if key or text:
            entries.append(WrittenField(key or f"column_{number}", text, row.line))
    return entries
