"""A photo's title and description."""

import re
from dataclasses import replace

from store.base.errors import InvalidInputError
from store.base.names import nfc, readable
from store.core.change import Change
from store.core.journal.records import PhotoDescribed

NAME_LIMIT = 200
TEXT_LIMIT = 100_000

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff]")


def clean_text(text: str, what: str, limit: int = TEXT_LIMIT) -> str:
    """Text that every database and XML file can hold."""
    if len(text) > limit:
        raise InvalidInputError(f"{what} is longer than {limit:,} characters; shorten it")
    return _CONTROL.sub(" ", re.sub(r"\r\n?", "\n", nfc(readable(text)))).strip()


def clean_name(name: str, what: str) -> str:
    name = " ".join(clean_text(name, what, NAME_LIMIT).split())
    if not name:
        raise InvalidInputError(f"{what} is empty; give one")
    return name


def describe(change: Change, photo_id: int, title: str | None = None, description: str | None = None) -> bool:
    """None leaves a value as it is, and "" removes it. Returns whether anything changed."""
    photo = change.state.photo(photo_id)
    wanted = current = PhotoDescribed(photo_id, photo.title, photo.description)
    if title is not None:
        wanted = replace(wanted, title=clean_text(title, "the title") or None)
    if description is not None:
        wanted = replace(wanted, description=clean_text(description, "the description") or None)
    if wanted != current:
        change.add(wanted)
    return wanted != current
