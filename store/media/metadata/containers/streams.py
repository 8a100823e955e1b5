"""Matroska, AVCHD and the rarer video formats, read by MediaInfo."""

import io
from typing import Any

from store.media.metadata.makers import avchd
from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource, SourceFile
from store.media.metadata.tags.times import parse_moment

_DATES = {
    "comapplequicktimecreationdate": Rank.ORIGINAL,
    "recorded_date": Rank.ORIGINAL,
    "date_recorded": Rank.ORIGINAL,
    "mastered_date": Rank.DIGITIZED,
    "encoded_date": Rank.CONTAINER,
    "creation_time": Rank.CONTAINER,
    "date": Rank.LAST_RESORT,
}
_UNSET = ("1970-01-01 00:00:00", "2001-01-01 00:00:00", "1904-01-01 00:00:00")  # Zero, in each epoch.
_SEGMENT = b"\x18\x53\x80\x67"


def media_tracks(source: ByteSource) -> list[dict[str, Any]]:
    """Given no name, MediaInfo cannot follow references to other files."""
    from pymediainfo import MediaInfo

    return [track.to_data() for track in MediaInfo.parse(io.BufferedReader(SourceFile(source))).tracks]


def read(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    for track in media_tracks(source):
        if track.get("track_type") == "Video":
            found.offer_size(values.count(track.get("width")), values.count(track.get("height")))
        elif track.get("track_type") == "General":
            _read_general(track, found)


def read_matroska(source: ByteSource, found: Findings) -> None:
    at = source.read(0, 256).find(_SEGMENT) + len(_SEGMENT)
    width = 9 - source.big(at, 1).bit_length()
    unknown = (1 << 7 * width) - 1  # A live recording does not know its size.
    size = source.big(at, width) & unknown
    if at < len(_SEGMENT) or (size != unknown and at + width + size > source.size):
        found.cut_off()
    read(source, found)


def read_avchd(source: ByteSource, found: Findings) -> None:
    avchd.read_note(source, found)
    read(source, found)


def _read_general(track: dict[str, Any], found: Findings) -> None:
    for name, rank in _DATES.items():
        for text in str(track.get(name, "")).split(" / "):
            if text.startswith("UTC "):  # Older releases put it first.
                text = text[4:] + " UTC"
            if not text.startswith(_UNSET):
                found.offer_date(rank, f"MediaInfo {name}", parse_moment(text))
    if milliseconds := values.positive(track.get("duration")):
        found.offer("duration", round(milliseconds / 1000, 3))
    found.offer("title", values.text(track.get("title")))
    found.offer("copyright", values.text(track.get("copyright")))
