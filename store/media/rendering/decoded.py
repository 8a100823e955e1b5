"""A picture as a decoder hands it over."""

from dataclasses import dataclass, field

from PIL import Image

from store.media.rendering.errors import TooManyPixelsError
from store.media.rendering.sizes import Size

PIXEL_LIMIT = 600_000_000  # An A0 sheet at 600 dots per inch has 558 million.


@dataclass(slots=True)
class Decoded:
    image: Image.Image
    full_size: tuple[int, int]  # As stored. `image` is smaller where the decoder took a short cut.
    orientation: int = 1  # As in EXIF, and still to be applied.
    profile: bytes | None = None
    profile_name: str | None = None  # Where the file names its colour space and embeds no profile.
    bits: int = 8  # Per channel, in the file.
    levels: tuple[float, float] | None = None  # Black and white, for grey of more than 8 bits.
    dpi: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)  # What the file holds and this picture does not.


def check_pixels(width: int, height: int) -> None:
    if width * height > PIXEL_LIMIT:
        raise TooManyPixelsError(f"{width} × {height} pixels is past the limit of {PIXEL_LIMIT:,}")


def as_stored(box: Size, orientation: int) -> Size:
    """The box for a picture that has yet to be turned upright."""
    return box.turned() if orientation >= 5 else box
