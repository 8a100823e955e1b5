"""The parameters of a request in the IIIF Image API 3: region, size, rotation, quality and format."""

import re
from dataclasses import dataclass

from store.base.errors import InvalidInputError
from store.media.pages.tile_file import Region

LONGEST_SIDE = 4096
QUALITIES = ("default", "color", "gray", "bitonal")
MEDIA_TYPES = {"jpg": "image/jpeg", "png": "image/png", "webp": "image/webp"}

_WHOLE, _DECIMAL = "[0-9]{1,9}", r"(?:[0-9]{1,9}(?:\.[0-9]{1,20})?|\.[0-9]{1,20})"


@dataclass(frozen=True, slots=True)
class ImageRequest:
    region: Region  # Within the page.
    size: tuple[int, int]
    mirrored: bool
    degrees: float  # Clockwise.
    quality: str
    format: str

    @property
    def is_plain_jpeg(self) -> bool:
        return not (self.mirrored or self.degrees) and self.quality in QUALITIES[:2] and self.format == "jpg"


def parse_request(page: tuple[int, int], region: str, size: str, rotation: str, name: str) -> ImageRequest:
    """`page` is its width and height, and `name` the quality with the format: default.jpg."""
    turn = re.fullmatch(f"(!?)({_DECIMAL})", rotation)
    if not turn or float(turn[2]) > 360:
        raise InvalidInputError("rotation: give degrees from 0 to 360, after ! to mirror first.")
    quality, _, format_name = name.partition(".")
    if quality not in QUALITIES:
        raise InvalidInputError(f"quality: give one of {', '.join(QUALITIES)}.")
    if format_name not in MEDIA_TYPES:
        raise InvalidInputError(f"format: give one of {', '.join(MEDIA_TYPES)}.")
    part = _region(region, *page)
    scaled = _size(size, part.width, part.height)
    return ImageRequest(part, scaled, bool(turn[1]), float(turn[2]) % 360, quality, format_name)


def _region(text: str, width: int, height: int) -> Region:
    if text == "full":
        return Region(0, 0, width, height)
    if text == "square":
        side = min(width, height)
        return Region((width - side) // 2, (height - side) // 2, side, side)
    if re.fullmatch(",".join([_WHOLE] * 4), text):
        left, top, across, down = map(int, text.split(","))
    elif re.fullmatch("pct:" + ",".join([_DECIMAL] * 4), text):
        shares = zip(text[4:].split(","), (width, height) * 2, strict=True)
        left, top, across, down = (round(float(share) * side / 100) for share, side in shares)
    else:
        raise InvalidInputError("region: give full, square, x,y,w,h or pct:x,y,w,h.")
    region = Region(left, top, min(across, width - left), min(down, height - top))
    if min(region.width, region.height) < 1:
        raise InvalidInputError(f"region: it is empty, or outside the image of {width} × {height} pixels.")
    return region


def _size(text: str, width: int, height: int) -> tuple[int, int]:
    def scaled(factor: float) -> tuple[int, int]:
        return max(1, round(width * factor)), max(1, round(height * factor))

    may_enlarge, text = text.startswith("^"), text.removeprefix("^")
    most = LONGEST_SIDE / max(width, height)
    most = most if may_enlarge else min(most, 1)
    if text == "max":
        size = scaled(most)
    elif re.fullmatch(f"pct:{_DECIMAL}", text) and (may_enlarge or float(text[4:]) <= 100):
        size = scaled(float(text[4:]) / 100) if float(text[4:]) else (0, 0)
    elif (box := re.fullmatch(f"!({_WHOLE}),({_WHOLE})", text)) and int(box[1]) and int(box[2]):
        size = scaled(min(int(box[1]) / width, int(box[2]) / height, most))
    elif (sides := re.fullmatch(f"({_WHOLE})?,({_WHOLE})?", text)) and text != ",":
        size = (
            int(sides[1]) if sides[1] else scaled(int(sides[2]) / height)[0],
            int(sides[2]) if sides[2] else scaled(int(sides[1]) / width)[1],
        )
    else:
        raise InvalidInputError("size: give max, w, or ,h or w,h or !w,h or pct:n; after ^ to enlarge.")
    if min(size) < 1 or max(size) > LONGEST_SIDE:
        raise InvalidInputError(f"size: a side must have 1 to {LONGEST_SIDE} pixels; ask for tiles.")
    if not may_enlarge and (size[0] > width or size[1] > height):
        raise InvalidInputError(
            f"size: the region has only {width} × {height} pixels; put ^ first to enlarge."
        )
    return size
