"""Decodes the pages of a TIFF with libtiff through Pillow, or with tifffile where Pillow lacks the layout."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from typing import Any

from PIL import Image

from store.analysis.decoding.failures import NoCodec, Undecodable, check_size, errors_as_damage
from store.analysis.tiff.fields import Tag, compression_name
from store.analysis.tiff.reader import Ifd, Tiff
from store.analysis.tiff.segments import check_segments

# libtiff reports bad data on standard error, and for some codecs carries on as if nothing were wrong.
_BAD_DATA = re.compile(r"Decode|Fax|JPEGLib|TIFFFill|TIFFRead(Encoded|Raw)|Using code not yet in table")
_UNSUPPORTED = re.compile(r"not (configured|implemented|supported)|unsupported|cannot handle|requires", re.I)
_LIBTIFF_FILE_NAME = "tempfile.tif: "


def decode_pages(path: str) -> Iterator[Image.Image]:
    with ExitStack() as stack:
        tiff = Tiff(stack.enter_context(open(path, "rb")))
        if not tiff.pages:
            raise Undecodable("no image directory can be read")
        decoders = _Decoders(path, stack)
        for index, page in enumerate(tiff.pages):
            _check_page(tiff, page)
            with errors_as_damage():
                picture = None if _confuses_pillow(tiff, page) else decoders.by_pillow(index)
                picture = picture or decoders.by_tifffile(index)
            yield picture


def _confuses_pillow(tiff: Tiff, page: Ifd) -> bool:
    """It reads uncompressed planes as 8 bits deep, whatever they are."""
    return tiff.integer(page, Tag.PlanarConfiguration) == 2 and tiff.integer(page, Tag.Compression, 1) == 1


def _check_page(tiff: Tiff, page: Ifd) -> None:
    """Missing data is damage whatever the codec, and decoders would fill it in with black."""
    findings = list(check_segments(tiff, page))
    for finding in findings:
        if finding.code.endswith("outside-file"):
            raise Undecodable(finding.message)
    width, height = tiff.integer(page, Tag.ImageWidth), tiff.integer(page, Tag.ImageLength)
    if not (
        width and height and (tiff.integer(page, Tag.StripOffsets) or tiff.integer(page, Tag.TileOffsets))
    ):
        raise Undecodable("the image's size or the place of its data is unknown")
    for finding in findings:
        if finding.code.endswith("-size"):
            raise Undecodable(finding.message)
    check_size(width, height)


class _Decoders:
    def __init__(self, path: str, stack: ExitStack) -> None:
        self._path = path
        self._stack = stack

    @cached_property
    def _pillow(self) -> Image.Image | None:
        stream = self._stack.enter_context(open(self._path, "rb"))  # noqa: SIM115
        try:
            return Image.open(stream, formats=["TIFF"])
        except Exception:
            return None

    @cached_property
    def _tifffile(self) -> Any:
        import tifffile

        # Microscopy dialects would make it skip or reinterpret pages.
        return self._stack.enter_context(tifffile.TiffFile(self._path, is_lsm=False, is_scanimage=False))

    def by_pillow(self, index: int) -> Image.Image | None:
        """None where Pillow fails without blaming the data."""
        image, decoded = self._pillow, False
        if image is None:
            return None
        with _standard_error() as complaints, suppress(Exception):
            image.seek(index)
            image.load()
            decoded = True
        for line in complaints:
            if _BAD_DATA.search(line) and not _UNSUPPORTED.search(line):
                raise Undecodable(line.removeprefix(_LIBTIFF_FILE_NAME).rstrip("."))
        return image if decoded else None

    def by_tifffile(self, index: int) -> Image.Image:
        import numpy as np
        import tifffile

        from store.media.rendering.samples import PALETTE, eight_bit, interleaved, picture_of

        page = self._tifffile.pages[index]
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise NoCodec(f"no decoder for this compression: {compression_name(int(page.compression))}")
        if page.dtype is None:
            raise NoCodec("no decoder for this sample format")
        try:
            samples = interleaved(page.asarray(squeeze=False, maxworkers=1))
        except (NotImplementedError, ImportError, ValueError) as error:
            if isinstance(error, ValueError) and not _UNSUPPORTED.search(str(error)):
                raise
            raise NoCodec(str(error)) from error
        if page.photometric == PALETTE and (palette := page.colormap) is not None:
            colours = eight_bit(palette.T, 16 if palette.max() > 255 else 8)
            return Image.fromarray(colours.take(samples[..., 0].astype(np.uint16), axis=0, mode="clip"))
        levels = eight_bit(samples, int(np.max(page.bitspersample)))
        return picture_of(levels, page.photometric)


@contextmanager
def _standard_error() -> Iterator[list[str]]:
    """The lines that C code printed meanwhile, once the block has ended."""
    lines: list[str] = []
    with tempfile.TemporaryFile() as capture:
        original = os.dup(2)
        os.dup2(capture.fileno(), 2)
        try:
            yield lines
        finally:
            os.dup2(original, 2)
            os.close(original)
        capture.seek(0)
        lines += capture.read(2**16).decode(errors="replace").splitlines()
