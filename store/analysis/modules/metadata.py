"""Embedded EXIF, IPTC and XMP, from the readers that describe archived files."""

from collections.abc import Iterator

from store.analysis.outcomes import Rows
from store.analysis.tiff import tags
from store.analysis.tiff.reader import Tiff
from store.media.metadata.all_tags import list_tags

_EXIF_GROUPS = ("Image", "Thumbnail", "IFD", "EXIF", "GPS", "Interoperability", "MakerNote")
_DIRECTORY_GROUPS = {"IFD0": "Image", "IFD0/Exif": "EXIF", "IFD0/GPS": "GPS"}
_LONGEST_VALUE = 2000
# These are in `tags` already, or are whole blocks that are listed property by property.
_BULKY = (
    *(":StripOffsets", ":StripByteCounts", ":TileOffsets", ":TileByteCounts", ":ColorMap", ":MakerNote"),
    *(":InterColorProfile", ":ICCProfile", ":ApplicationNotes", ":XMP", ":IPTC/NAA", ":IptcNaaInfo"),
)


def examine(path: str) -> Rows | None:
    properties = list_tags(path)
    with open(path, "rb") as file:
        if file.read(4) in (b"II+\0", b"MM\0+"):  # The EXIF library cannot read BigTIFF.
            others = {key: value for key, value in properties.items() if _standard(key) != "EXIF"}
            properties = dict(_exif_of(Tiff(file))) | others
    found = [
        (standard, key, value)
        for key, value in properties.items()
        if (standard := _standard(key)) and not key.endswith(_BULKY)
    ]
    return {"metadata": [(position, *row) for position, row in enumerate(found)]} if found else None


def _exif_of(tiff: Tiff) -> Iterator[tuple[str, str]]:
    for tag in tags.list_tags(tiff):
        if tag.directory in _DIRECTORY_GROUPS and tag.name and tag.value and tag.length <= _LONGEST_VALUE:
            yield f"{_DIRECTORY_GROUPS[tag.directory]}:{tag.name}", tag.value


def _standard(key: str) -> str | None:
    if key.startswith(_EXIF_GROUPS):
        return "EXIF"
    return next((standard for standard in ("IPTC", "XMP") if key.startswith(standard)), None)
