"""Decoding JPEG XL with imagecodecs, or else with FFmpeg."""

from pathlib import Path

import numpy as np

from store.media.metadata.containers.jpeg_xl import Header, read_header
from store.media.metadata.tags.source import opened
from store.media.rendering.decoded import Decoded, check_pixels
from store.media.rendering.errors import NoPictureError, needs_codecs
from store.media.rendering.sample_array import SampleArray
from store.media.rendering.video import ffmpeg

_FFMPEG_SECONDS = 240


def decode_jpeg_xl(path: Path) -> Decoded:
    with opened(path) as source:
        if not (header := read_header(source)):
            raise NoPictureError("it is a JPEG XL without a picture")
    check_pixels(header.width, header.height)
    try:
        import imagecodecs
    except ImportError:
        return _by_ffmpeg(path, header)
    values = imagecodecs.jpegxl_decode(path.read_bytes(), index=0, keeporientation=True)
    if values.size != header.height * header.width and values.shape[:2] != (header.height, header.width):
        raise NoPictureError("its kind of JPEG XL cannot be decoded")  # It has further channels, in planes.
    values = values.reshape(header.height, header.width, -1)
    decoded = SampleArray(values, "L" if values.shape[-1] < 3 else "RGB", header.bits).decoded()
    decoded.orientation = header.orientation
    return decoded


def _by_ffmpeg(path: Path, header: Header) -> Decoded:
    """It gives the picture upright. Not every build of it has this decoder."""
    if not (ffmpeg.ffmpeg_program() and ffmpeg.has("decoders", "libjxl")):
        raise needs_codecs("JPEG XL")
    bits, layout, sample = (16, "rgba64le", "<u2") if header.bits > 8 else (8, "rgba", "u1")
    command = ffmpeg.reading(path, containers="jpegxl_pipe,jpegxl_anim")
    command += ["-frames:v", "1", "-pix_fmt", layout, "-f", "rawvideo", "pipe:1"]
    if not (data := ffmpeg.run(command, _FFMPEG_SECONDS).stdout):
        raise NoPictureError("its JPEG XL data is broken")
    width = header.height if header.orientation >= 5 else header.width
    values = np.frombuffer(data, sample).reshape(-1, width, 4)
    is_opaque = values[..., 3].min() == 2**bits - 1
    return SampleArray(values[..., :3] if is_opaque else values, "RGB", bits).decoded()
