"""Whether two files show the same picture."""

import io
from enum import Enum, auto
from pathlib import Path
from statistics import correlation

from PIL import Image, ImageChops, ImageFilter, ImageStat

from store.media.rendering.errors import NoPictureError
from store.media.rendering.sizes import THUMBNAIL
from store.media.rendering.workers import make_jpeg

_SIDE = 128
_LEAST_DETAIL = 0.5  # Standard deviation, in grey levels.
_LEAST_CORRELATION = 0.6


class Likeness(Enum):
    IDENTICAL = auto()
    EDITED = auto()  # Retouched, toned, inverted or turned. Not cropped.
    DIFFERENT = auto()
    UNKNOWN = auto()  # One of them is blank, or no picture.


def likeness(one: Path, other: Path) -> Likeness:
    try:
        thumbnails = [make_jpeg(path, THUMBNAIL) for path in (one, other)]
    except NoPictureError:
        return Likeness.UNKNOWN
    first, second = map(_detail, thumbnails)
    if min(ImageStat.Stat(each).stddev[0] for each in (first, second)) < _LEAST_DETAIL:
        return Likeness.UNKNOWN
    if thumbnails[0] == thumbnails[1]:
        return Likeness.IDENTICAL
    turned = (second, *map(second.transpose, Image.Transpose))
    best = max(abs(correlation(first.tobytes(), each.tobytes())) for each in turned)
    return Likeness.EDITED if best >= _LEAST_CORRELATION else Likeness.DIFFERENT


def _detail(jpeg: bytes) -> Image.Image:
    """Without the margins, the broad tones and the lines, which the pages of one book share."""
    grey = Image.open(io.BytesIO(jpeg)).convert("L").resize((_SIDE, _SIDE), Image.Resampling.LANCZOS)
    detail, margin = ImageChops.subtract(grey, grey.filter(ImageFilter.BoxBlur(1)), offset=128), _SIDE // 6
    detail = detail.crop((margin, margin, _SIDE - margin, _SIDE - margin))
    for one_line in ((1, detail.height), (detail.width, 1)):
        means = detail.resize(one_line, Image.Resampling.BOX).resize(detail.size, Image.Resampling.NEAREST)
        detail = ImageChops.subtract(detail, means, offset=128)
    return detail
