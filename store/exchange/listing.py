"""Files described without their bytes: one entry or row for each. The field names are public."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from store.base.text.tables import encode_rows, table_bytes
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.library.summaries import file_details

BAG_LISTING = "siafs-files.jsonl"
GUESSED_DATES = ("file", "today")  # Date sources that say nothing of when a photo was taken.

_OF_THIS_ARCHIVE = {"sources", "working_paths", "volumes", "versions", "files", "trashed", "published"}
_COLUMNS = (
    *("seq", "photo", "name", "path", "version", "kind", "instance", "complete"),
    *("size", "sha256", "md5", "crc32", "modified"),
    *("date", "date_source", "captured", "make", "model", "camera", "latitude", "longitude"),
    *("title", "description", "categories", "authors", "pages", "attributes", "file_attributes"),
    *("date_precision", "people", "favourite", "rating"),
)

Entry = dict[str, Any]


def entry_of(repo: Repository, file: Version) -> Entry:
    """What `siafs show --json` gives, less what matters only inside this archive."""
    with repo.reading() as session:
        details = file_details(session, file)
    return {name: value for name, value in details.items() if name not in _OF_THIS_ARCHIVE}


def json_line(entry: Entry) -> bytes:
    return _json(entry).encode(errors="backslashreplace") + b"\n"


def json_chunks(entries: Iterable[Entry]) -> Iterator[bytes]:
    yield b"["
    for index, entry in enumerate(entries):
        yield (b",\n" if index else b"\n") + json_line(entry)[:-1]
    yield b"\n]\n"


def csv_chunks(entries: Iterable[Entry]) -> Iterator[bytes]:
    yield table_bytes(_COLUMNS, ())
    for entry in entries:
        cells = entry | {
            "complete": _json(entry["complete"]),
            "favourite": _json(entry["favourite"]),
            "people": "; ".join(entry["people"]),
            "categories": "; ".join(entry["categories"]),
            "authors": "; ".join(f"{each['person']} ({each['role']})" for each in entry["authors"]),
            "pages": "; ".join(f"{each['document']}/{each['position']}" for each in entry["pages"]),
            **{
                name: _json(entry[name]) if entry[name] else None
                for name in ("attributes", "file_attributes")
            },
        }
        yield encode_rows([[cells[column] for column in _COLUMNS]])


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
