"""The six property sets: their columns, and where the catalog keeps each. docs/metadata.md lists them."""

import re
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote, unquote

from sqlalchemy import ColumnElement, Table, func, null

from store.base.names import from_bytes
from store.core.catalog import tables as t

_EPOCH = datetime(1970, 1, 1)
_FILLED_LATER = null()


def _all_of(table: Table) -> dict[str, ColumnElement[Any]]:
    return {column.name: column for column in table.c if column.name != "seq"}


# Every row starts with `seq`. A `photo_` column holds what the files of a photo share, beside what one says.
SETS: dict[str, dict[str, ColumnElement[Any]]] = {
    "file": {
        "name": t.files.c.name,
        "size": t.versions.c.size,
        "modified": t.versions.c.mtime_ns,
        "mime": t.versions.c.mime,
        "sha256": t.versions.c.sha256,
        "md5": t.objects.c.md5,
        "crc32": t.objects.c.crc32,
        "xxh3": t.objects.c.xxh3,
        "kind": t.files.c.kind,
        "complete": t.versions.c.complete,
        "origin": t.versions.c.origin,
        "checked_in": t.versions.c.time,
        "original_name": t.files.c.original_name,
        "instance": t.files.c.instance,
        "pairing": t.pairings.c.reason,
        "pairing_pinned": t.pairings.c.pinned,
    },
    "asset": {
        "name": t.files.c.name,
        "version": t.versions.c.number,
        "file": t.files.c.id,
        "photo": t.photos.c.id,
        "date": t.photos.c.day,
        "date_source": t.photos.c.date_source,
        **_all_of(t.asset_properties),
        "captured_is_utc": t.versions.c.other_metadata.contains('"captured_is_utc":'),
        "photo_name": t.photos.c.stem,
        "photo_suffix": t.photos.c.suffix,
        "photo_captured": t.photos.c.captured,
        "photo_title": t.photos.c.title,
        "photo_description": t.photos.c.description,
        "date_reason": t.photos.c.date_reason,
        "date_pinned": t.photos.c.pinned,
        "factory_date": t.photos.c.factory_date,
        "trashed": t.photos.c.trashed,
        "categories": _FILLED_LATER,
        "authors": _FILLED_LATER,
        "attributes": _FILLED_LATER,
        "date_precision": t.photos.c.date_precision,
        "photo_bookkeeping": t.photos.c.bookkeeping,
        **dict.fromkeys(("photo_people", "photo_favourite", "photo_rating", "photo_locked"), _FILLED_LATER),
        "choices": _FILLED_LATER,
        "other_metadata": func.nullif(t.versions.c.other_metadata, "{}"),
    },
    "camera": {
        **_all_of(t.camera_properties),
        "photo_camera": t.photos.c.camera,
        "photo_make": t.photos.c.make,
        "photo_model": t.photos.c.model,
    },
    "copyright": _all_of(t.copyright_properties),
    "gps": {
        **_all_of(t.gps_properties),
        "photo_latitude": t.photos.c.latitude,
        "photo_longitude": t.photos.c.longitude,
    },
    "media": _all_of(t.media_properties),
}

# A row of a day is `seq`, then the sets in turn. These give the places in it.
COLUMNS = [("", "seq"), *((title, name) for title, columns in SETS.items() for name in columns)]
AT = {name: position for position, (_, name) in enumerate(COLUMNS)}
SPANS = {
    title: slice(start := COLUMNS.index((title, next(iter(columns)))), start + len(columns))
    for title, columns in SETS.items()
}
LOOKUP_COLUMNS = ("seq", "path", "sha256")


def spell_time(nanoseconds: int) -> str:
    """As text, because a spreadsheet rounds a number of 19 digits."""
    seconds, rest = divmod(nanoseconds, 10**9)
    return (_EPOCH + timedelta(seconds=seconds)).isoformat() + (f".{rest:09d}Z" if rest else "Z")


def read_time(text: str) -> int:
    clock, _, fraction = text.removesuffix("Z").partition(".")
    seconds = (datetime.fromisoformat(clock).replace(tzinfo=None) - _EPOCH) // timedelta(seconds=1)
    return seconds * 10**9 + int(fraction[:9].ljust(9, "0"))


def spell_name(name: bytes) -> str:
    """Bytes that are not text, and the percent sign, are spelt %XX."""
    unsafe = "[%\x00-\x1f\udc80-\udcff]"
    return re.sub(unsafe, lambda match: quote(match[0], errors="surrogateescape"), from_bytes(name))


def read_name(text: str) -> str:
    return unquote(text, errors="surrogateescape")
