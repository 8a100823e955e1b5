"""The log of a mount or server, which may have no terminal to complain to."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from logging.handlers import RotatingFileHandler
from pathlib import Path

from store.base.text.terminal import harmless
from store.core.layout import Layout

_MOST_BYTES = 5_000_000
_PACKAGES = ("siafs", "views", "store")


def log_path(archive: Path, name: str = "mount") -> Path:
    return Layout(archive).state / f"{name}.log"


@contextlib.contextmanager
def logging_to(path: Path, *, echo: bool) -> Iterator[None]:
    """With `echo`, warnings go to standard error as well."""
    file = _LogFile(
        path, maxBytes=_MOST_BYTES, backupCount=1, encoding="utf-8", errors="backslashreplace", delay=True
    )
    file.setFormatter(_Harmless("%(asctime)s [%(process)d] %(levelname)s %(message)s"))
    terminal = logging.StreamHandler(sys.stderr)
    terminal.setLevel(logging.WARNING)
    terminal.setFormatter(_OneLine())
    root = logging.getLogger()
    before, root.handlers = root.handlers, [file, *([terminal] if echo else [])]
    for package in _PACKAGES:
        logging.getLogger(package).setLevel(logging.INFO)
    try:
        yield
    finally:
        root.handlers = before
        with contextlib.suppress(OSError):
            file.close()


class _LogFile(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """The disk is full or read-only, and there is nowhere left to say so."""


class _Harmless(logging.Formatter):
    """A log is read in a terminal too."""

    def format(self, record: logging.LogRecord) -> str:
        return harmless(super().format(record))


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        cause = f": {record.exc_info[1]}" if record.exc_info else ""
        return harmless(f"siafs: {record.getMessage()}{cause}")
