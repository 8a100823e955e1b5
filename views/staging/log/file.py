"""A crash-safe map from keys to records: each line of the file is one atomic set of changes."""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from store.base import durable
from store.base.pread import write_at

_SLACK = 1024 * 1024  # Bytes that the log may grow beyond twice its last rewrite.


def read_log(path: Path) -> dict[str, Any]:
    """What can be read of it. No log shows whether it is whole: a power cut may have taken its end."""
    try:
        lines = path.read_bytes().split(b"\n")[:-1]
    except FileNotFoundError:
        return {}
    records: dict[str, Any] = {}
    for line in lines:
        with contextlib.suppress(ValueError, TypeError):
            records.update(json.loads(line))
    return {key: value for key, value in records.items() if isinstance(key, str) and isinstance(value, dict)}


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
