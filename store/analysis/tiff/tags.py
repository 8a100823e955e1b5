"""Every tag of a TIFF as number, type and value."""

from collections.abc import Iterator
from typing import NamedTuple

from store.analysis.tiff.fields import OPAQUE_TYPES, TEXT_TYPES, Type, tag_name, type_name
from store.analysis.tiff.reader import Tiff
from store.media.metadata.tags.directories import FRACTION_TYPES, LAYOUTS, TiffEntry

MAX_STORED_VALUES = 65_536
MAX_STORED_CHARACTERS = 16 * 2**20  # For all tags of a file; past it, each keeps its first few values.
_FEW_VALUES = 24


class TagRow(NamedTuple):
    position: int
    directory: str
    number: int
    name: str | None
    type: int
    type_name: str
    length: int
    value: str | None


def list_tags(tiff: Tiff) -> Iterator[TagRow]:
    position = stored = 0
    for directory in tiff.directories:
        for entry in directory.entries:
            value = _spell(tiff, entry, MAX_STORED_VALUES if stored < MAX_STORED_CHARACTERS else _FEW_VALUES)
            name = tag_name(entry.number, directory.kind)
            length = min(entry.length, 2**63 - 1)  # The most that SQLite can hold.
            yield TagRow(
                position,
                directory.label,
                entry.number,
                name,
                entry.type,
                type_name(entry.type),
                length,
                value,
            )
            position += 1
            stored += len(value or "")


def _spell(tiff: Tiff, entry: TiffEntry, limit: int) -> str | None:
    """None where the value cannot be read."""
    if entry.type not in LAYOUTS or not tiff.holds(entry.offset, entry.size):
        return None
    if entry.type in TEXT_TYPES:
        text = _decode(tiff.raw(entry, limit).rstrip(b"\0")).replace("\0", "\\0")
    elif entry.type in OPAQUE_TYPES:
        text = tiff.raw(entry, limit).hex(" ")
    elif entry.type in FRACTION_TYPES:
        values = tiff.values(entry, limit)
        text = " ".join(map("{}/{}".format, values[::2], values[1::2]))
    else:
        text = " ".join(map("{:.9g}".format if entry.type == Type.FLOAT else str, tiff.values(entry, limit)))
    return f"{text} …" if entry.length > limit else text


def _decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
