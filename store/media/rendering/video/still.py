"""The frame that stands for a video."""

import io
from pathlib import Path

from PIL import Image, ImageStat

from store.media.rendering.decoded import Decoded, check_pixels
from store.media.rendering.errors import NoPictureError
from store.media.rendering.sizes import Size
from store.media.rendering.video.ffmpeg import Movie, probe, reading, run

_SECONDS_FOR_A_FRAME = 60
_ENOUGH_CONTRAST = 16  # The standard deviation of its greys. A blank frame or the start of a fade has less.


def decode_still(path: Path, box: Size) -> Decoded:
    """The first of a few frames that shows something, else the one that shows most."""
    movie = probe(path)
    check_pixels(*movie.size)
    frames = []
    for moment in dict.fromkeys((min(1, movie.seconds / 10), movie.seconds / 3, movie.seconds * 0.7, 0)):
        if frame := _frame_at(movie, moment, max(box.width, box.height)):
            frames.append(frame)
            if _contrast(frame) >= _ENOUGH_CONTRAST:
                break
    if not frames:
        raise NoPictureError("none of its frames can be decoded")
    best = max(frames, key=_contrast)
    return Decoded(best, best.size)


def _frame_at(movie: Movie, moment: float, longest_side: int) -> Image.Image | None:
    command = reading(movie.path, "-v", "quiet", *(("-ss", f"{moment:.3f}") if moment else ()))
    command += ["-map", f"0:{movie.picture.index}", "-vf", movie.filters(longest_side), "-frames:v", "1"]
    command += ["-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "image2pipe", "pipe:1"]
    data = run(command, _SECONDS_FOR_A_FRAME).stdout
    return Image.open(io.BytesIO(data), formats=["PPM"]).copy() if data else None


def _contrast(frame: Image.Image) -> float:
    return ImageStat.Stat(frame.convert("L").resize((32, 32), Image.Resampling.BOX)).stddev[0]
