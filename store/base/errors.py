"""Failures meant for the user. Each message is one line: the file, the cause, and what to do next."""

import errno
import os

_OUT_OF_RESOURCES = ("EMFILE", "ENFILE", "ENOMEM", "ENOBUFS", "EAGAIN", "ENOLCK")
_OUT_OF_RESOURCES_ON_WINDOWS = (8, 14, 1450, 1451, 1452, 1453, 1455)  # Python calls most of these EINVAL.


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


class SiafsError(Exception):
    """Base of every error that siafs reports without a traceback."""


class InvalidInputError(SiafsError, ValueError):
    """A value or file from the user cannot be used as it is."""


class NotFoundError(SiafsError, LookupError):
    """The archive holds nothing by that name or number."""


class ConflictError(SiafsError):
    """The change contradicts what the archive holds, such as a name in use or a category cycle."""


class NotAnArchiveError(SiafsError):
    """The folder is not an archive that this release can open."""


class DamageError(SiafsError):
    """Stored data is missing or does not match its checksum."""


class MissingDependencyError(SiafsError):
    """An optional package or a system component is not installed."""


class OutOfResourcesError(SiafsError):
    """This computer has no open files or memory to spare, which says nothing of what was being read.

    It is no OSError, so that it passes by the code that takes one of those for a bad copy.
    """

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.errno = number

    def __str__(self) -> str:
        advice = "raise `ulimit -n`" if self.errno == errno.EMFILE else "wait a moment"
        cause = os.strerror(self.errno).lower()
        return f"this computer is short of resources ({cause}); close some files or {advice}, and try again"


def lack_of_resources(error: BaseException | None) -> int | None:
    """Its errno, if that is what this error or one of its causes comes from."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "winerror", 0) in _OUT_OF_RESOURCES_ON_WINDOWS:
            return errno.ENOMEM
        number: int = getattr(error, "errno", 0)
        if any(number == getattr(errno, name) for name in _OUT_OF_RESOURCES):
            return number
        error = error.__cause__
    return None


def raise_if_out_of_resources(error: BaseException) -> None:
    """Call it before concluding anything about a file from a failure to read it."""
    if number := lack_of_resources(error):
        raise OutOfResourcesError(number) from error
