"""What the readers learn from one file. It is kept in the journal, so a rebuild reads no image."""

from dataclasses import dataclass, field, fields
from typing import Any, Self


@dataclass(slots=True)
class Metadata:
    """Absent values are None. Text holds no control characters but tab and newline, and no surrogates."""

    mime: str | None = None  # By content, not by extension.
    complete: bool = True  # False only where the format proves that the file was cut off.

    captured: str | None = None  # Wall clock, YYYY-MM-DDTHH:MM:SS.
    captured_tag: str | None = None  # Where it was read, such as "EXIF DateTimeOriginal".
    captured_zone: str | None = None  # "+02:00", where the file says.
    captured_is_utc: bool = False  # The wall clock is unknown, and `captured` is (by its standard) UTC.

    title: str | None = None
    description: str | None = None
    keywords: list[list[str]] = field(default_factory=list)  # Each a path: ["Travel", "Italy"].
    rating: int | None = None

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

    subject: str | None = None  # A sidecar's own word on which file it describes.
    album: str | None = None  # Set where the file is a Google Takeout album description.
    problem: str | None = None  # Why a reader gave up.

    def to_json(self) -> dict[str, Any]:
        """Only the values that are present."""
        return {name: value for name, blank in _BLANK.items() if (value := getattr(self, name)) != blank}

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        return cls(**{name: value for name, value in values.items() if name in _BLANK})


_BLANK = {each.name: getattr(Metadata(), each.name) for each in fields(Metadata)}
