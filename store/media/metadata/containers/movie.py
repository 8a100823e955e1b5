"""MP4, MOV and 3GP. Only the headers are read, wherever in the file they lie."""

import re
import struct

from store.media.metadata.containers.heif import CANON_UUID, read_canon_boxes
from store.media.metadata.containers.tiff import read_preview
from store.media.metadata.makers import (
    clip_xml,
    compact_cameras,
    dji,
    gopro,
    nikon,
    panasonic,
    samsung,
    sony,
)
from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags import apple_note, values
from store.media.metadata.tags.boxes import boxes, child, top_level
from store.media.metadata.tags.exif import add_exif
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.keywords import keyword_paths
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import Moment, from_unix, in_zone, parse_moment, parse_zone

_SECONDS_1904_TO_1970 = 2_082_844_800
_APPLE = "com.apple.quicktime."
_TEXTS = {
    "make": (
        _APPLE + "make",
        "com.android.manufacturer",
        "com.apple.proapps.manufacturer",
        "©mak",
        "manu",
        "make",
    ),
    "model": (
        _APPLE + "model",
        "com.android.model",
        "com.apple.proapps.modelname",
        "©mod",
        "©mdl",
        "CNMN",
        "modl",
        "cmnm",
        "model",
    ),
    "software": (_APPLE + "software", "©swr", "©too"),
    "title": (_APPLE + "title", _APPLE + "displayname", "©nam", "title"),
    "description": (_APPLE + "description", "desc", "©des", "description"),
    "creator": (_APPLE + "author", "©ART", "©aut"),
    "copyright": (_APPLE + "copyright", "©cpy", "cprt"),
}
_MAKER_BOXES = {
    b"FIRM": gopro.read_firmware,
    b"GPMF": gopro.read_settings,
    b"LEIC": panasonic.read_box,
    b"MVTG": compact_cameras.read_fujifilm_box,
    b"NCDT": nikon.read_box,
    b"PANA": panasonic.read_box,
    b"PENT": compact_cameras.read_pentax_box,
    b"QVMI": compact_cameras.read_casio_box,
    b"TAGS": compact_cameras.read_tags_box,
    b"smta": samsung.read_box,
}
_PLAIN_TEXTS = (b"date", b"CNMN", b"cmnm", b"manu", b"modl")
_ORIENTATIONS = {(0, 1): 6, (0xFFFF, 0): 3, (0, 0xFFFF): 8}  # By the first row of the track's matrix.
_LONGEST_VALUE = 65536


def read(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    for kind, body, _ in top_level(source, found, (b"moov",)):
        if kind == b"moov":
            _read_movie(body, source, found)
        elif kind == b"meta":
            _read_xml(body, found)


def _read_xml(meta: ByteSource, found: Findings) -> None:
    clip_xml.read_clip(meta.read(0, clip_xml.SEARCHED).decode(errors="ignore"), found)


def _read_movie(movie: ByteSource, file: ByteSource, found: Findings) -> None:
    clip = Clip(found)
    created, tracks = None, []
    for kind, body, _ in boxes(movie):
        if kind == b"mvhd":
            created = _header_time(body)
            _read_duration(body, found)
        elif kind == b"trak":
            created = (
                created or _header_time(child(body, b"tkhd")) or _header_time(child(body, b"mdia", b"mdhd"))
            )
            _read_track(body, found)
            tracks.append(body)
        elif kind == b"meta":
            _collect_items(body, clip.tags)
            _read_xml(body, found)
        elif kind == b"udta":
            _collect_user_data(body, clip)
        elif kind == CANON_UUID:
            read_canon_boxes(body, found)
            _collect_user_data(body, clip)
        elif kind == sony.USER_METADATA:
            sony.read_user_metadata(body, clip)
    _read_tags(clip.tags, found)
    compact_cameras.read_comment(clip)
    dji.read_marks(clip)
    _read_dates(created, clip)
    for track in tracks:
        gopro.read_track(track, file, found)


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


def _collect_user_data(user_data: ByteSource, clip: Clip) -> None:
    for kind, body, _ in boxes(user_data):
        if kind == b"meta":
            _collect_items(body, clip.tags)
        elif kind == b"XMP_":
            clip.found.xmp.append(body.read())
        elif kind == b"CNTH" and (thumbnail := child(body, b"CNDA")):
            read_preview(thumbnail, clip.found)
        elif kind == b"RMKN":  # Ricoh.
            add_exif(body, clip.found)
        elif kind == b"loci":
            _read_3gpp_place(body.read(6, 1024), clip.found)
        elif kind in _MAKER_BOXES:
            _MAKER_BOXES[kind](body, clip)
        elif text := _box_text(kind, body):
            clip.tags.setdefault(kind.decode("latin-1").replace("@", "©"), text)  # Ricoh writes @ for ©.


def _box_text(kind: bytes, body: ByteSource) -> str | None:
    if not kind.startswith((b"\xa9", b"@")) and kind not in _PLAIN_TEXTS:
        return None
    data = body.read(0, _LONGEST_VALUE)
    if data[4:8] == b"data":
        return values.text(data[16:])
    if kind in _PLAIN_TEXTS:
        return values.text(data[6:] if data.startswith(bytes(4)) else data)  # After flags and a language.
    size = int.from_bytes(data[:2], "big")
    return values.text(data[4 : 4 + size] if size <= len(data) else data)  # After the size and a language.


def _read_3gpp_place(data: bytes, found: Findings) -> None:
    """After the place's name and its role come three numbers with 16 binary places."""
    if match := re.match(rb"(?s)(?:\xfe\xff(?:..)*?\0\0|[^\0]*\0).(.{12})", data):
        longitude, latitude, altitude = (each / 65536 for each in struct.unpack(">3i", match[1]))
        found.offer_place(round(latitude, 5), round(longitude, 5), altitude or None)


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


def _read_dates(created: Moment | None, clip: Clip) -> None:
    tags, found = clip.tags, clip.found
    found.offer_written_date(Rank.ORIGINAL, "QuickTime creationdate", tags.get(_APPLE + "creationdate"))
    for name in "date", "©day", "creation_time":
        moment = parse_moment(tags.get(name))
        # Without a zone these are often the day of release, typed in later.
        rank = Rank.DIGITIZED if moment and moment.zone else Rank.LAST_RESORT
        found.offer_date(rank, f"QuickTime {name}", moment)
    if created and (zone := clip.zone or parse_zone(tags.get("com.samsung.android.utc_offset"))):
        created = in_zone(created, zone)
    elif created and clip.header_is_local:
        created = created._replace(is_utc=False)
    found.offer_date(Rank.CONTAINER, "QuickTime CreateDate", created)


def _read_tags(tags: dict[str, str], found: Findings) -> None:
    for field, names in _TEXTS.items():
        for name in names:
            found.offer(field, tags.get(name))
    apple_note.offer_content_id(tags.get(_APPLE + "content.identifier"), found)
    found.keywords += keyword_paths((tags.get(_APPLE + "keywords") or tags.get("keyw", "")).split(","))
    place = tags.get(_APPLE + "location.ISO6709") or tags.get("©xyz") or tags.get("location", "")
    if match := re.match(r"([+-][\d.]+)([+-][\d.]+)([+-][\d.]+)?", place):
        found.offer_place(values.number(match[1]), values.number(match[2]), values.number(match[3]))
