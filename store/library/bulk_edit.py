"""Edits to many photos from a table: a row for each photo, a column for each field. All are made, or none."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from store.base.errors import InvalidInputError, SiafsError
from store.base.names import fold
from store.base.text.columns import Column
from store.base.text.dates import DateOrder
from store.base.text.numbers import without_zero_fraction
from store.base.text.tables import Row, Table, read_table
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.library.edits import Edit, apply_edits, parse_edits, parse_key

REF_COLUMNS = ("ref", "seq", "path", "sha256")
_PROSE_COLUMNS = ("title", "description", "person", "people")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:[+-]\d\d:\d\d)?")

# What a listing of the archive says of a file, and `set` cannot change.
_LISTED = {
    *("photo", "file", "name", "version", "kind", "instance", "complete", "md5", "crc32", "size", "modified"),
    *("date", "date_source", "captured", "factory_date", "make", "model", "camera", "categories", "trashed"),
    *(
        "published",
        "date_precision",
        "locked",
        "bookkeeping",
        "authors",
        "attributes",
        "file_attributes",
        "latitude",
        "longitude",
        "original_name",
        "pages",
    ),
}


@dataclass
class BulkReport:
    matched: int = 0
    changed: int = 0
    ignored_columns: list[str] = field(default_factory=list)


def edit_from_csv(
    repo: Repository,
    path: Path,
    resolve: Callable[[str], Version],
    *,
    on_files: bool = False,
    clear_empty: bool = False,
    order: DateOrder | None = None,
) -> BulkReport:
    """An empty cell leaves a value as it is, or with `clear_empty` removes it."""
    table = read_table(path, REF_COLUMNS)
    is_listing = {"seq", "sha256"} <= set(table.columns)
    ignored = _LISTED if is_listing else set()
    targets: dict[tuple[int, int | None], dict[str, tuple[int, Edit]]] = {}
    columns = _judged_columns(table, ignored, order)
    for row in table.rows:
        try:
            version = _version(table, row, resolve)
            edits = targets.setdefault((version.photo_id, version.file_id if on_files else None), {})
            for edit in parse_edits(_cells(table, row, ignored, columns), order):
                if _holds_moments(edit) and fold(edit.name) in columns:
                    edit.value_type = "date"
                if edit.values or clear_empty:
                    _note(edits, row.line, edit)
        except SiafsError as error:
            raise InvalidInputError(
                f"{table.label}, line {row.line}: {error} (nothing was changed)"
            ) from error
    report = BulkReport(len(targets), 0, [column for column in table.columns if column in ignored])
    with repo.committing() as commit:
        for (photo_id, file_id), edits in targets.items():
            try:
                wanted = [edit for _, edit in edits.values()]
                report.changed += apply_edits(commit, photo_id, wanted, file_id, listed=is_listing)
            except InvalidInputError as error:  # An appended value may not fit the list that is there.
                line = min(line for line, _ in edits.values())
                raise InvalidInputError(
                    f"{table.label}, line {line}: {error} (nothing was changed)"
                ) from error
    return report


def _version(table: Table, row: Row, resolve: Callable[[str], Version]) -> Version:
    cells = dict(zip(table.columns, row.cells, strict=False))
    column = next((column for column in REF_COLUMNS if cells.get(column)), None)
    if column is None:
        raise InvalidInputError("the row names no photo; give its sequence number, path or SHA-256")
    version = resolve(without_zero_fraction(cells[column]))
    if not version.sha256.startswith(cells.get("sha256", "").lower()):
        raise InvalidInputError(
            f"{column} {cells[column]} has another SHA-256; is the list of another archive?"
        )
    return version


def _judged_columns(table: Table, ignored: set[str], order: DateOrder | None) -> dict[str, Column]:
    """By folded name. The columns of a list share one, and are judged together."""
    cells: dict[str, list[str]] = {}
    keys: dict[str, Edit] = {}
    for at, (heading, column) in enumerate(zip(table.header.cells, table.columns, strict=True)):
        if heading and column not in (*REF_COLUMNS, *ignored):
            with contextlib.suppress(InvalidInputError):  # The first row reports it.
                key = parse_key(heading)
                first = keys.setdefault(fold(key.name), key)
                first.value_type = first.value_type or key.value_type
                cells.setdefault(fold(key.name), []).extend(
                    row.cells[at] for row in table.rows if at < len(row.cells)
                )

    def judge(table_marks: set[str]) -> dict[str, Column]:
        return {
            name: Column(key.name, cells[name], key.value_type, order, table_marks)
            for name, key in keys.items()
            if name not in _PROSE_COLUMNS
        }

    return judge({mark for column in judge(set()).values() for mark in column.proven_marks})


def _holds_moments(edit: Edit) -> bool:
    return (
        bool(edit.values)
        and not (edit.value_type or edit.append)
        and all(map(_MOMENT.fullmatch, edit.values))
    )


def _cells(table: Table, row: Row, ignored: set[str], judged: dict[str, Column]) -> list[tuple[str, str]]:
    cells = []
    for heading, column, cell in zip_longest(table.header.cells, table.columns, row.cells, fillvalue=""):
        if cell and not heading:
            raise InvalidInputError(
                f"{cell[:40]!r} is in a column with no heading; does a value need quotes?"
            )
        if heading and column not in REF_COLUMNS and column not in ignored:
            respelling = judged.get(fold(parse_key(heading).name))
            cells.append((heading, respelling.respelt(cell) if respelling else cell))
    return cells


def _note(edits: dict[str, tuple[int, Edit]], line: int, edit: Edit) -> None:
    """Rows for the RAW and the JPEG of one photo must not contradict each other."""
    first_line, first = edits.setdefault(fold(edit.name), (line, edit))
    if first is not edit and edit.append:
        first.values += edit.values
    elif first != edit:
        raise InvalidInputError(
            f"line {first_line} gives the same photo another {edit.name}; make them agree"
        )
