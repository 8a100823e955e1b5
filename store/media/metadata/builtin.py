"""The built-in reader. It runs in a worker, and loads each container's code when a file first needs it."""

import contextlib
import functools
import importlib
from collections.abc import Callable
from typing import Any

from store.media.metadata import formats
from store.media.metadata.tags import values
from store.media.metadata.tags.exif import read_exif
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.iptc import read_iptc
from store.media.metadata.tags.source import ByteSource, opened

Reader = Callable[[ByteSource, Findings], object]

_MOST_BLOCKS = 8
_READERS = {
    formats.JPEG: "containers.jpeg.read",
    formats.TIFF: "containers.tiff.read",
    formats.XMP: "containers.sidecars.read_xmp",
    formats.JSON: "containers.sidecars.read_json",
    formats.PLIST: "containers.sidecars.read_plist",
    formats.CARD_INDEX: "containers.sidecars.read_card_index",
    formats.XML: "makers.clip_xml.read_file",
    formats.SUBTITLES: "makers.dji.read_subtitles",
    "image/x-canon-crw": "makers.ciff.read",
    "image/png": "containers.png.read",
    "image/webp": "containers.riff.read_webp",
    "image/gif": "containers.pictures.read_gif",
    "image/bmp": "containers.pictures.read_bmp",
    "application/vnd.adobe.photoshop": "containers.pictures.read_psd",
    "application/pdf": "containers.pdf.read",
    "image/x-canon-cr3": "containers.heif.read_cr3",
    "image/x-fujifilm-raf": "containers.raw.read_raf",
    "image/x-minolta-mrw": "containers.raw.read_mrw",
    "image/x-sigma-x3f": "containers.raw.read_x3f",
    "video/x-msvideo": "containers.riff.read_avi",
    **dict.fromkeys(("image/heic", "image/heif", "image/avif"), "containers.heif.read_heif"),
    "image/jp2": "containers.heif.read_jpeg_family",
    "image/jxl": "containers.jpeg_xl.read",
    **dict.fromkeys(("video/mp4", "video/quicktime", "video/3gpp", "audio/mp4"), "containers.movie.read"),
    **dict.fromkeys(("video/x-matroska", "video/webm"), "containers.streams.read_matroska"),
    **dict.fromkeys(("video/m2ts", "video/mp2t"), "containers.streams.read_avchd"),
    **dict.fromkeys(("video/mpeg", "video/x-ms-asf", "video/x-flv", "video/x-dv"), "containers.streams.read"),
    **dict.fromkeys(("application/mxf", "application/ogg"), "containers.streams.read"),
}
_DATELESS = (None, "text/html", "image/x-portable-anymap", "image/x-j2c")


def read_file(path: str) -> tuple[dict[str, Any], bool]:
    with opened(path) as source:
        return read_source(source)


def read_source(source: ByteSource) -> tuple[dict[str, Any], bool]:
    """The arguments for Metadata, and whether to ask ExifTool for a date."""
    found = find_blocks(source)
    for block in found.exif[:_MOST_BLOCKS]:
        if not _attempt(read_exif, block, found):
            found.malformed_exif.append(block)
    if found.malformed_exif and not found.dates:
        _ask_exifread(found)
    if found.xmp:
        from store.media.metadata.tags.xmp import read_xmp

        for packet in found.xmp[:_MOST_BLOCKS]:
            _attempt(read_xmp, packet, found)
    for record in found.iptc[:_MOST_BLOCKS]:
        _attempt(read_iptc, record, found)
    return found.conclude(), found.unexplored and not found.dates


def find_blocks(source: ByteSource) -> Findings:
    mime = formats.identify_source(source)
    found = Findings(mime)
    if reader := _reader(mime):
        _attempt(reader, source, found)
    else:
        found.unexplored = mime not in _DATELESS
    return found


@functools.cache
def _reader(mime: str | None) -> Reader | None:
    name = _READERS.get(mime or "")
    if name is None and formats.is_raw(mime):
        name = _READERS[formats.TIFF]
    if name is None:
        return None
    module, _, function = name.rpartition(".")
    reader: Reader = getattr(importlib.import_module(f"store.media.metadata.{module}"), function)
    return reader


def _attempt(reader: Callable[[Any, Findings], object], block: object, found: Findings) -> bool:
    """A bad block costs what was left to read in it, and no more."""
    try:
        reader(block, found)
    except Exception as error:
        found.offer("problem", values.text(str(error)[:200]) or type(error).__name__)
        found.unexplored = found.values["mime"] not in (formats.XMP, formats.JSON, formats.PLIST)
        return False
    return True


def _ask_exifread(found: Findings) -> None:
    from store.media.metadata.tags.exifread_fallback import read_date_and_camera

    for block in found.malformed_exif:
        with contextlib.suppress(Exception):  # That it fails on a bad block too is no news.
            read_date_and_camera(block, found)
