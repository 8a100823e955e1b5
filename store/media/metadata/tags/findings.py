"""What the readers of one file have found so far, and which finding wins."""

from enum import IntEnum
from typing import Any

from store.media.metadata.tags.keywords import merge_keywords
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import Moment

_BOILERPLATE_ENDINGS = ("digital camera", "digital still camera", "camera picture", "dsc picture")
_BOILERPLATE = {
    *("sony dsc", "dcim", "default", "untitled", "exif_jpeg_picture", "exif_jpeg_420", "exif_jpeg_422"),
    *("samsung", "samsung csc", "camera", "my beautiful picture", "created with gimp"),
    # The shooting modes of Huawei and Honor phones.
    *("dav", "sdr", "cof", "mde", "fbt", "oznor", "ozedf", "edf", "hdr", "nor", "rhdr", "bty", "ptr", "rpt"),
}


class Rank(IntEnum):
    """How nearly a tag means "when the picture was taken"."""

    ORIGINAL = 1
    XMP_ORIGINAL = 2
    XMP_CREATED = 3
    IPTC_CREATED = 4
    DIGITIZED = 5
    XMP_DIGITIZED = 6
    IPTC_DIGITIZED = 7
    CONTAINER = 8
    LAST_RESORT = 9


class Findings:
    def __init__(self, mime: str | None = None) -> None:
        self.values: dict[str, Any] = {"mime": mime}  # By the field names of Metadata.
        self.keywords: list[list[str]] = []
        self.exif: list[ByteSource] = []
        self.malformed_exif: list[ByteSource] = []
        self.xmp: list[bytes] = []
        self.iptc: list[bytes] = []
        self.unexplored = False  # There are parts that ExifTool may understand.
        self.dates: list[tuple[Rank, str, Moment]] = []

    def offer(self, name: str, value: object) -> None:
        """The first value stands."""
        if value is not None and name not in self.values:
            self.values[name] = value

    def insist(self, name: str, value: object) -> None:
        if value is not None:
            self.values[name] = value

    def offer_caption(self, name: str, value: str | None, *, insist: bool = False) -> None:
        if value and not self._is_boilerplate(value):
            (self.insist if insist else self.offer)(name, value)

    def offer_size(self, width: int | None, height: int | None) -> None:
        if width and height and 0 < width < 2**31 and 0 < height < 2**31:
            self.offer("width", width)
            self.offer("height", height)

    def offer_place(self, latitude: float | None, longitude: float | None, altitude: float | None) -> None:
        """0, 0 is what a receiver without a fix writes."""
        if latitude is None or longitude is None or latitude == longitude == 0 or "latitude" in self.values:
            return
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            self.values.update(latitude=round(latitude, 7), longitude=round(longitude, 7))
            self.offer("altitude", altitude and round(altitude, 2))

    def offer_date(self, rank: Rank, tag: str, moment: Moment | None) -> None:
        if moment:
            self.dates.append((rank, tag, moment))

    def cut_off(self) -> None:
        self.values["complete"] = False

    def conclude(self) -> dict[str, Any]:
        """The arguments for Metadata."""
        values = self.values
        if self.keywords:
            values["keywords"] = merge_keywords(self.keywords)
        if self.dates:
            is_video = (values["mime"] or "").startswith("video/")
            _, tag, moment = min(self.dates, key=_video_order if is_video else _still_order)
            values.update(captured=moment.clock.isoformat(), captured_tag=tag)
            values.update(captured_zone=moment.zone, captured_is_utc=moment.is_utc)
        return values

    def _is_boilerplate(self, caption: str) -> bool:
        folded = caption.lower()
        if folded in _BOILERPLATE or folded.startswith(("dcim\\", "dcim/")):
            return True
        if (
            caption.split()[0].isupper()
            and len(caption.split()) <= 4
            and folded.endswith(_BOILERPLATE_ENDINGS)
        ):
            return True
        return folded == "digital camera" or caption in (self.values.get("make"), self.values.get("model"))


def _still_order(date: tuple[Rank, str, Moment]) -> tuple[int, ...]:
    return (date[0],)


def _video_order(date: tuple[Rank, str, Moment]) -> tuple[int, ...]:
    """Video headers count in UTC, so a tag with a zone, or at least a wall clock, is better."""
    rank, _, moment = date
    return rank == Rank.LAST_RESORT, moment.zone is None, moment.is_utc, rank
