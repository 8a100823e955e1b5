"""Turning failures into one line and an exit status."""

import contextlib
import errno
import logging
import os
import sys
from collections.abc import Iterator

import click

from siafs.cli.output import warn
from store.base import system
from store.base.errors import SiafsError

INTERRUPTED = 130


class _WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextlib.contextmanager
def reporting_failures(context: click.Context) -> Iterator[None]:
    handler = _WarningHandler(logging.WARNING)
    logging.getLogger("store").addHandler(handler)
    try:
        yield
        sys.stdout.flush()
    except KeyboardInterrupt:
        warn("stopped; what was finished is safe, and the same command continues")
        context.exit(INTERRUPTED)
    except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
        raise
    except Exception as error:
        if _is_closed_pipe_on_windows(error):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        if os.environ.get("SIAFS_DEBUG"):
            raise
        warn(_explained(error))
        context.exit(8 if context.invoked_subcommand == "fsck" else 1)  # For fsck, 1 means "repaired".
    finally:
        logging.getLogger("store").removeHandler(handler)


def _is_closed_pipe_on_windows(error: Exception) -> bool:
    """There, writing for a reader that has left gives EINVAL, as many other failures do."""
    if system.NAME == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        try:
            print(flush=True)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return True
    return False


def _explained(error: Exception) -> str:
    if isinstance(error, SiafsError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"unexpected {type(error).__name__}: {error}; SIAFS_DEBUG=1 shows where, for a bug report"
