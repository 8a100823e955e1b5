"""The file that says whose mirror a store is. Without it, a folder is never written to."""

import json
from typing import NamedTuple

from store.base.errors import DamageError
from store.core.journal.segments import Segment
from store.core.layout import FORMAT_VERSION
from store.mirrors.backend import Backend
from store.mirrors.errors import UnauthenticFileError
from store.mirrors.instructions import leave_instructions

MARKER_KEY = "siafs-mirror.json"

_SIZE_LIMIT = 64 * 1024


class Marker(NamedTuple):
    id: str
    format: int


def read_marker(store: Backend) -> Marker | None:
    """None if there is none; DamageError if it makes no sense."""
    try:
        values = json.loads(next(store.read(MARKER_KEY), b"")[:_SIZE_LIMIT])
        if isinstance(values["id"], str) and isinstance(values["format"], int):
            return Marker(values["id"], values["format"])
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError, RecursionError, UnauthenticFileError):
        pass
    raise DamageError(f"{store.location}: {MARKER_KEY} is damaged")


def sound_marker(store: Backend) -> Marker | None:
    """None if it is missing or damaged."""
    try:
        return read_marker(store)
    except DamageError:
        return None


def write_marker(store: Backend, archive_id: str, format: int = FORMAT_VERSION) -> None:
    store.write(MARKER_KEY, [json.dumps({"format": format, "id": archive_id}).encode() + b"\n"])


def raise_marker(store: Backend, segment: Segment) -> None:
    """Before the store gets that segment, so that an earlier release refuses what it could not read."""
    marker = sound_marker(store)
    if marker and marker.format < segment.format:
        write_marker(store, marker.id, segment.format)
        leave_instructions(store)  # An earlier script could not read it either.
