"""Reads the flat JSON catalog (a list of objects), the normalised export, and one `document.json`."""

import json
import re
from collections.abc import Iterator
from typing import Any

from store.base.errors import InvalidInputError
from store.exchange.documents import keys
from store.exchange.documents.field_values import WrittenField

FORMAT, VERSION = "siafs-documents", 1
MAX_DEPTH = 20

# Keys that give an object its shape. A field of such a name is written with its level in front.
STRUCTURE = {
    "document": ("id", "institution", "platform", "pages"),
    "image": ("seq", "observations"),
}

_STRING_OR_BRACKET = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*(?:"|\\?\Z)|[\[\]{}]', re.DOTALL)


class _Object(dict[str, Any]):
    """Keeps the line it starts on, and both values of a key that is given twice."""

    line: int | None = None

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def json_entries(text: str, label: str) -> list[list[WrittenField]] | None:
    """The same rows as the flat CSV has. None where the file is some other JSON."""
    top = _parse(text, label)
    if isinstance(top, _Object) and "documents" in top and ("format" in top or "institutions" in top):
        if top.get("version", str(VERSION)) != str(VERSION):
            raise InvalidInputError(f"{label}: format version {top['version']} is unknown; upgrade siafs")
        return list(_Nested(top, label).rows(top))
    if isinstance(top, _Object) and "pages" in top and "institution" in top:
        return list(_Nested(top, label).document_rows(top))
    items = top if isinstance(top, list) else [top]
    if not any(
        isinstance(item, _Object) and any("." in key and keys.is_key(key) for key in item) for item in items
    ):
        return None
    return [
        [WrittenField(key, _text(value), item.line) for key, value in item.pairs]
        for item in _objects(items, label)
    ]


def _parse(text: str, label: str) -> Any:
    lines = iter(_object_lines(text, label))

    def located(pairs: list[tuple[str, Any]]) -> _Object:
        found = _Object(pairs)
        found.line = next(lines, None)
        return found

    try:
        # Numbers stay text, so that an identifier keeps every digit.
        return json.loads(text, object_pairs_hook=located, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InvalidInputError(f"{label}, line {error.lineno}: not valid JSON: {error.msg}") from None


def _object_lines(text: str, label: str) -> list[int]:
    """The first line of each object, in the order in which they close."""
    opened: list[int] = []
    closed: list[int] = []
    line, counted = 1, 0
    for token in _STRING_OR_BRACKET.finditer(text):
        if token[0] in "[{":
            line += text.count("\n", counted, token.start())
            counted = token.start()
            opened.append(line)
            if len(opened) > MAX_DEPTH:
                raise InvalidInputError(f"{label}, line {line}: nested more than {MAX_DEPTH} deep")
        elif token[0] in "]}" and opened:
            start = opened.pop()
            if token[0] == "}":
                closed.append(start)
    return closed


class _Nested:
    def __init__(self, top: _Object, label: str) -> None:
        self._label = label
        self._named = {
            (level, _text(each.get("name"))): each
            for level, plural in (("archive", "institutions"), ("platform", "platforms"))
            for each in _objects(top.get(plural), label)
        }

    def rows(self, top: _Object) -> Iterator[list[WrittenField]]:
        for document in _objects(top["documents"], self._label):
            yield from self.document_rows(document)

    def document_rows(self, document: _Object) -> Iterator[list[WrittenField]]:
        own = _entries(document, "document")
        overridden = {keys.full_key(entry.key) for entry in own}
        parents = self._parent(document, "institution", "archive") + self._parent(
            document, "platform", "platform"
        )
        head = own + [entry for entry in parents if keys.full_key(entry.key) not in overridden]
        pages = _objects(document.get("pages"), self._label)
        if not pages:
            yield head
        for page in pages:
            row = _entries(page, "image") + head
            observations = _objects(page.get("observations"), self._label)
            yield from [_entries(each, "observation") + row for each in observations] or [row]

    def _parent(self, document: _Object, key: str, level: str) -> list[WrittenField]:
        parent = document.get(key)
        if not isinstance(parent, _Object):
            name = _text(parent)
            if (level, name) not in self._named:
                return [WrittenField(f"{level}.name", name, document.line)]
            parent = self._named[level, name]
        return _entries(parent, level)


def _objects(items: Any, label: str) -> list[_Object]:
    if items is None:
        return []
    if not isinstance(items, list) or not all(isinstance(item, _Object) for item in items):
        raise InvalidInputError(f"{label}: expected a list of objects, found {json.dumps(items)[:60]}")
    return items


def _entries(item: _Object, level: str) -> list[WrittenField]:
    return [
        WrittenField(key if "." in key and keys.is_key(key) else f"{level}.{key}", _text(value), item.line)
        for key, value in item.pairs
        if key not in STRUCTURE.get(level, ())
    ]


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ",".join(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
