"""EXIF: the camera's own record."""

import struct

from store.media.metadata.tags import apple_note, iptc, values
from store.media.metadata.tags.directories import TagDirectory, first_directory
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.keywords import keyword_paths
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import moment_at, parse_zone

MAKE = 0x010F
EXIF_DIRECTORY, _GPS_DIRECTORY = 0x8769, 0x8825
_MAKER_NOTE, _DNG_PRIVATE = 0x927C, 0xC634
_XMP, _IPTC, _PHOTOSHOP = 0x02BC, 0x83BB, 0x8649
_WINDOWS_TITLE, _WINDOWS_AUTHOR, _WINDOWS_KEYWORDS = 0x9C9B, 0x9C9D, 0x9C9E

_TEXTS = {
    MAKE: "make",
    0x0110: "model",
    0x0131: "software",
    0x013B: "creator",
    0x8298: "copyright",
    0xA431: "serial",
    0xA434: "lens",
    0xC62F: "serial",
}
_MEASURES = {0x829A: "exposure", 0x829D: "aperture", 0x920A: "focal_length"}
# DateTime (0x0132) is left out: it says when the file was last edited.
_DATES = (
    (0x9003, 0x9011, Rank.ORIGINAL, "EXIF DateTimeOriginal"),
    (0x9004, 0x9012, Rank.DIGITIZED, "EXIF DateTimeDigitized"),
)


def read_exif(source: ByteSource, found: Findings) -> None:
    main = first_directory(source)
    if main is None or not main.entries:
        found.unexplored = True
        found.malformed_exif.append(source)
        return
    if not read_main_directory(main, found):
        found.malformed_exif.append(source)


def read_main_directory(main: TagDirectory, found: Findings) -> bool:
    """Whether it and its EXIF directory are whole."""
    read_tags(main, found)
    _read_picture(main, found)
    if exposure := main.child(EXIF_DIRECTORY):
        read_tags(exposure, found)
    if gps := main.child(_GPS_DIRECTORY):
        read_gps(gps, found)
    _read_attachments(main, found)
    return main.is_whole and (exposure.is_whole if exposure else EXIF_DIRECTORY not in main.entries)


def add_exif(block: ByteSource, found: Findings) -> None:
    """For containers, whose writers disagree on what precedes the TIFF header."""
    head = block.read(0, 64)
    starts = [at for mark in (b"II*\0", b"MM\0*") if (at := head.find(mark)) >= 0]
    found.exif.append(block.window(min(starts, default=0)))


def read_tags(directory: TagDirectory, found: Findings) -> None:
    """Writers put these tags in the main directory or the EXIF one, so both are read alike."""
    entries = directory.entries
    for tag, name in _TEXTS.items():
        if tag in entries:
            found.offer(name, directory.text(tag))
    for tag, name in _MEASURES.items():
        if tag in entries:
            found.offer(name, values.positive(directory.number(tag)))
    for tag, zone_tag, rank, label in _DATES:
        if tag in entries:
            found.offer_written_date(rank, label, directory.text(tag), parse_zone(directory.text(zone_tag)))
    _read_settings(directory, found)
    if _MAKER_NOTE in entries or _DNG_PRIVATE in entries:
        found.unexplored = True
        head = directory.raw(_MAKER_NOTE, 34)
        if head.startswith(apple_note.MARK) and (note := directory.block(_MAKER_NOTE)):
            apple_note.read(note, found)
        elif not found.dates:
            _read_trail_camera_note(head, found)


def read_gps(gps: TagDirectory, found: Findings) -> None:
    altitude = gps.number(6)
    if altitude and gps.raw(5, 1) == b"\x01":
        altitude = -altitude
    found.offer_place(_degrees(gps, 2), _degrees(gps, 4), altitude)


def _degrees(gps: TagDirectory, tag: int) -> float | None:
    return values.degrees(gps.numbers(tag, 3), gps.raw(tag - 1, 1).decode("latin-1"))


def _read_settings(directory: TagDirectory, found: Findings) -> None:
    if 0x8827 in directory.entries:
        iso = directory.number(0x8827)
        # The tag has 16 bits; higher speeds are in RecommendedExposureIndex.
        found.offer("iso", values.count((directory.number(0x8832) or iso) if iso == 0xFFFF else iso))
    if (flash := directory.integer(0x9209)) is not None:
        found.offer("flash", bool(flash & 1))
    if (space := directory.integer(0xA001)) in (1, 2) and found.values.get("colour_space", "RGB") == "RGB":
        found.insist("colour_space", "sRGB" if space == 1 else "Adobe RGB")
    if "width" not in found.values:
        found.offer_size(directory.integer(0xA002), directory.integer(0xA003))


def _read_picture(main: TagDirectory, found: Findings) -> None:
    found.offer_caption("description", main.text(0x010E))
    if (orientation := main.integer(0x0112)) and 1 <= orientation <= 8:
        found.offer("orientation", orientation)
    if (resolution := values.positive(main.number(0x011A))) and (unit := main.integer(0x0128)) != 1:
        found.insist("resolution", round(resolution * (2.54 if unit == 3 else 1), 2))
    if (rating := main.integer(0x4746)) and 1 <= rating <= 5:
        found.offer("rating", rating)


def _read_attachments(main: TagDirectory, found: Findings) -> None:
    if packet := main.raw(_XMP):
        found.xmp.append(packet)
    if record := main.raw(_IPTC):
        found.iptc.append(record)
    if resources := main.block(_PHOTOSHOP):
        iptc.read_photoshop_resources(resources, found, with_exif=False)
    if title := _windows_text(main, _WINDOWS_TITLE):
        found.offer_caption("title", title)
    found.offer("creator", _windows_text(main, _WINDOWS_AUTHOR))
    if keywords := _windows_text(main, _WINDOWS_KEYWORDS):
        found.keywords += keyword_paths(keywords.split(";"), "/")


def _windows_text(main: TagDirectory, tag: int) -> str | None:
    return values.text(main.raw(tag).decode("utf-16-le", "ignore")) if tag in main.entries else None


def _read_trail_camera_note(note: bytes, found: Findings) -> None:
    """Reconyx HyperFire cameras keep the time in their maker note alone."""
    if len(note) == 34 and note.startswith(b"\x01\xf1"):
        second, minute, hour, month, day, year = struct.unpack_from("<6H", note, 22)
        found.offer_date(
            Rank.ORIGINAL, "Reconyx maker note", moment_at(year, month, day, hour, minute, second)
        )
