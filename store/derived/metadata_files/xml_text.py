"""The XML of a file and of a photo. Written as text, which is several times faster than through a tree."""

import re
from collections.abc import Callable, Iterable, Sequence
from types import NoneType
from typing import Any

from store.base.view_paths import dated_path
from store.derived.metadata_files.columns import AT, COLUMNS, SETS, SPANS
from store.derived.metadata_files.rows import RowBatch, Shared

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
        *("photo_latitude", "photo_longitude", "date_precision", "photo_bookkeeping"),
        *("photo_favourite", "photo_rating", "photo_locked"),
    )
]
_OF_PHOTO_ONLY = {at for _, at in _PHOTO_ELEMENTS} - {AT["date"], AT["date_source"]} | {
    AT[name] for name in ("photo_suffix", "trashed", "categories", "authors", "attributes")
}
_OF_PHOTO_ONLY |= {AT[name] for name in ("photo_people", "choices", "other_metadata")}
_SET_ELEMENTS = {
    title: [(COLUMNS[at][1], at) for at in range(len(COLUMNS))[SPANS[title]] if at not in _OF_PHOTO_ONLY]
    for title in SETS
}


class _Elements:
    """Some elements of any row of one page. What all of its rows share is spelt once."""

    def __init__(self, page: RowBatch, elements: Iterable[tuple[str, int]], indent: str) -> None:
        self._varying: list[tuple[str, int, str, Callable[[Any], str], str]] = []
        shared = ""
        for name, at in elements:
            column = page.columns[at]
            if column.count(column[0]) < len(column):
                self._varying.append((shared, at, f"{indent}<{name}>", _speller(column), f"</{name}>\n"))
                shared = ""
            elif column[0] is not None:
                shared += f"{indent}<{name}>{_value(column[0])}</{name}>\n"
        self._end = shared

    def of(self, row: list[Any]) -> str:
        if not self._varying:
            return self._end
        parts = [
            before if row[at] is None else f"{before}{opening}{spell(row[at])}{closing}"
            for before, at, opening, spell, closing in self._varying
        ]
        return "".join(parts) + self._end


class PageElements:
    def __init__(self, page: RowBatch) -> None:
        self.sets = [
            (f"{title}_properties", _Elements(page, each, "    ")) for title, each in _SET_ELEMENTS.items()
        ]
        self.photo = _Elements(page, _PHOTO_ELEMENTS, "  ")


def file_xml(elements: PageElements, versions: list[list[Any]], shared: Shared) -> bytes:
    """The six sets of the version that the views show, and a line for every version."""
    file_id = versions[0][AT["file"]]
    row = versions[-1]
    if len(versions) > 1:
        shown = next((seq for each, seq, *_ in shared.files if each == file_id), None)
        row = next((each for each in versions if each[0] == shown), row)
    path = _text(dated_path(row[AT["date"]], row[AT["name"]]))
    parts = [f'{_DECLARATION}<file seq="{row[0]}" path="{path}">\n']
    parts += [_group(title, each.of(row)) for title, each in elements.sets]
    parts.append(_group("versions", "".join(map(_version, versions))))
    parts.append(_attributes(shared, file_id))
    return f"{''.join(parts)}</file>\n".encode()


def photo_xml(elements: PageElements, row: list[Any], shared: Shared) -> bytes:
    """`row` is any version of the photo."""
    parts = [f'{_DECLARATION}<photo id="{row[AT["photo"]]}">\n', elements.photo.of(row)]
    files = [
        f'    <file seq="{seq}" kind="{kind}">{_text(name)}</file>\n' for _, seq, name, kind in shared.files
    ]
    parts.append(_group("files", "".join(files)))
    if shared.categories:
        lines = [f"    <category>{_text(path)}</category>\n" for path in shared.categories]
        parts.append(_group("categories", "".join(lines)))
    if shared.people:
        parts.append(
            _group("people", "".join(f"    <person>{_text(each)}</person>\n" for each in shared.people))
        )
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
    if not shared.attributes:
        return ""
    lines = [
        f'    <attribute name="{_text(each.name)}" type="{each.value_type}">{_text(value)}</attribute>\n'
        for each in shared.attributes
        if each.file == file_id
        for value in each.values
    ]
    return _group("attributes", "".join(lines)) if lines else ""


def _speller(column: Sequence[Any]) -> Callable[[Any], str]:
    kinds = set(map(type, column)) - {NoneType}
    is_plain = kinds == {int} or (kinds == {str} and not _SPECIAL.search("".join(filter(None, column))))
    return str if is_plain else _value


def _value(value: object) -> str:
    return _text(value) if isinstance(value, str) else str(value).lower()


def _group(name: str, lines: str) -> str:
    return f"  <{name}>\n{lines}  </{name}>\n" if lines else f"  <{name}/>\n"


def _text(value: str) -> str:
    """Characters that XML cannot hold become U+FFFD. The CSV files have them as they are."""
    return _SPECIAL.sub(_escape, value)


def _escape(match: re.Match[str]) -> str:
    return _ESCAPES.get(match[0], "\ufffd")
