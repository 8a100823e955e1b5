"""A crash-safe map from keys to records: each line of the file is one atomic set of changes."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from store.base import durable
from views.pread import write_at

_SLACK = 1024 * 1024  # Bytes that the log may grow beyond twice its last rewrite.


class Contents(NamedTuple):
    records: dict[str, Any]
    sound: bool  # False if more is missing than a last line that a crash tore.


def read_log(path: Path) -> Contents:
    try:
        lines = path.read_bytes().split(b"\n")[:-1]
    except FileNotFoundError:
        return Contents({}, sound=False)
    records: dict[str, Any] = {}
    sound = True
    for line in lines:
        try:
            records.update(json.loads(line))
        except (ValueError, TypeError):
            sound = False
    return Contents({key: value for key, value in records.items() if value is not None}, sound)


class Log:
    """The caller serialises `append` and `rewrite`. `sync` may run beside them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._size = self._rewritten_size = 0
        self._descriptor: int | None = None
        self._backlog: dict[str, Any] = {}

    @property
    def bloated(self) -> bool:
        return self._size > 2 * self._rewritten_size + _SLACK

    def append(self, changes: Mapping[str, Any]) -> None:
        """None removes a key. Changes that the disk refuses are written with the next ones."""
        self._backlog.update(changes)
        if not self._backlog:
            return
        if self._descriptor is None:
            self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | durable.O_BINARY, 0o666)
        line = _line(self._backlog)
        try:
            write_at(self._descriptor, line, self._size)
        except OSError:
            os.ftruncate(self._descriptor, self._size)
            raise
        self._size += len(line)
        self._backlog.clear()

    def sync(self) -> None:
        durable.disk.sync([self._path, self._path.parent])

    def rewrite(self, records: Mapping[str, Any]) -> None:
        line = _line(records)
        self.close()
        try:
            durable.write_atomically(self._path, [line])
            self._backlog.clear()
        finally:  # A failure may come before or after the new file took the name.
            self._size = self._rewritten_size = self._path.stat().st_size

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


def _line(changes: Mapping[str, Any]) -> bytes:
    return json.dumps(changes, separators=(",", ":")).encode() + b"\n"
