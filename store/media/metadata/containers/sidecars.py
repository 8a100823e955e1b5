"""Files that describe another: XMP, Google Takeout JSON and Apple's AAE."""

import re
from typing import Any

from store.base.errors import InvalidInputError
from store.media.metadata.tags import values
from store.media.metadata.tags.encodings import decode_document
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.lenient_json import parse_edited_json
from store.media.metadata.tags.source import LARGEST_BLOCK, ByteSource
from store.media.metadata.tags.times import Moment, from_unix, parse_moment

_MONTH_FIRST = re.compile(r"^([A-Za-z]{3,9}) (\d\d?), ")  # Feb 4, 2015, 12:00:00 PM UTC
_ALBUM_KEYS = {"access", "date", "enrichments", "sharedAlbumComments"}


def read_xmp(source: ByteSource, found: Findings) -> None:
    from store.media.metadata.tags import xmp

    packet = xmp.read_xmp(_whole(source), found, is_sidecar=True)
    found.offer("problem", packet.problem)
    if not packet.is_closed:
        found.cut_off()


def read_plist(source: ByteSource, found: Findings) -> None:
    """An AAE file holds edits. Its only date is that of the edit, so none is taken."""
    data = _whole(source)
    if not data.startswith(b"bplist") and b"</plist>" not in data.replace(b"\0", b""):
        found.cut_off()


def load_json(source: ByteSource) -> Any:
    return parse_edited_json(decode_document(_whole(source)))


def read_json(source: ByteSource, found: Findings) -> None:
    try:
        document = load_json(source)
    except ValueError:
        if source.size <= LARGEST_BLOCK and _has_open_braces(source.read()):
            found.cut_off()
        raise
    album = document.get("albumData", document)
    if "photoTakenTime" in document or "creationTime" in document:
        _read_takeout_photo(document, found)
    elif isinstance(album, dict) and _is_album(album):
        found.offer("album", values.text(album.get("title")))
        found.offer("description", values.text(album.get("description")))


def _whole(source: ByteSource) -> bytes:
    if source.size > LARGEST_BLOCK:
        raise InvalidInputError(f"a sidecar larger than {LARGEST_BLOCK // 2**20} MiB is not read")
    return source.read()


def _has_open_braces(data: bytes) -> bool:
    return data.count(b"{") > data.count(b"}")


def _is_album(document: dict[str, Any]) -> bool:
    """The newest exports say nothing but the title."""
    return "title" in document and (
        document.keys() <= {"title", "description"} or not _ALBUM_KEYS.isdisjoint(document)
    )


def _read_takeout_photo(document: dict[str, Any], found: Findings) -> None:
    found.offer("subject", values.text(document.get("title")))
    found.offer_caption("description", values.text(document.get("description")))
    # creationTime is the upload, which says nothing of the picture.
    found.offer_date(Rank.ORIGINAL, "Takeout photoTakenTime", _taken(document))
    for name in "geoData", "geoDataExif":
        place = _section(document, name)
        found.offer_place(*(values.number(place.get(key)) for key in ("latitude", "longitude", "altitude")))


def _taken(document: dict[str, Any]) -> Moment | None:
    """Google writes seconds. People type a date in their place, or leave only the `formatted` line."""
    taken = _section(document, "photoTakenTime") or {"timestamp": document.get("photoTakenTime")}
    stamp = taken.get("timestamp")
    if (seconds := values.number(stamp)) is not None:
        return from_unix(None if seconds == -1 else seconds)
    typed = values.text(stamp) or values.text(taken.get("formatted")) or ""
    return parse_moment(_MONTH_FIRST.sub(r"\2 \1 ", " ".join(typed.split())))


def _section(document: dict[str, Any], name: str) -> dict[str, Any]:
    section = document.get(name)
    return section if isinstance(section, dict) else {}
