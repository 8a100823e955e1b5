"""Reading a request's address: numbers, flags and cursors."""

import base64
import re

from flask import request
from werkzeug.exceptions import BadRequest
from werkzeug.routing import BaseConverter

from store.library.search.queries import Place

DEFAULT_LIMIT = 100
MOST_ITEMS = 1000
LARGEST_NUMBER = 10**15 - 1

_NUMBER = "[0-9]{1,15}"
_PLACE = rf"([0-9-]{{10}}) ([0-9:]{{0,8}}) ({_NUMBER})"


class NumberConverter(BaseConverter):
    """Short enough for the catalog's integers."""

    regex = _NUMBER

    def to_python(self, value: str) -> int:
        return int(value)


class PageIdConverter(BaseConverter):
    regex = "[0-9a-f]{32}"


def number(name: str, least: int = 0, most: int = LARGEST_NUMBER) -> int | None:
    text = request.args.get(name)
    if text is None:
        return None
    if not re.fullmatch(_NUMBER, text) or not least <= int(text) <= most:
        raise BadRequest(f"{name}: give a whole number from {least} to {most:,}.")
    return int(text)


def flag(name: str) -> bool:
    text = request.args.get(name, "false").lower()
    if text not in ("true", "false"):
        raise BadRequest(f"{name}: give true or false.")
    return text == "true"


def limit() -> int:
    return number("limit", 1, MOST_ITEMS) or DEFAULT_LIMIT


def query_text() -> str:
    return request.args.get("q", "")


def cursor_of(*parts: str | int) -> str:
    return base64.urlsafe_b64encode(" ".join(map(str, parts)).encode()).decode().rstrip("=")


def place_cursor(name: str = "cursor") -> Place | None:
    parts = _cursor(name, _PLACE)
    return parts and (parts[1], parts[2], int(parts[3]))


def file_cursor() -> tuple[Place, int] | None:
    parts = _cursor("cursor", f"{_PLACE} ({_NUMBER})")
    return parts and ((parts[1], parts[2], int(parts[3])), int(parts[4]))


def offset_cursor() -> int:
    parts = _cursor("cursor", _NUMBER)
    return int(parts[0]) if parts else 0


def _cursor(name: str, pattern: str) -> re.Match[str] | None:
    text = request.args.get(name)
    if not text:
        return None
    try:
        parts = re.fullmatch(pattern, base64.urlsafe_b64decode(f"{text}==").decode())
    except ValueError:
        parts = None
    if parts is None:
        raise BadRequest(f"{name}: this is no cursor of this listing; start again from its first page.")
    return parts
