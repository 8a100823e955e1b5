"""Failures meant for the user. Each message is one line: the file, the cause, and what to do next."""

import errno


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
