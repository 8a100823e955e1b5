"""The list of files to analyse. Adding reads no file, and adding again only picks up what changed."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from store.analysis.database import Results
from store.analysis.extensions import promised_mime
from store.base.errors import NotFoundError
from store.base.names import is_scratch, readable, split_extension, to_bytes

_FILES_PER_COMMIT = 5000
_PROBLEMS_KEPT = 100


@dataclass(frozen=True, slots=True)
class Listed:
    path: str  # As the user knows it.
    location: str  # Where its bytes are.
    size: int
    modified_ns: int
    seq: int | None = None  # Of the version, where the file is archived.


@dataclass(slots=True)
class AddReport:
    added: int = 0
    changed: int = 0
    known: int = 0
    scratch: int = 0
    failed: int = 0
    problems: list[str] = field(default_factory=list)

    def fail(self, path: str, error: OSError) -> None:
        self.failed += 1
        if len(self.problems) < _PROBLEMS_KEPT:
            self.problems.append(f"{readable(path)}: {error.strerror}. Make it readable and add it again.")


def require_paths(paths: Iterable[Path]) -> None:
    for path in paths:
        if not path.is_dir() and not path.is_file():
            raise NotFoundError(f"{readable(str(path))}: no such folder or file. Check that it is mounted.")


def walk(
    results: Results, roots: Iterable[Path], report: AddReport, *, scratch: bool = False
) -> Iterator[Listed]:
    """Links to files count as files. Links to folders are not followed, so there are no loops."""
    own = {f"{results.path}{suffix}" for suffix in ("", "-wal", "-shm", "-journal", ".lock")}
    own |= {str(results.resolve(path)) for (path,) in results.sql.execute("SELECT path FROM logs")}
    for root in roots:
        paths = _files_under(str(root.resolve()), report, scratch) if root.is_dir() else [_located(root)]
        for path in paths:
            try:
                status = os.stat(path)
            except OSError as error:
                report.fail(path, error)
                continue
            if path not in own:
                yield Listed(readable(path), path, status.st_size, status.st_mtime_ns)


def _located(path: Path) -> str:
    return str(path.resolve() if path.is_dir() else path.parent.resolve() / path.name)


def _files_under(root: str, report: AddReport, scratch: bool) -> Iterator[str]:
    folders = [root]
    while folders:
        folder, inner = folders.pop(), []
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            report.fail(folder, error)
            continue
        for entry in entries:
            if not scratch and is_scratch(entry.name):
                report.scratch += 1
            elif entry.is_dir(follow_symlinks=False):
                inner.append(entry.path)
            elif entry.is_file(follow_symlinks=False) or os.path.isfile(entry.path):
                yield entry.path
        folders += reversed(inner)


def add_files(
    results: Results,
    files: Iterable[Listed],
    report: AddReport,
    progress: Callable[[int], None] = lambda n: None,
) -> None:
    results.require_names()
    remaining = iter(files)
    while batch := list(islice(remaining, _FILES_PER_COMMIT)):
        with results.sql:
            results.sql.execute("BEGIN IMMEDIATE")
            for file in batch:
                _add(results, file, report)
        progress(report.added + report.changed + report.known)


def _add(results: Results, file: Listed, report: AddReport) -> None:
    sql, location = results.sql, to_bytes(file.location)
    same, key = ("seq = ?", file.seq) if file.seq is not None else ("location = ? AND seq IS NULL", location)
    known = sql.execute(f"SELECT * FROM names JOIN files ON id = file WHERE {same}", (key,)).fetchone()
    if known is None:
        extension = split_extension(os.path.basename(file.path))[1][1:].lower()
        row = sql.execute(
            "INSERT INTO files VALUES (NULL, ?, ?, ?, ?, NULL, NULL)",
            (file.size, file.modified_ns, extension, promised_mime(extension)),
        )
        sql.execute("INSERT INTO names VALUES (?, ?, ?, ?)", (row.lastrowid, file.path, location, file.seq))
        report.added += 1
        return
    if (known["path"], known["location"]) != (file.path, location):
        sql.execute(
            "UPDATE names SET path = ?, location = ? WHERE file = ?", (file.path, location, known["id"])
        )
    if (known["size"], known["modified_ns"]) == (file.size, file.modified_ns):
        report.known += 1
        return
    sql.execute(
        "UPDATE files SET size = ?, modified_ns = ?, md5 = NULL, problem = NULL WHERE id = ?",
        (file.size, file.modified_ns, known["id"]),
    )
    report.changed += 1


def remove_files(results: Results, paths: Iterable[Path]) -> int:
    """Takes files, and all that is under folders, off the list. They need not exist any more."""
    removed = 0
    with results.exclusively(), results.sql as sql:
        for path in paths:
            location = to_bytes(_located(path))
            inside = to_bytes(os.path.join(_located(path), ""))
            removed += sql.execute(
                "DELETE FROM files WHERE id IN (SELECT file FROM names "
                "WHERE seq IS NULL AND (location = ? OR location >= ? AND location < ?))",
                (location, inside, inside[:-1] + bytes([inside[-1] + 1])),
            ).rowcount
    return removed


def unreadable_files(results: Results, limit: int) -> list[tuple[str, str]]:
    """Each with the reason why the last run could not read it."""
    query = "SELECT path, problem FROM files JOIN names ON file = id WHERE problem IS NOT NULL LIMIT ?"
    return [(path, problem) for path, problem in results.sql.execute(query, (limit,))]
