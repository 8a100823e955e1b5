"""The verdict on a TIFF's structure. RAW files borrow the structure but not its rules, and get none."""

import re

from store.analysis.outcomes import Rows
from store.analysis.tiff.checks import check
from store.analysis.tiff.fields import Tag, compression_name
from store.analysis.tiff.findings import CEILINGS, verdict_of
from store.analysis.tiff.reader import Tiff
from store.media.metadata import formats

_DAMAGED_HEADER = re.compile(rb"II.\0|MM\0|(?:[IM].|.[IM])(?:\*\0|\0\*)", re.DOTALL)
_LARGEST_INTEGER = 2**63 - 1


def examine(path: str) -> Rows | None:
    mime = formats.identify(path)
    with open(path, "rb") as file:
        if mime != formats.TIFF and (mime or not _DAMAGED_HEADER.match(file.read(4))):
            return None
        tiff = Tiff(file)
        findings = check(tiff)
        byte_order = "little-endian" if tiff.order == "<" else "big-endian"
        structure = (verdict_of(findings), byte_order, tiff.big, len(tiff.pages), *_first_page(tiff))
    return {
        "structures": [structure],
        "findings": [(at, each.code, CEILINGS[each.code], each.message) for at, each in enumerate(findings)],
    }


def _first_page(tiff: Tiff) -> tuple[int | str | None, ...]:
    if not tiff.pages or not tiff.pages[0].entries:
        return (None,) * 5
    page = tiff.pages[0]
    defaults = {Tag.ImageWidth: 0, Tag.ImageLength: 0, Tag.BitsPerSample: 1, Tag.SamplesPerPixel: 1}
    numbers = (
        min(tiff.integer(page, tag, default), _LARGEST_INTEGER) or None for tag, default in defaults.items()
    )
    return *numbers, compression_name(tiff.integer(page, Tag.Compression, 1))
