"""Paths as wsgidav sees them: always percent-encoded, in one spelling.

Left to itself, it fails on names that are not UTF-8, cuts a Destination at "?" or ";", and keeps separate
locks for the NFC and NFD spellings of a name.
"""

import unicodedata
from urllib.parse import quote, unquote

PREFIX = "/dav"


def to_dav(path: str) -> str:
    return quote(unicodedata.normalize("NFC", path), safe="/!*'(),$", errors="surrogateescape")


def to_tree(dav_path: str) -> str:
    return "/" + unquote(dav_path, errors="surrogateescape").strip("/")


def is_view(path: str) -> bool:
    """The root and the entries in it are fixed."""
    return path.count("/") == 1
