"""MP4, MOV and 3GP. Only the headers are read, wherever in the file they lie."""

import re

from store.media.metadata.containers.boxes import boxes, child, top_level
from store.media.metadata.containers.heif import CANON_UUID, read_canon_boxes
from store.media.metadata.containers.tiff import read_preview
from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.keywords import keyword_paths
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import Moment, from_unix, in_zone, parse_moment, parse_zone

_SECONDS_1904_TO_1970 = 2_082_844_800
_APPLE = "com.apple.quicktime."
_TEXTS = {
    "make": (_APPLE + "make", "com.android.manufacturer", "©mak", "make"),
    "model": (_APPLE + "model", "com.android.model", "©mod", "©mdl", "CNMN", "model"),
    "software": (_APPLE + "software", "©swr", "©too"),
    "title": (_APPLE + "title", _APPLE + "displayname", "©nam", "title"),
    "description": (_APPLE + "description", "desc", "©des", "description"),
    "creator": (_APPLE + "author", "©ART", "©aut"),
    "copyright": (_APPLE + "copyright", "©cpy", "cprt"),
}
_ORIENTATIONS = {(0, 1): 6, (0xFFFF, 0): 3, (0, 0xFFFF): 8}  # By the first row of the track's matrix.
_LONGEST_VALUE = 65536


def read(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    for kind, body, _ in top_level(source, found, (b"moov",)):
        if kind == b"moov":
            _read_movie(body, found)
        elif kind == b"meta":  # Sony describes the clip in XML.
            match = re.search(rb'<CreationDate value="([^"]{1,40})"', body.read(0, _LONGEST_VALUE))
            found.offer_date(
                Rank.DIGITIZED, "XML CreationDate", match and parse_moment(values.text(match[1]))
            )


def _read_movie(movie: ByteSource, found: Findings) -> None:
    tags: dict[str, str] = {}
    created = None
    for kind, body, _ in boxes(movie):
        if kind == b"mvhd":
            created = _header_time(body)
            _read_duration(body, found)
        elif kind == b"trak":
            created = (
                created or _header_time(child(body, b"tkhd")) or _header_time(child(body, b"mdia", b"mdhd"))
            )
            _read_track(body, found)
        elif kind == b"meta":
            _collect_items(body, tags)
        elif kind == b"udta":
            _collect_user_data(body, tags, found)
        elif kind == CANON_UUID:
            read_canon_boxes(body, found)
            _collect_user_data(body, tags, found)
    _read_dates(created, tags, found)
    _read_tags(tags, found)


def _header_time(header: ByteSource | None) -> Moment | None:
    seconds = header.big(4, 8 if header.big(0, 1) else 4) if header else 0
    # No video is older than 1970, so a lower count comes from a writer that counts from 1970.
    return from_unix(
        seconds - _SECONDS_1904_TO_1970 if seconds >= _SECONDS_1904_TO_1970 else _if_set(seconds)
    )


def _if_set(seconds: int) -> int:
    """Zero, moved by a time zone, is still a clock that was never set."""
    return seconds if 2 * 86400 < seconds < _SECONDS_1904_TO_1970 - 2 * 86400 else 0


def _read_duration(header: ByteSource, found: Findings) -> None:
    scale, length = (
        (header.big(20, 4), header.big(24, 8)) if header.big(0, 1) else (header.big(12, 4), header.big(16, 4))
    )
    if scale and length != 0xFFFFFFFF:
        found.offer("duration", values.positive(round(length / scale, 3)))


def _read_track(track: ByteSource, found: Findings) -> None:
    if (header := child(track, b"tkhd")) and "width" not in found.values:
        matrix = header.window(52 if header.big(0, 1) else 40)
        found.offer_size(matrix.big(36, 2), matrix.big(40, 2))
        if "width" in found.values:
            found.offer("orientation", _ORIENTATIONS.get((matrix.big(0, 2), matrix.big(4, 2))))


def _collect_user_data(user_data: ByteSource, tags: dict[str, str], found: Findings) -> None:
    for kind, body, _ in boxes(user_data):
        if kind == b"meta":
            _collect_items(body, tags)
        elif kind == b"XMP_":
            found.xmp.append(body.read())
        elif kind == b"CNTH" and (thumbnail := child(body, b"CNDA")):
            read_preview(thumbnail, found)
        elif kind.startswith(b"\xa9") or kind in (b"date", b"CNMN"):
            data = body.read(0, _LONGEST_VALUE)
            if data[4:8] == b"data":
                data = data[16:]
            elif kind.startswith(b"\xa9") and (size := int.from_bytes(data[:2], "big")) <= len(data):
                data = data[4 : 4 + size]  # After the length and the language.
            if text := values.text(data):
                tags.setdefault(kind.decode("latin-1"), text)


def _collect_items(meta: ByteSource, tags: dict[str, str]) -> None:
    """Items are named by four letters, or by their place in a table of keys."""
    if meta.big(0, 4) == 0:  # MP4 has a version here and QuickTime has not.
        meta = meta.window(4)
    keys, items = child(meta, b"keys"), child(meta, b"ilst")
    names = [values.decode(key.body.read(0, 256)) for key in boxes(keys.window(8))] if keys else []
    for kind, body, _ in boxes(items) if items else ():
        number = int.from_bytes(kind, "big")
        data = child(body, b"data")
        if data and data.big(0, 4) == 1 and (text := values.text(data.read(8, _LONGEST_VALUE))):
            tags.setdefault(names[number - 1] if 0 < number <= len(names) else kind.decode("latin-1"), text)


def _read_dates(created: Moment | None, tags: dict[str, str], found: Findings) -> None:
    found.offer_date(Rank.ORIGINAL, "QuickTime creationdate", parse_moment(tags.get(_APPLE + "creationdate")))
    for name in "date", "©day", "creation_time":
        moment = parse_moment(tags.get(name))
        # Without a zone these are often the day of release, typed in later.
        rank = Rank.DIGITIZED if moment and moment.zone else Rank.LAST_RESORT
        found.offer_date(rank, f"QuickTime {name}", moment)
    if created and (zone := parse_zone(tags.get("com.samsung.android.utc_offset"))):
        created = in_zone(created, zone)
    found.offer_date(Rank.CONTAINER, "QuickTime CreateDate", created)


def _read_tags(tags: dict[str, str], found: Findings) -> None:
    for field, names in _TEXTS.items():
        for name in names:
            found.offer(field, tags.get(name))
    found.keywords += keyword_paths((tags.get(_APPLE + "keywords") or tags.get("keyw", "")).split(","))
    place = tags.get(_APPLE + "location.ISO6709") or tags.get("©xyz") or tags.get("location", "")
    if match := re.match(r"([+-][\d.]+)([+-][\d.]+)([+-][\d.]+)?", place):
        found.offer_place(values.number(match[1]), values.number(match[2]), values.number(match[3]))
