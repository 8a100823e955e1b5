"""The XML in which Sony, Panasonic and Canon describe a clip, inside it or in a file beside it."""

import html
import re

from store.media.metadata.tags import values
from store.media.metadata.tags.encodings import decode_document
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource

SEARCHED = 256 * 1024
_CLIP = r"<(?:\w+:)?(?:NonRealTimeMeta|ClipMain|P2Main|ClipContent)\b"
_CARD_INDEX = r"<(?:MediaProfile|DiscMeta|cueupinfo)\b"
# The element and attribute that Sony uses, and the element that the others use.
_TEXTS = {
    "make": ("Device", "manufacturer", "Manufacturer"),
    "model": ("Device", "modelName", "ModelName"),
    "serial": ("Device", "serialNo", "SerialNo"),
    "lens": ("Lens", "modelName", "LensModel"),
}
_NO_SERIAL = "4294967295"


def read_file(source: ByteSource, found: Findings) -> None:
    text = decode_document(source.read(0, SEARCHED))
    if re.search(_CARD_INDEX, text):
        found.offer("bookkeeping", "card index")
    elif not read_clip(text, found):
        found.unexplored = True


def read_clip(text: str, found: Findings) -> bool:
    """Whether the text describes a clip."""
    if not re.search(_CLIP, text):
        return False
    text = re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", text)
    created = _attribute(text, "CreationDate", "value") or _content(text, "CreationDate")
    found.offer_written_date(Rank.DIGITIZED, "XML CreationDate", created)
    for field, (element, attribute, other) in _TEXTS.items():
        if (value := _attribute(text, element, attribute) or _content(text, other)) != _NO_SERIAL:
            found.offer(field, value)
    if group := re.search(r"(?s)ExifGPS[\"'](.*?)(?:</Group|\Z)", text):
        _read_place(group[1], found)
    return True


def _read_place(group: str, found: Findings) -> None:
    elements = re.findall(r"<Item\b[^<>]*>", group)
    items = {_attribute(each, "Item", "name"): _attribute(each, "Item", "value") or "" for each in elements}

    def degrees(name: str) -> float | None:
        parts = [values.number(part) or 0 for part in re.findall(r"[\d.]+", items.get(name, ""))]
        return values.degrees(parts, items.get(name + "Ref"))

    altitude = values.number(items.get("Altitude"))
    if altitude and items.get("AltitudeRef") == "1":
        altitude = -altitude
    if items.get("Status") != "V":  # Void: the receiver had no fix.
        found.offer_place(degrees("Latitude"), degrees("Longitude"), altitude)


def _attribute(text: str, element: str, name: str) -> str | None:
    match = re.search(rf"""<(?:\w+:)?{element}\b[^<>]*?\s{name}\s*=\s*(["'])([^<]*?)\1""", text)
    return values.text(html.unescape(match[2])) if match else None


def _content(text: str, element: str) -> str | None:
    match = re.search(rf"<{element}\.?>([^<]*)<", text)
    return values.text(html.unescape(match[1])) if match else None
