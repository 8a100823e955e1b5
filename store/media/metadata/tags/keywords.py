"""Keywords as paths. Programs write each one several times: flat, and in one or more hierarchies."""

from collections.abc import Iterable
from unicodedata import normalize

from store.media.metadata.tags import values

MOST_KEYWORDS = 1000
DEEPEST_KEYWORD = 16


def keyword_paths(keywords: Iterable[str | None], separator: str = "|") -> list[list[str]]:
    paths = []
    for keyword in keywords:
        parts = [" ".join(part.split()) for part in (values.text(keyword) or "").split(separator)]
        path = [normalize("NFC", part) for part in parts if part][:DEEPEST_KEYWORD]
        if path and not (len(path) > 1 and path[0] == "darktable"):  # Its own bookkeeping.
            paths.append(path)
    return paths


def merge_keywords(paths: list[list[str]]) -> list[list[str]]:
    """Each once, in order, less the flat ones that a hierarchy already holds."""
    nested = {part.casefold() for path in paths if len(path) > 1 for part in path}
    merged: dict[tuple[str, ...], list[str]] = {}
    for path in paths:
        key = tuple(part.casefold() for part in path)
        if len(key) > 1 or key[0] not in nested:
            merged.setdefault(key, path)
    return list(merged.values())[:MOST_KEYWORDS]
