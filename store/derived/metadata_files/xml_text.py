"""The XML of a file and of a photo. Written as text, which is several times faster than through a tree."""

import functools
import re
from collections.abc import Iterable
from typing import Any

from store.base.view_paths import dated_path
from store.derived.metadata_files.columns import AT, COLUMNS, SETS, SPANS
from store.derived.metadata_files.rows import Shared

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}
_SPECIAL = re.compile('[&<>"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]')

_PHOTO_ELEMENTS = [
    (name.removeprefix("photo_"), AT[name])
    for name in (
        *(
            "photo_name",
            "date",
            "date_source",
            "date_reason",
            "date_pinned",
            "factory_date",
            "photo_captured",
        ),
        *("photo_title", "photo_description", "photo_camera", "photo_make", "photo_model"),
        *("photo_latitude", "photo_longitude"),
    )
]
_OF_PHOTO_ONLY = {at for _, at in _PHOTO_ELEMENTS} - {AT["date"], AT["date_source"]} | {
    AT[name] for name in ("photo_suffix", "trashed", "categories", "authors", "attributes")
}
_SET_ELEMENTS = {
    title: [(COLUMNS[at][1], at) for at in range(len(COLUMNS))[SPANS[title]] if at not in _OF_PHOTO_ONLY]
    for title in SETS
}


def file_xml(versions: list[list[Any]], shared: Shared) -> bytes:
    """The six sets of the version that the views show, and a line for every version."""
    file_id = versions[0][AT["file"]]
    shown = next((seq for each, seq, *_ in shared.files if each == file_id), None)
    row = next((each for each in versions if each[0] == shown), versions[-1])
    path = _text(dated_path(row[AT["date"]], row[AT["name"]]))
    parts = [f'{_DECLARATION}<file seq="{row[0]}" path="{path}">\n']
    for title, elements in _SET_ELEMENTS.items():
        parts.append(_group(f"{title}_properties", _elements(row, elements, "    ")))
    parts.append(_group("versions", "".join(map(_version, versions))))
    parts.append(_attributes(shared, file_id))
    return f"{''.join(parts)}</file>\n".encode()


def photo_xml(row: list[Any], shared: Shared) -> bytes:
    """`row` is any version of the photo."""
    parts = [f'{_DECLARATION}<photo id="{row[AT["photo"]]}">\n', _elements(row, _PHOTO_ELEMENTS, "  ")]
    files = [
        f'    <file seq="{seq}" kind="{kind}">{_text(name)}</file>\n' for _, seq, name, kind in shared.files
    ]
    parts.append(_group("files", "".join(files)))
    if shared.categories:
        lines = [f"    <category>{_text(path)}</category>\n" for path in shared.categories]
        parts.append(_group("categories", "".join(lines)))
    if shared.authors:
        lines = [
            f'    <author role="{_text(role)}">{_text(person)}</author>\n' for person, role in shared.authors
        ]
        parts.append(_group("authors", "".join(lines)))
    parts.append(_attributes(shared, None))
    return f"{''.join(parts)}</photo>\n".encode()


def _version(row: list[Any]) -> str:
    return (
        f'    <version number="{row[AT["version"]]}" seq="{row[0]}" sha256="{row[AT["sha256"]]}" '
        f'size="{row[AT["size"]]}" checked_in="{row[AT["checked_in"]]}"/>\n'
    )


def _attributes(shared: Shared, file_id: int | None) -> str:
    lines = [
        f'    <attribute name="{_text(each.name)}" type="{each.value_type}">{_text(value)}</attribute>\n'
        for each in shared.attributes
        if each.file == file_id
        for value in each.values
    ]
    return _group("attributes", "".join(lines)) if lines else ""


def _elements(row: list[Any], elements: Iterable[tuple[str, int]], indent: str) -> str:
    return "".join([_element(indent, name, row[at]) for name, at in elements if row[at] is not None])


@functools.lru_cache(1024, typed=True)  # Most values repeat from file to file.
def _element(indent: str, name: str, value: object) -> str:
    return f"{indent}<{name}>{_text(value) if isinstance(value, str) else str(value).lower()}</{name}>\n"


def _group(name: str, lines: str) -> str:
    return f"  <{name}>\n{lines}  </{name}>\n" if lines else f"  <{name}/>\n"


def _text(value: str) -> str:
    """Characters that XML cannot hold become U+FFFD. The CSV files have them as they are."""
    return _SPECIAL.sub(_escape, value)


def _escape(match: re.Match[str]) -> str:
    return _ESCAPES.get(match[0], "\ufffd")
