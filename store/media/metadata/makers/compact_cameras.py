"""The records in the MOV, MP4 and AVI clips of Olympus, Fujifilm, Pentax, Kodak, Casio and their like."""

import re

from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags import values
from store.media.metadata.tags.directories import TagDirectory
from store.media.metadata.tags.exif import read_main_directory
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import parse_moment

# By the mark that starts a record of fixed layout: the make, and the offset and size of the model.
_LAYOUTS = {
    b"OLYMDigital Camera": ("Olympus", 0x2C, 24),
    b"PENTDigital Camera": ("Pentax", 0x2C, 24),
    b"EASTMAN KODAK COMPANY": ("Kodak", 0x16, 42),
    b"FUJIFILM DIGITAL CAMERA": ("Fujifilm", 0x18, 16),
    b"KONICA MINOLTA DIGITAL CAMERA": ("Konica Minolta", 0, 0),
    b"MINOLTA DIGITAL CAMERA": ("Minolta", 0, 0),
    b"NIKON DIGITAL CAMERA": ("Nikon", 0x18, 8),
    b"OLYMPUS DIGITAL CAMERA": ("Olympus", 0x18, 24),
    b"PENTAX DIGITAL CAMERA": ("Pentax", 0, 0),
    b"SAMSUNG DIGITAL CAMERA": ("Samsung", 0x18, 16),
    b"SANYO DIGITAL CAMERA": ("Sanyo", 0x18, 8),
}
_OLYMPUS_CODE = r"[DS][A-Z\d]\d{3}"  # For the factory; nobody knows a camera by it.
_DATE = rb"\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}|\d{4}:\d\d:\d\d \d\d:\d\d:\d\d"


def read_record(body: ByteSource, found: Findings) -> bool:
    """Whether it is one of theirs."""
    head = body.read(0, 1024)
    if head.startswith(b"AVIF"):
        read_main_directory(TagDirectory(body.window(8), 0, "<", big=False, at_start=True), found)
        return True
    if head.startswith(b"QVMI"):
        read_main_directory(TagDirectory(body, 10, ">", big=False), found)
        return True
    for mark, (make, at, size) in _LAYOUTS.items():
        if (start := head.find(mark, 0, 128)) >= 0:
            model = values.text(head[start + at : start + at + size])
            found.offer("make", make)
            found.offer(
                "model", None if make == "Olympus" and re.fullmatch(_OLYMPUS_CODE, model or "") else model
            )
            if date := re.search(_DATE, head):
                found.offer_date(Rank.DIGITIZED, f"{make} DateTime", parse_moment(date[0].decode()))
            return True
    return False


def read_tags_box(body: ByteSource, clip: Clip) -> None:
    clip.header_is_local |= read_record(body, clip.found)


def read_pentax_box(body: ByteSource, clip: Clip) -> None:
    clip.offer_camera("Pentax", values.text(body.read(0x1A, 24)))
    clip.header_is_local = True


def read_fujifilm_box(body: ByteSource, clip: Clip) -> None:
    read_main_directory(TagDirectory(body.window(16), 0, "<", big=False, at_start=True), clip.found)


def read_casio_box(body: ByteSource, clip: Clip) -> None:
    read_main_directory(TagDirectory(body, 10, ">", big=False), clip.found)


def read_comment(clip: Clip) -> None:
    """Such as "FUJIFILM DIGITAL CAMERA X-T4"."""
    for name in "©inf", "©cmt":
        if match := re.fullmatch(r"([A-Z]+) DIGITAL CAMERA ?(.{0,40})", clip.tags.get(name, "")):
            clip.offer_camera(match[1], match[2] or None)
            clip.header_is_local = True
