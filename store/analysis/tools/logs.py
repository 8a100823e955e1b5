"""Rotating log files for tool output.

The database records how long each log is, in the transaction that records an entry. Bytes past that length
come from a run that was killed before its commit, and are cut off, so no entry is ever there twice.
"""

import os
import sqlite3
from contextlib import suppress
from itertools import count
from pathlib import Path

from store.analysis.database import Results
from store.analysis.tools.registry import Tool
from store.base import durable
from store.base.errors import DamageError


def trim_logs(results: Results) -> None:
    newest = "SELECT path, length FROM logs WHERE id IN (SELECT max(id) FROM logs GROUP BY tool)"
    for stored, length in results.sql.execute(newest).fetchall():
        path = results.resolve(stored)
        if path.exists() and path.stat().st_size > length:
            os.truncate(path, length)


def current_log(results: Results, tool: Tool) -> int:
    """The log that takes the tool's next entry. Starting a new one commits."""
    assert tool.log_folder is not None
    log = results.sql.execute("SELECT * FROM logs WHERE tool = ? ORDER BY id DESC", (tool.name,)).fetchone()
    if log and log["entries"] < tool.rotate and Path(log["path"]).parent == Path(tool.log_folder):
        path = results.resolve(log["path"])
        if path.exists() and path.stat().st_size == log["length"]:
            return int(log["id"])
    return _start_log(results, tool.name, Path(tool.log_folder))


def _start_log(results: Results, tool: str, folder: Path) -> int:
    durable.make_folders(results.resolve(str(folder)))
    # A name that is taken may belong to another database, so it is passed over.
    for number in count(results.count("SELECT count(*) FROM logs WHERE tool = ?", tool) + 1):
        stored = str(folder / f"{tool}-{number:04}.log")
        with suppress(FileExistsError):
            durable.write_atomically(results.resolve(stored), (), replace=False)
            break
    with results.sql:
        row = results.sql.execute("INSERT INTO logs VALUES (NULL, ?, ?, 0, 0)", (tool, stored))
    return int(row.lastrowid or 0)


def append_entry(results: Results, log: int, md5: str, output: dict[str, bytes]) -> None:
    """Within the caller's transaction."""
    tool, stored, offset = results.sql.execute(
        "SELECT tool, path, length FROM logs WHERE id = ?", (log,)
    ).fetchone()
    path = results.resolve(stored)
    with path.open("r+b") as file:
        file.seek(offset)
        for stream, data in output.items():
            results.sql.execute(
                "INSERT INTO outputs VALUES (?, ?, ?, ?, NULL, ?, ?)",
                (md5, tool, stream, len(data), log, offset),
            )
            offset += file.write(data)
    durable.disk.sync([path])
    results.sql.execute("UPDATE logs SET length = ?, entries = entries + 1 WHERE id = ?", (offset, log))


def as_stored(data: bytes) -> str | bytes:
    """Text where it is text, so that SQL can search it, and the exact bytes otherwise."""
    try:
        return data if b"\0" in data else data.decode()
    except UnicodeDecodeError:
        return data


def read_output(results: Results, output: sqlite3.Row) -> bytes | None:
    """A row of `outputs`, wherever its bytes are. None where an export left them out."""
    if output["log"] is None:
        content: str | bytes | None = output["content"]
        return content.encode() if isinstance(content, str) else content
    path = results.resolve(
        results.sql.execute("SELECT path FROM logs WHERE id = ?", (output["log"],)).fetchone()[0]
    )
    with suppress(FileNotFoundError), path.open("rb") as file:
        file.seek(output["offset"])
        if len(data := file.read(output["length"])) == output["length"]:
            return data
    raise DamageError(
        f"{path}: this log is missing or cut short. Put it back, or make it again: "
        f"`siafs analyze reset --module {output['tool']}`, then `siafs analyze run`."
    )
