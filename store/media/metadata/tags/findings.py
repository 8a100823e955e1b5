"""What the readers of one file have found so far, and which finding wins."""

from collections.abc import Iterable
from enum import IntEnum
from operator import itemgetter
from typing import Any
from unicodedata import normalize

from store.media.metadata.tags.keywords import merge_keywords
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import Moment, is_unset, parse_moment, parse_period
from store.media.metadata.tags.values import text

MOST_PEOPLE = 1000
_LONGEST_NAME = 200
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


Date = tuple[Rank, str, Moment]


class Findings:
    def __init__(self, mime: str | None = None) -> None:
        self.values: dict[str, Any] = {"mime": mime}  # By the field names of Metadata.
        self.keywords: list[list[str]] = []
        self.exif: list[ByteSource] = []
        self.malformed_exif: list[ByteSource] = []
        self.xmp: list[bytes] = []
        self.iptc: list[bytes] = []
        self.unexplored = False  # There are parts that ExifTool may understand.
        self.dates: list[Date] = []
        self._unreadable_dates: list[tuple[Rank, str]] = []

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

    def offer_written_date(self, rank: Rank, tag: str, written: str | None, zone: str | None = None) -> None:
        """Takes a month or a year alone too, and notes a text that is no date."""
        if not written:
            return
        if moment := parse_moment(written):
            self.dates.append((rank, tag, moment._replace(zone=zone, is_utc=False) if zone else moment))
        elif period := parse_period(written):
            self.dates.append((rank, tag, period))
        elif not is_unset(written):
            self._unreadable_dates.append((rank, f'{tag} "{" ".join(written[:60].split())}"'))

    def offer_people(self, names: Iterable[object]) -> None:
        people = {name.casefold(): name for name in self.values.get("people", ())}
        for each in names:
            if name := normalize("NFC", " ".join((text(each) or "")[:_LONGEST_NAME].split())):
                people.setdefault(name.casefold(), name)
        if people:
            self.values["people"] = list(people.values())[:MOST_PEOPLE]

    def cut_off(self) -> None:
        self.values["complete"] = False

    def conclude(self) -> dict[str, Any]:
        """The arguments for Metadata."""
        values = self.values
        if self.keywords:
            values["keywords"] = merge_keywords(self.keywords)
        rank = Rank.LAST_RESORT
        if self.dates:
            rank, tag, moment = _best_date(self.dates, values["mime"] or "")
            values.update(captured=moment.clock.isoformat(), captured_tag=tag)
            values.update(captured_zone=moment.zone, captured_is_utc=moment.is_utc)
            self.offer("captured_precision", moment.precision)
            if values["mime"] == "application/pdf" and rank >= Rank.DIGITIZED:
                values["captured_is_weak"] = True
        if self._unreadable_dates and (unreadable := min(self._unreadable_dates))[0] <= rank:
            values["unreadable_date"] = unreadable[1]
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


def _best_date(dates: list[Date], mime: str) -> Date:
    dates = sorted(dates, key=_video_order if mime.startswith("video/") else itemgetter(0))
    best = dates[0]
    # No machine writes a month or a year alone. An earlier one is someone's word on what was scanned.
    for rank, tag, moment in dates:
        if moment.precision and rank < Rank.DIGITIZED and moment.clock < best[2].clock:
            best = rank, tag, moment
            break
    if not best[2].precision:
        return best
    within = [date for date in dates if best[2].includes(date[2])]
    return min(within, key=lambda date: (None, "month", "year").index(date[2].precision))


def _video_order(date: Date) -> tuple[int, ...]:
    """Video headers count in UTC, so a tag with a zone, or at least a wall clock, is better."""
    rank, _, moment = date
    return rank == Rank.LAST_RESORT, moment.zone is None, moment.is_utc, rank
