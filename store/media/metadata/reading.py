"""Reads metadata from files, by content, in worker processes. Safe to call from any thread."""

import contextlib
import os
import shutil
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from store.base.workers.pool import WorkerPool
from store.base.workers.remote import Remote
from store.media.metadata.model import Metadata

READ_SECONDS = 30.0
EXIFTOOL_SECONDS = 20.0
_CHUNK = 64
_FAILURES_BEFORE_REST = 3
_REST_SECONDS = 300

_read_file = Remote("store.media.metadata.builtin", "read_file")
_readers = WorkerPool(min(4, os.cpu_count() or 1))


class _ExifTool:
    """One process for all threads. One that keeps failing is left alone for a while, to spare the batch."""

    def __init__(self) -> None:
        self._pool = WorkerPool(1)
        self._lock = threading.Lock()
        self._failures: dict[str, tuple[int, float]] = {}  # By program: how many in a row, and the last.

    def call(self, function: str, program: str, *arguments: object) -> dict[str, Any]:
        with self._lock:
            failures, last = self._failures.get(program, (0, 0.0))
            if failures >= _FAILURES_BEFORE_REST and time.monotonic() < last + _REST_SECONDS:
                raise ChildProcessError(f"not asked, after {failures} failures in a row")
            try:
                remote = Remote("store.media.metadata.exiftool", function)
                answer = self._pool.call(remote, program, *arguments, timeout=EXIFTOOL_SECONDS)
            except Exception:
                self._failures[program] = failures + 1, time.monotonic()
                raise
            self._failures.pop(program, None)
            return dict(answer)


_exiftool = _ExifTool()


def exiftool_program() -> str | None:
    """Where ExifTool is, unless it is absent or SIAFS_EXIFTOOL turns it off."""
    if os.environ.get("SIAFS_EXIFTOOL", "").strip().lower() in ("off", "0", "no", "false"):
        return None
    program = shutil.which("exiftool")
    return program and os.path.abspath(program)


def read_metadata(paths: Sequence[Path], *, use_exiftool: bool) -> list[Metadata]:
    """One result per path. Never raises: a reader that fails leaves its reason in `problem`."""
    names = [os.path.abspath(path) for path in paths]
    answers = zip(_read_all(names), names, strict=True)
    return [metadata_from(answer, name, use_exiftool=use_exiftool) for answer, name in answers]


def metadata_from(answer: Any, name: str | None, *, use_exiftool: bool) -> Metadata:
    """From the built-in reader's answer, or the error that it cost, or None where it is still to be asked.

    `name` is the file's absolute path, if it has one: ExifTool is asked where the answer lacks a date.
    """
    if answer is None and name:
        [answer] = _read_all([name])
    if isinstance(answer, tuple):
        metadata, is_worth_asking = Metadata(**answer[0]), answer[1]
    else:
        error = answer or ChildProcessError("no reader could be started")
        metadata, is_worth_asking = _failed(name, error), not isinstance(error, OSError)
    if is_worth_asking and use_exiftool and name and (program := exiftool_program()):
        _ask_exiftool(program, name, metadata)
    return metadata


def read_all_tags(path: Path, *, use_exiftool: bool) -> dict[str, str]:
    """Every embedded tag, by "Group:Name". ExifTool knows more of them, and names groups its own way."""
    name = os.path.abspath(path)
    if use_exiftool and (program := exiftool_program()):
        with contextlib.suppress(Exception):
            if tags := _exiftool.call("read_all_tags", program, name):
                return tags
    try:
        return dict(
            _readers.call(Remote("store.media.metadata.all_tags", "list_tags"), name, timeout=READ_SECONDS)
        )
    except Exception as error:
        return {"Reader:Problem": _reason(error)}


def _read_all(names: list[str]) -> list[Any]:
    try:
        return list(_readers.map(_read_file, names, READ_SECONDS, chunk_size=_CHUNK))
    except (OSError, RuntimeError):  # No process or thread can be had. Dates matter more than isolation.
        return [_read_here(name) for name in names]


def _read_here(name: str) -> Any:
    try:
        return _read_file(name)
    except Exception as error:
        return error


def _failed(name: str | None, error: Exception) -> Metadata:
    from store.media.metadata.formats import HEAD_SIZE, mime_of

    metadata = Metadata(problem=_reason(error))
    if name and os.path.isfile(name):
        with contextlib.suppress(OSError), open(name, "rb") as file:
            metadata.mime = mime_of(file.read(HEAD_SIZE))
    return metadata


def _ask_exiftool(program: str, name: str, metadata: Metadata) -> None:
    try:
        found = _exiftool.call("read_file", program, name, metadata.mime)
    except Exception as error:
        metadata.problem = metadata.problem or f"ExifTool: {_reason(error)}"
        return
    for field, value in found.items():
        if getattr(metadata, field) is None or field in ("captured_is_utc", "captured_is_weak"):
            setattr(metadata, field, value)


def _reason(error: Exception) -> str:
    reason = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return "".join(character for character in reason[:200] if character.isprintable())
