"""Keywords as paths. Programs write each one several times: flat, and in one or more hierarchies."""

import re
from collections.abc import Iterable
from unicodedata import normalize

from store.media.metadata.tags import values

MOST_KEYWORDS = 1000
DEEPEST_KEYWORD = 16

# These are in lower case.
PEOPLE_BRANCHES = {"people", "persons", "personen", "personnes", "personas", "persone", "pessoas", "mensen"}
UNNAMED_FACES = {
    *("unknown", "unconfirmed", "ignored", "unnamed", "ffffffffffffffff"),
    *("unbekannt", "unbestätigt", "ignoriert", "inconnu", "non confirmé", "ignoré", "desconocido"),
}
# What programs note for themselves: whole branches, and single keywords.
_OWN_BRANCHES = {"darktable", "_digikam_internal_tags_", "smart tags"}  # The last is Photoshop Elements'.
_OWN_KEYWORDS = (
    r"_digikam_\w+|(?:color|pick) label \w+|(?:current|original|intermediate) version|scanned for faces"
    r"|iphoto (?:original|edited|externally edited)"  # Aperture.
    r"|geotagged|geo:\w+=.*"  # GeoSetter, and others that follow Flickr.
)
_DIGIKAM_ROOT = "_Digikam_root_tag_"


def keyword_paths(keywords: Iterable[str | None], separator: str = "|") -> list[list[str]]:
    paths = []
    for keyword in keywords:
        parts = [" ".join(part.split()) for part in (values.text(keyword) or "").split(separator)]
        path = [normalize("NFC", part) for part in parts if part and part != _DIGIKAM_ROOT][:DEEPEST_KEYWORD]
        if path:
            paths.append(path)
    return paths


def merge_keywords(paths: list[list[str]]) -> list[list[str]]:
    """Each once, in order, less programs' own notes and the flat ones that a hierarchy already holds."""
    nested = {part.casefold() for path in paths if len(path) > 1 for part in path}
    merged: dict[tuple[str, ...], list[str]] = {}
    for path in paths:
        key = tuple(part.casefold() for part in path)
        if (len(key) > 1 or key[0] not in nested) and not _is_bookkeeping(key):
            merged.setdefault(key, path)
    return list(merged.values())[:MOST_KEYWORDS]


def _is_bookkeeping(path: tuple[str, ...]) -> bool:
    if len(path) == 1:
        return re.fullmatch(_OWN_KEYWORDS, path[0]) is not None
    return path[0] in _OWN_BRANCHES or (path[0] in PEOPLE_BRANCHES and path[-1] in UNNAMED_FACES)
