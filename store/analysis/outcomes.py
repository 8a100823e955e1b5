"""What one module, built in or external, made of one content."""

import errno
from dataclasses import dataclass, field
from enum import StrEnum

from store.base.errors import lack_of_resources

Rows = dict[str, list[tuple[object, ...]]]  # By table; each row lacks its first column, the MD5.

# The built-in modules in the order they run, and the tables that each fills.
BUILT_IN = {
    "format": ("formats",),
    "structure": ("structures", "findings"),
    "tags": ("tags",),
    "metadata": ("metadata",),
    "picture": ("pictures",),
}
_STORAGE_ERRORS = {errno.EIO, errno.ENOENT, errno.EACCES, errno.ESTALE, errno.ETIMEDOUT, errno.ENOTCONN}


class JobOutcome(StrEnum):
    OK = "ok"
    SKIPPED = "skipped"  # The module has nothing to say about this format.
    FAILED = "failed"
    CRASHED = "crashed"
    TIMEOUT = "timeout"
    UNAVAILABLE = "unavailable"  # It could not start or could not read, so the next run tries again.


@dataclass(slots=True)
class ModuleResult:
    module: str
    outcome: JobOutcome
    message: str | None = None
    exit_status: int | None = None
    rows: Rows = field(default_factory=dict)
    output: dict[str, bytes] = field(default_factory=dict)  # By stream: stdout, stderr, log.


def describe_error(error: BaseException) -> str:
    text = " ".join(str(error).split()) or type(error).__name__
    return text[:300].encode(errors="replace").decode()


def is_storage_error(error: Exception) -> bool:
    """Whether the disk, the network or a lack of open files is at fault, and not the file's content."""
    return isinstance(error, OSError) and (error.errno in _STORAGE_ERRORS or bool(lack_of_resources(error)))
