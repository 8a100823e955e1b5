"""What the readers learn from one file. It is kept in the journal, so a rebuild reads no image."""

from dataclasses import dataclass, field, fields
from itertools import compress
from operator import attrgetter, ne
from typing import Any, Self

PIXEL_LIMIT = 600_000_000  # An A0 sheet at 600 dots per inch has 558 million.
PAGE_LIMIT = 10_000  # No more pages of one file are shown. A TIFF's are counted to one past it.


@dataclass(slots=True)
class Metadata:
    """Absent values are None. Text holds no control characters but tab and newline, and no surrogates."""

    mime: str | None = None  # By content, not by extension.
    complete: bool = True  # False only where the format proves that the file was cut off.

    captured: str | None = None  # Wall clock, YYYY-MM-DDTHH:MM:SS.
    captured_tag: str | None = None  # Where it was read, such as "EXIF DateTimeOriginal".
    captured_zone: str | None = None  # "+02:00", where the file says.
    captured_is_utc: bool = False  # The wall clock is unknown, and `captured` is (by its standard) UTC.
    # "month" or "year" where the file names no more. `captured` is then the first midnight of that period.
    captured_precision: str | None = None
    captured_is_weak: bool = False  # It says when the file was made (a PDF), not when what it shows was.
    # A date that is written but cannot be read, with its tag: 'EXIF DateTimeOriginal "2015:103:03 …"'.
    # Blank and zero dates are absent, not unreadable. `captured` may be set, from a lesser tag.
    unreadable_date: str | None = None

    title: str | None = None
    description: str | None = None
    keywords: list[list[str]] = field(default_factory=list)  # Each a path: ["Travel", "Italy"].
    rating: int | None = None  # 1 to 5 stars, or -1 for rejected.
    people: list[str] = field(default_factory=list)  # The names of those shown, each once.
    favourite: bool = False

    # Where a sidecar says that its picture lay in the library that it was exported from.
    trashed: bool = False
    archived: bool = False  # Out of the timeline, but neither deleted nor secret.
    locked: bool = False  # In the locked folder.

    make: str | None = None  # As recorded, less padding and junk.
    model: str | None = None
    lens: str | None = None
    serial: str | None = None
    iso: int | None = None
    aperture: float | None = None
    exposure: float | None = None  # Seconds.
    focal_length: float | None = None  # Millimetres.
    flash: bool | None = None
    software: str | None = None

    creator: str | None = None
    copyright: str | None = None
    credit: str | None = None
    usage_terms: str | None = None

    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None

    width: int | None = None  # As stored, before `orientation` is applied.
    height: int | None = None
    orientation: int | None = None
    bit_depth: int | None = None
    colour_space: str | None = None
    resolution: float | None = None  # Dots per inch.
    duration: float | None = None  # Seconds.
    page_count: int | None = None  # Of a TIFF or PDF that has more than one.
    oversized_page: int | None = None  # The first of a TIFF's further pages that has too many pixels to show.

    content_id: str | None = None  # The same, in upper case, in the still and the movie of a Live Photo.
    subject: str | None = None  # A sidecar's own word on which file it describes.
    album: str | None = None  # Set where the file is a Google Takeout album description.
    # What the file is, where its content shows that it serves a program and describes no one picture:
    # "Takeout album", "Takeout comments", "card index". Set for every file that has `album`.
    bookkeeping: str | None = None
    problem: str | None = None  # Why a reader gave up.

    def to_json(self) -> dict[str, Any]:
        """Only the values that are present."""
        values = _all_values(self)
        return dict(compress(zip(_BLANK, values, strict=True), map(ne, values, _BLANK.values())))

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        return cls(**{name: value for name, value in values.items() if name in _BLANK})


_BLANK = {each.name: getattr(Metadata(), each.name) for each in fields(Metadata)}
_all_values = attrgetter(*_BLANK)
