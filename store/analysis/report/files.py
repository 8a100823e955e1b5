"""The results a file at a time, for spreadsheets and scripts."""

import os
import sqlite3
from collections.abc import Iterator
from typing import Any

from store.analysis.database import Results
from store.analysis.tools.logs import read_output
from store.analysis.verdicts import reasons_for
from store.base.errors import NotFoundError
from store.base.names import readable, to_bytes
from store.base.text.tables import encode_rows, table_bytes

COLUMNS = (
    *("file", "path", "md5", "size", "format", "mime", "wrong_extension", "verdict", "picture"),
    *("width", "height", "bit_depth", "compression", "pages", "duplicate_of", "suspicious", "reasons"),
)


def list_files(results: Results, *, suspicious: bool = False) -> Iterator[dict[str, Any]]:
    condition = "WHERE suspicious" if suspicious else ""
    for file in results.sql.execute(f"SELECT * FROM survey {condition} ORDER BY file"):
        yield _describe(results, file)


def csv_chunks(results: Results) -> Iterator[bytes]:
    yield table_bytes(COLUMNS, ())
    for file in list_files(results):
        file["reasons"] = "; ".join(file["reasons"])
        yield encode_rows([[str(cell).lower() if isinstance(cell, bool) else cell for cell in file.values()]])


def file_details(results: Results, wanted: str) -> dict[str, Any]:
    """Everything known of a file, given its path, its MD5 or its number in the list."""
    file = results.sql.execute("SELECT * FROM survey WHERE file = ?", (_find(results, wanted),)).fetchone()

    def rows(query: str) -> list[sqlite3.Row]:
        return results.sql.execute(query, (file["md5"],)).fetchall()

    queries = {
        "findings": "SELECT code, verdict, message FROM findings WHERE md5 = ? ORDER BY position",
        "tags": "SELECT directory, number, name, type, type_name, count, value FROM tags "
        "WHERE md5 = ? ORDER BY position",
        "metadata": "SELECT standard, key, value FROM metadata WHERE md5 = ? ORDER BY position",
        "modules": "SELECT module, outcome, exit_status, message FROM status WHERE md5 = ?",
    }
    details = _describe(results, file) | {
        key: [dict(row) for row in rows(query)] for key, query in queries.items()
    }
    details["outputs"] = [
        {"tool": row["tool"], "stream": row["stream"], "text": data.decode(errors="replace")}
        for row in rows("SELECT * FROM outputs WHERE md5 = ? ORDER BY tool, stream")
        if (data := read_output(results, row)) is not None
    ]
    return details


def _find(results: Results, wanted: str) -> int:
    folder, name = os.path.split(os.path.abspath(wanted))
    searches = (
        (
            "SELECT file FROM names WHERE location = ? AND seq IS NULL",
            to_bytes(os.path.join(os.path.realpath(folder), name)),
        ),
        ("SELECT id FROM files WHERE md5 = ?", readable(wanted).lower()),
        ("SELECT id FROM files WHERE id = ?", readable(wanted)),
        ("SELECT file FROM names WHERE path = ? ORDER BY seq DESC", readable(wanted)),
    )
    for query, value in searches:
        if row := results.sql.execute(query, (value,)).fetchone():
            return int(row[0])
    raise NotFoundError(f"{wanted}: not in the list. Give a path, MD5 or number from `siafs analyze list`.")


def _describe(results: Results, file: sqlite3.Row) -> dict[str, Any]:
    first = results.count("SELECT min(id) FROM files WHERE md5 = ?", file["md5"])
    values = dict(file) | {
        "wrong_extension": bool(file["wrong_extension"]),
        "duplicate_of": first if 0 < first < file["file"] else None,
        "suspicious": bool(file["suspicious"]),
        "reasons": reasons_for(results, file),
    }
    return {column: values[column] for column in COLUMNS}
