"""Google Takeout's JSON files. They are known by their keys, since their names are in the user's language."""

import re
from typing import Any

from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.times import from_unix

_PHOTO_KEYS = {"photoTakenTime", "creationTime", "imageViews"}
_ALBUM_KEYS = {"access", "date", "enrichments", "sharedAlbumComments"}
_FLAGS = {"favorited": "favourite", "trashed": "trashed", "archived": "archived", "inLockedFolder": "locked"}
# The account's own files, by a key of theirs or of their first item.
_LISTS = {
    **dict.fromkeys(("sharedAlbumComments", "contentOwnerName", "comments"), "Takeout comments"),
    **dict.fromkeys(("printSubscriptions", "subscriptions"), "Takeout print subscriptions"),
}
_MONTH_FIRST = re.compile(r"^([A-Za-z]{3,9}) (\d\d?), ")  # Feb 4, 2015, 12:00:00 PM UTC
_DATE_TAG = "Takeout photoTakenTime"


def read_document(document: Any, found: Findings) -> None:
    if not document:
        found.offer("bookkeeping", "empty list")
    elif isinstance(document, list):
        found.offer("bookkeeping", _list_name(document[0]))
    elif not _PHOTO_KEYS.isdisjoint(document):
        _read_photo(document, found)
    elif isinstance(document.get("title"), list):
        found.offer("bookkeeping", "Takeout memory titles")
    elif _is_album(album := _section(document, "albumData") or document):
        found.offer("bookkeeping", "Takeout album")
        found.offer("album", values.text(album.get("title")))
        found.offer("description", values.text(album.get("description")))
    elif len(document) == 1:
        found.offer("bookkeeping", _list_name(document))


def _list_name(item: Any) -> str | None:
    return next((name for key, name in _LISTS.items() if isinstance(item, dict) and key in item), None)


def _is_album(document: dict[str, Any]) -> bool:
    """The newest exports say nothing but the title."""
    return "title" in document and (
        document.keys() <= {"title", "description"} or not _ALBUM_KEYS.isdisjoint(document)
    )


def _read_photo(document: dict[str, Any], found: Findings) -> None:
    found.offer("subject", values.text(document.get("title")))
    found.offer_caption("description", values.text(document.get("description")))
    _read_date(document, found)
    for name in "geoData", "geoDataExif":
        place = _section(document, name)
        found.offer_place(*(values.number(place.get(key)) for key in ("latitude", "longitude", "altitude")))
    for key, field in _FLAGS.items():
        if str(_section(document, key).get("value", document.get(key))).lower() == "true":
            found.offer(field, True)
    if isinstance(people := document.get("people"), list):
        found.offer_people(each.get("name") if isinstance(each, dict) else each for each in people)


def _read_date(document: dict[str, Any], found: Findings) -> None:
    """Google writes seconds. People type a date in their place, or leave only the `formatted` line.

    creationTime is the upload, which says nothing of the picture.
    """
    taken = _section(document, "photoTakenTime") or {"timestamp": document.get("photoTakenTime")}
    stamp = taken.get("timestamp")
    if (seconds := values.number(stamp)) is not None:
        found.offer_date(Rank.ORIGINAL, _DATE_TAG, from_unix(None if seconds == -1 else seconds))
    else:
        typed = values.text(stamp) or values.text(taken.get("formatted")) or ""
        found.offer_written_date(
            Rank.ORIGINAL, _DATE_TAG, _MONTH_FIRST.sub(r"\2 \1 ", " ".join(typed.split()))
        )


def _section(document: dict[str, Any], name: str) -> dict[str, Any]:
    section = document.get(name)
    return section if isinstance(section, dict) else {}
