"""exifread, for --all-tags and for an EXIF block that is too malformed for the own parser."""

import io
from typing import Any

import exifread

from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource, SourceFile
from store.media.metadata.tags.times import parse_moment

_TEXTS = {"Make": "make", "Model": "model"}
_DATES = {"DateTimeOriginal": Rank.ORIGINAL, "DateTimeDigitized": Rank.DIGITIZED}


def exifread_tags(block: ByteSource, *, with_maker_note: bool = False) -> dict[str, Any]:
    """By "Directory Name"."""
    head = block.read(0, 4)
    if head[2:4] not in (b"*\0", b"\0*", b"+\0", b"\0+"):  # ORF and RW2 are TIFF but for this number.
        head = head[:2] + (b"*\0" if head[:2] == b"II" else b"\0*")
        file: io.BufferedIOBase = io.BytesIO(head + block.read(4))
    else:
        file = io.BufferedReader(SourceFile(block))
    return dict(exifread.process_file(file, details=with_maker_note, extract_thumbnail=False))


def read_date_and_camera(block: ByteSource, found: Findings) -> None:
    """From any directory: exifread also follows the chain past a first one that is empty or damaged."""
    for label, tag in exifread_tags(block).items():
        name, text = label.rpartition(" ")[2], values.text(getattr(tag, "values", None))
        if name in _TEXTS:
            found.offer(_TEXTS[name], text)
        elif name in _DATES:
            found.offer_date(_DATES[name], f"EXIF {name}", parse_moment(text))
