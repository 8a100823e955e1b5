"""A photo and scanned-document archive that looks like a disk.

The names below are the public Python API; docs/python.md describes them. They are imported on first use,
so that the `siafs` command does not pay for them.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from siafs.archive import Archive, File
    from siafs.operations.importing import ImportReport
    from siafs.package import Package
    from store.base.errors import DamageError, InvalidInputError, NotAnArchiveError, NotFoundError, SiafsError

__all__ = [
    "Archive",
    "DamageError",
    "File",
    "ImportReport",
    "InvalidInputError",
    "NotAnArchiveError",
    "NotFoundError",
    "Package",
    "SiafsError",
]

_MODULES = {
    "Archive": "siafs.archive",
    "File": "siafs.archive",
    "ImportReport": "siafs.operations.importing",
    "Package": "siafs.package",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'siafs' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES.get(name, "store.base.errors")), name)
