"""TIFF, and the RAW formats built on it: CR2, NEF, ARW, DNG, PEF, ORF, RW2 and others."""

from collections import deque
from itertools import islice

from store.media.metadata.containers import jpeg, tiff_pages
from store.media.metadata.model import PAGE_LIMIT, PIXEL_LIMIT
from store.media.metadata.tags import values
from store.media.metadata.tags.directories import TagDirectory, first_directory
from store.media.metadata.tags.exif import EXIF_DIRECTORY, MAKE
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import ByteSource

_DNG, _OTHER_RAW = "image/x-adobe-dng", "image/x-raw"
_BY_MAKE = {
    "NIKON": "image/x-nikon-nef",
    "SONY": "image/x-sony-arw",
    "PENTAX": "image/x-pentax-pef",
    "RICOH": "image/x-pentax-pef",
    "SAMSUNG": "image/x-samsung-srw",
}
RAW_MIMES = frozenset({_DNG, _OTHER_RAW, *_BY_MAKE.values()})

_WIDTH, _HEIGHT, _DEPTH, _COMPRESSION, _PHOTOMETRIC = 256, 257, 258, 259, 262
_SUB_DIRECTORIES, _DNG_VERSION = 330, 0xC612
_PIECES = ((273, 279), (324, 325))  # The offsets and sizes of strips, and of tiles.
_PANASONIC_PREVIEW = 0x002E
_SENSOR_DATA = (32803, 34892)
_RAW_COMPRESSIONS = (32767, 32769, 32770, 32772, 34713, 65000, 65535)
_COLOURS = {0: "Grey", 1: "Grey", 2: "RGB", 3: "Palette", 5: "CMYK", 6: "RGB", 8: "Lab"}
_MOST_DIRECTORIES = 10_000
_MOST_PIECES = 1_000_000


def raw_mime(source: ByteSource) -> str | None:
    """None for an ordinary TIFF, even one from a camera."""
    main = first_directory(source)
    if main is None:
        return None
    if _DNG_VERSION in main.entries:
        return _DNG
    make = (main.text(MAKE) or "").upper()
    if not make or not any(_is_sensor_data(each) for each in _directories(main, 8)):
        return None
    return _BY_MAKE.get(make.split()[0], _OTHER_RAW)


def read(source: ByteSource, found: Findings) -> None:
    main = first_directory(source)
    if main is None or not main.is_whole:
        found.cut_off()
    if main is None:
        return
    found.exif.append(source)
    directories = _directories(main, _MOST_DIRECTORIES)
    if not all(map(_is_within_file, directories)):
        found.cut_off()
    if found.values["mime"] == "image/tiff":
        _read_pages(source, directories, found)
        return
    found.unexplored = True
    if found.values["mime"] == "image/x-canon-cr2" and (exposure := main.child(EXIF_DIRECTORY)):
        found.offer_size(exposure.integer(0xA002), exposure.integer(0xA003))  # The directories hold previews.
    _read_picture(max(directories, key=_area), found)
    if preview := main.block(_PANASONIC_PREVIEW):
        _read_panasonic(main, found)
        read_preview(preview, found)


def read_preview(preview: ByteSource, found: Findings) -> None:
    """Takes the metadata of a RAW file's embedded JPEG, but not its size or its state."""
    inner = Findings()
    jpeg.read(preview, inner)
    found.exif += inner.exif
    found.xmp += inner.xmp
    found.iptc += inner.iptc


def _directories(main: TagDirectory, most: int) -> list[TagDirectory]:
    directories, seen = [main], {0}
    pending = deque([*main.integers(_SUB_DIRECTORIES, 16), main.following()])
    while pending and len(directories) < most:
        if (offset := pending.popleft()) not in seen:
            seen.add(offset)
            directories.append(directory := main.at(offset))
            if _WIDTH in directory.entries:
                pending += [*directory.integers(_SUB_DIRECTORIES, 16), directory.following()]
    return directories


def _is_sensor_data(directory: TagDirectory) -> bool:
    return (
        directory.integer(_PHOTOMETRIC) in _SENSOR_DATA
        or directory.integer(_COMPRESSION) in _RAW_COMPRESSIONS
    )


def _is_within_file(directory: TagDirectory) -> bool:
    size = directory.source.size
    if directory.starts_past_end:
        return False
    for offsets, sizes in _PIECES:
        if offsets in directory.entries and sizes in directory.entries:
            starts, lengths = (
                directory.integers(offsets, _MOST_PIECES),
                directory.integers(sizes, _MOST_PIECES),
            )
            if not directory.raw(offsets, 1) or not directory.raw(sizes, 1):
                return False
            # RW2 writes the highest offset to mean "none".
            if any(at + n > size and at != 0xFFFFFFFF for at, n in zip(starts, lengths, strict=False)):
                return False
    return True


def _area(directory: TagDirectory) -> int:
    return (directory.integer(_WIDTH) or 0) * (directory.integer(_HEIGHT) or 0)


def _read_pages(source: ByteSource, directories: list[TagDirectory], found: Findings) -> None:
    if len(directories) == 1 or any(map(_is_sensor_data, directories[:8])):
        _read_picture(directories[0], found)
        return
    pages = islice(tiff_pages.pages(source), PAGE_LIMIT + 1)
    _read_picture(next(pages, directories[0]), found)
    for number, page in enumerate(pages, 2):
        found.insist("page_count", number)
        if _area(page) > PIXEL_LIMIT:
            found.offer("oversized_page", number)


def _read_picture(directory: TagDirectory, found: Findings) -> None:
    found.offer_size(directory.integer(_WIDTH), directory.integer(_HEIGHT))
    found.offer("bit_depth", values.count(directory.number(_DEPTH)))
    if (photometric := directory.integer(_PHOTOMETRIC)) is not None:
        found.offer("colour_space", _COLOURS.get(photometric))


def _read_panasonic(main: TagDirectory, found: Findings) -> None:
    top, left, bottom, right = (main.integer(tag) or 0 for tag in (4, 5, 6, 7))
    found.offer_size(right - left, bottom - top)
