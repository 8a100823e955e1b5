"""The names of the people in a picture, from the places in XMP where programs put them."""

from collections.abc import Iterator

from store.media.metadata.tags.keywords import PEOPLE_BRANCHES, UNNAMED_FACES
from store.media.metadata.tags.xmp_packet import Packet

_LISTS = ("Iptc4xmpExt:PersonInImage", "mediapro:People")
# Lists of structures, and the field that holds the name.
_REGIONS = {
    "mwg-rs:Regions": "Name",  # Lightroom, digiKam, Picasa, Apple.
    "MP:RegionInfo": "PersonDisplayName",  # Windows Photo Gallery.
    "acdsee-rs:Regions": "Name",
    "Iptc4xmpExt:PersonInImageWDetails": "PersonName",
    "Iptc4xmpExt:ImageRegion": "PersonInImage",
}


def face_names(packet: Packet, keywords: list[list[str]]) -> list[str]:
    names = [name for name in _written_names(packet) if name.casefold() not in UNNAMED_FACES]
    # A program that files the faces under "People" files there also those who were named without a frame.
    people = [path for path in keywords if len(path) > 1 and path[0].casefold() in PEOPLE_BRANCHES]
    branches = {tuple(path[:-1]) for path in people if path[-1] in names}
    groups = {part for path in people for part in path[:-1]}
    beside = [path[-1] for path in people if tuple(path[:-1]) in branches and path[-1] not in groups]
    return names + [name for name in beside if name.casefold() not in UNNAMED_FACES]


def _written_names(packet: Packet) -> Iterator[str]:
    for name in _LISTS:
        yield from packet.properties.get(name, ())
    for name, field in _REGIONS.items():
        for region in packet.structures(name):
            is_face = region.get("Type", "Face").lower() == "face"  # Not a focus point or a bar code.
            if field in region and is_face and region.get("NameAssignType") != "denied":
                yield region[field]
