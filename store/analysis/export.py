"""A copy of the results to hand on: one file, with the tools' log files folded in."""

from pathlib import Path

from store.analysis.anonymous.copying import copy_anonymously
from store.analysis.database import Results, open_results
from store.analysis.tools.logs import as_stored, read_output
from store.base import durable
from store.base.errors import ConflictError, NotFoundError
from store.base.progress import Progress


def export_results(
    results: Results,
    target: Path,
    *,
    anonymous: bool,
    tool_output: bool = True,
    progress: Progress = lambda done, total: None,
) -> None:
    if target.exists():
        raise ConflictError(f"{target}: exists already. Choose another name, or remove it first.")
    if not target.parent.is_dir():
        raise NotFoundError(f"{target.parent}: no such folder. Create it first.")
    temporary = durable.temporary_beside(target)
    try:
        with open_results(temporary, create=True) as copy, copy.sql, results.sql:
            results.sql.execute("BEGIN")  # One state throughout, even while a run goes on.
            if anonymous and not results.anonymous:
                copy_anonymously(results, copy.sql, tool_output, progress)
            else:
                _copy_whole(results, copy, tool_output)
        durable.disk.rename(temporary, target)
        durable.disk.sync([target.parent])
    finally:
        durable.discard(temporary)


def _copy_whole(source: Results, copy: Results, tool_output: bool) -> None:
    tables = (
        "SELECT name FROM sqlite_master WHERE type = 'table' "
        "AND name NOT IN ('outputs', 'logs') ORDER BY rowid"
    )
    for (table,) in copy.sql.execute(tables).fetchall():
        rows = source.sql.execute(f"SELECT * FROM {table}")
        copy.sql.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows.description))})", rows)
    copy.sql.execute("UPDATE tools SET log_folder = NULL")
    for row in source.sql.execute("SELECT * FROM outputs"):
        data = read_output(source, row) if tool_output else None
        values = (row["md5"], row["tool"], row["stream"], row["length"], data and as_stored(data))
        copy.sql.execute("INSERT INTO outputs VALUES (?, ?, ?, ?, ?, NULL, NULL)", values)
