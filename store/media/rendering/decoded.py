"""A picture as a decoder hands it over."""

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from PIL import Image

from store.media.metadata.model import PIXEL_LIMIT
from store.media.rendering.errors import TooManyPixelsError
from store.media.rendering.sizes import Size


class DeepSamples(Protocol):
    def scaled(self, dtype: Any) -> Any: ...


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
    samples: DeepSamples | None = None  # What `image` was made from, where the decoder gave more than 8 bits.

    @property
    def upright_dpi(self) -> tuple[float, float] | None:
        return self.dpi[::-1] if self.dpi and self.orientation >= 5 else self.dpi


def plausible_dpi(across: float, down: float) -> tuple[float, float] | None:
    return (across, down) if 1 < across < 1e6 and 1 < down < 1e6 else None


def fax_size(size: tuple[int, int], dpi: tuple[float, float]) -> tuple[int, int]:
    """In square pixels. A fax has about twice as many dots across as down."""
    finest = max(dpi)
    if not 1.02 < finest / min(dpi) < 5:
        return size
    return round(size[0] * finest / dpi[0]), round(size[1] * finest / dpi[1])


def with_square_pixels(decoded: Decoded) -> Decoded:
    """Only for black and white: in a photo, two resolutions are more likely a mistake."""
    if decoded.image.mode != "1" or not decoded.dpi:
        return decoded
    if (size := fax_size(decoded.full_size, decoded.dpi)) == decoded.full_size:
        return decoded
    check_pixels(*size)
    return replace(decoded, image=decoded.image.resize(size), full_size=size, dpi=(max(decoded.dpi),) * 2)


def check_pixels(width: int, height: int) -> None:
    if width * height > PIXEL_LIMIT:
        raise TooManyPixelsError(f"{width} × {height} pixels is past the limit of {PIXEL_LIMIT:,}")


def as_stored(box: Size, orientation: int) -> Size:
    """The box for a picture that has yet to be turned upright."""
    return box.turned() if orientation >= 5 else box
