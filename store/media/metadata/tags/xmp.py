"""XMP, embedded or as a sidecar. Editors keep it current, so its captions and rights win over EXIF."""

import re

from store.media.metadata.tags import values
from store.media.metadata.tags.faces import face_names
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.keywords import keyword_paths
from store.media.metadata.tags.xmp_packet import Packet, parse_packet

_DATES = {
    "exif:DateTimeOriginal": Rank.XMP_ORIGINAL,
    "photoshop:DateCreated": Rank.XMP_CREATED,
    "exif:DateTimeDigitized": Rank.XMP_DIGITIZED,
    "xmp:CreateDate": Rank.XMP_DIGITIZED,
}
_KEYWORDS = {
    "lr:hierarchicalSubject": "|",
    "digiKam:TagsList": "/",
    "MicrosoftPhoto:LastKeywordXMP": "/",
    "mediapro:CatalogSets": "|",
    "acdsee:keywords": "|",
    "dc:subject": "|",
}
_REJECTED = {"xmpDM:pick": "-1", "digiKam:PickLabel": "1"}  # Flags, which leave the stars as they were.
_STARS_BY_PERCENT = (1, 13, 38, 63, 88)  # Where each of Windows' stars begins.
_RIGHTS = {"dc:rights": "copyright", "photoshop:Credit": "credit", "xmpRights:UsageTerms": "usage_terms"}
_CAMERA = {
    "tiff:Make": ("make", values.text),
    "tiff:Model": ("model", values.text),
    "exifEX:LensModel": ("lens", values.text),
    "aux:Lens": ("lens", values.text),
    "exifEX:BodySerialNumber": ("serial", values.text),
    "aux:SerialNumber": ("serial", values.text),
    "xmp:CreatorTool": ("software", values.text),
    "exif:ISOSpeedRatings": ("iso", values.count),
    "exifEX:PhotographicSensitivity": ("iso", values.count),
    "exif:FNumber": ("aperture", values.positive),
    "exif:ExposureTime": ("exposure", values.positive),
    "exif:FocalLength": ("focal_length", values.positive),
}


def read_xmp(data: bytes, found: Findings, *, is_sidecar: bool = False) -> Packet:
    packet = parse_packet(data)
    first = {name: items[0] for name, items in packet.properties.items() if items}
    for name, rank in _DATES.items():
        found.offer_written_date(rank, f"XMP {name}", values.text(first.get(name)))
    for name, separator in _KEYWORDS.items():
        found.keywords += keyword_paths(packet.properties.get(name, ()), separator)
    for name, (field, convert) in _CAMERA.items():
        found.offer(field, convert(first.get(name)))
    _read_captions(packet, first, found)
    _read_rating(first, found, is_sidecar)
    found.offer_people(face_names(packet, found.keywords))
    _read_place(first, found)
    if (orientation := values.count(first.get("tiff:Orientation"))) and orientation <= 8 and is_sidecar:
        found.offer("orientation", orientation)
    if is_sidecar:
        found.offer("subject", values.text(first.get("crs:RawFileName")))
    return packet


def _read_captions(packet: Packet, first: dict[str, str], found: Findings) -> None:
    found.offer_caption("title", values.text(first.get("dc:title")), insist=True)
    found.offer_caption("title", values.text(first.get("photoshop:Headline")))
    found.offer_caption("description", values.text(first.get("dc:description")), insist=True)
    found.insist("creator", values.text("; ".join(packet.properties.get("dc:creator", ()))))
    for name, field in _RIGHTS.items():
        found.insist(field, values.text(first.get(name)))


def _read_rating(first: dict[str, str], found: Findings, is_sidecar: bool) -> None:
    rating = values.number(first.get("xmp:Rating") or first.get("acdsee:rating"))
    if rating is None and (percent := values.number(first.get("MicrosoftPhoto:Rating"))):
        rating = sum(percent >= least for least in _STARS_BY_PERCENT)
    if any(first.get(name) == value for name, value in _REJECTED.items()):
        rating = -1
    # Cameras write 0 into every picture. In a sidecar it takes the picture's stars away.
    if rating is not None and -1 <= rating <= 5 and (rating or is_sidecar):
        found.insist("rating", round(rating))
    if first.get("fstop:favorite", "").lower() in ("1", "true"):
        found.offer("favourite", True)


def _read_place(first: dict[str, str], found: Findings) -> None:
    altitude = values.number(first.get("exif:GPSAltitude"))
    if altitude and first.get("exif:GPSAltitudeRef") == "1":
        altitude = -abs(altitude)
    found.offer_place(_degrees(first, "exif:GPSLatitude"), _degrees(first, "exif:GPSLongitude"), altitude)


def _degrees(first: dict[str, str], name: str) -> float | None:
    """From "51,15.29N", "51,15,17N", or a decimal with the side in a property of its own."""
    match = re.fullmatch(r"(-?)([\d.,/ ]{1,80})([NSEW]?)", first.get(name, "").strip().upper())
    if not match:
        return None
    parts = [values.number(part) or 0 for part in match[2].split(",")]
    return values.degrees(parts, "S" if match[1] else match[3] or first.get(name + "Ref"))
