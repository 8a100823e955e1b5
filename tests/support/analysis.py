"""Collections to analyse, and ways to compare what came of it."""

import sqlite3
import sys
from contextlib import closing

from store.analysis.listing import AddReport, add_files, walk
from store.analysis.tools.registry import Tool
from tests.support.tiffs import gradient, tiff_bytes


def write_collection(folder, count):
    """`count` distinct TIFFs, a duplicate of the first, and one that is cut off."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        (folder / f"{number:03}.tif").write_bytes(tiff_bytes(pixels=gradient(number)))
    (folder / "copy.tif").write_bytes(tiff_bytes())
    (folder / "cut.tif").write_bytes(tiff_bytes()[:100])
    return folder


def add(results, *paths):
    report = AddReport()
    add_files(results, walk(results, paths, report), report)
    return report


def python_tool(name, code, *arguments, **settings):
    """The code finds the file in sys.argv[1]."""
    return Tool(
        name, sys.executable, ("-SI", "-c", f"import os, sys, time\n{code}", "%file%", *arguments), **settings
    )


def rows(database, query, *parameters):
    with closing(sqlite3.connect(database)) as sql:
        return sql.execute(query, parameters).fetchall()


def all_results(database):
    """Everything that a run found, with each log entry read from where the database says it is."""
    tables = ("files", "status", "formats", "structures", "findings", "tags", "metadata", "pictures")
    found = {table: sorted(rows(database, f"SELECT * FROM {table}"), key=repr) for table in tables}
    outputs = (
        "SELECT md5, o.tool, stream, content, path, offset, o.length "
        "FROM outputs o LEFT JOIN logs ON id = log"
    )
    found["outputs"] = sorted(
        (*key, content or (database.parent / path).read_bytes()[offset : offset + length])
        for *key, content, path, offset, length in rows(database, outputs)
    )
    return found
