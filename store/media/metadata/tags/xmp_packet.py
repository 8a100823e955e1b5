"""Parses an XMP packet into its top-level properties."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from store.media.metadata.tags.encodings import decode_document

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_MOST_ELEMENTS = 200_000
_FEED = 256 * 1024

# A file may bind any prefix to a namespace, so those that are read get their usual one.
_PREFIXES = {
    "http://purl.org/dc/elements/1.1": "dc",
    "http://ns.adobe.com/xap/1.0": "xmp",
    "http://ns.adobe.com/xap/1.0/mm": "xmpMM",
    "http://ns.adobe.com/xap/1.0/rights": "xmpRights",
    "http://ns.adobe.com/exif/1.0": "exif",
    "http://ns.adobe.com/exif/1.0/aux": "aux",
    "http://cipa.jp/exif/1.0": "exifEX",
    "http://ns.adobe.com/tiff/1.0": "tiff",
    "http://ns.adobe.com/photoshop/1.0": "photoshop",
    "http://ns.adobe.com/lightroom/1.0": "lr",
    "http://ns.adobe.com/camera-raw-settings/1.0": "crs",
    "http://www.digikam.org/ns/1.0": "digiKam",
    "http://ns.microsoft.com/photo/1.0": "MicrosoftPhoto",
    "http://ns.iview-multimedia.com/mediapro/1.0": "mediapro",
    "http://ns.microsoft.com/expressionmedia/1.0": "mediapro",
    "http://iptc.org/std/Iptc4xmpExt/2008-02-29": "Iptc4xmpExt",
    "http://www.metadataworkinggroup.com/schemas/regions": "mwg-rs",
    "http://ns.microsoft.com/photo/1.2": "MP",
    "http://ns.acdsee.com/iptc/1.0": "acdsee",
    "http://ns.acdsee.com/regions": "acdsee-rs",
    "http://ns.adobe.com/xmp/1.0/DynamicMedia": "xmpDM",
    "http://www.fstopapp.com/xmp": "fstop",
}


@dataclass(slots=True)
class Packet:
    properties: dict[str, list[str]]  # "dc:subject": its items. The default language comes first.
    is_closed: bool
    problem: str | None
    elements: dict[str, Element] = field(default_factory=dict)  # Those of `properties` that have parts.

    def structures(self, name: str) -> Iterator[dict[str, str]]:
        """The items of the lists in a property. Their fields are named without a prefix."""
        for item in self.elements[name].iter(_RDF + "li") if name in self.elements else ():
            inner = item.find(_RDF + "Description")
            holder = item if inner is None else inner
            fields = [*holder.attrib.items()]
            fields += [(part.tag, part.findtext(f"./*/{_RDF}li") or part.text or "") for part in holder]
            yield {label.rpartition("}")[2]: text.strip() for label, text in fields if text.strip()}


def parse_packet(data: bytes) -> Packet:
    """A damaged packet still gives the properties before the damage."""
    text = decode_document(data)
    if "<!ENTITY" in text:
        return Packet({}, True, "the XMP declares entities, which are not expanded")
    start = re.search(r"<(\w+:)?(xmpmeta|xapmeta|RDF)\b", text)
    if start is None:
        return Packet({}, "<?xpacket end" in text, "the XMP holds no RDF")
    is_closed = f"</{start[1] or ''}{start[2]}" in text[: text.rfind(">") + 1]
    root, prefixes, problem = _parse(_repaired(text[start.start() :]))
    packet = Packet({}, is_closed, problem)
    for rdf in root.iter(_RDF + "RDF") if root is not None else ():
        for description in rdf:
            for name, value in description.attrib.items():
                packet.properties.setdefault(_prefixed(name, prefixes), [value])
            for element in description:
                name = _prefixed(element.tag, prefixes)
                packet.properties.setdefault(name, _items(element, prefixes))
                if len(element):
                    packet.elements.setdefault(name, element)
    return packet


def _repaired(text: str) -> str:
    """Drops control characters and escapes bare ampersands: the usual slips of cameras and people."""
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|&#(?:x0*(?:1?[0-8BCEFbcef]|1[9ADad])|0*[0-8]);", "", text)
    return text if "<![CDATA[" in text else re.sub(r"&(?!#\w+;|amp;|lt;|gt;|quot;|apos;)", "&amp;", text)


def _parse(text: str) -> tuple[Element | None, dict[str, str], str | None]:
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end", "start-ns"))
    root, prefixes, elements = None, dict(_PREFIXES), 0
    try:
        for at in range(0, len(text), _FEED):
            parser.feed(text[at : at + _FEED])
            for event, *about in parser.read_events():
                subject = about[0]
                if isinstance(subject, tuple):
                    prefixes.setdefault(subject[1].rstrip("/"), subject[0])
                elif event == "end" and subject is root:
                    return root, prefixes, None
                elif event == "start" and isinstance(subject, Element):
                    root = subject if root is None else root
                    elements += 1
            if elements > _MOST_ELEMENTS:
                return root, prefixes, f"the XMP has more than {_MOST_ELEMENTS:,} elements"
    except ParseError as error:
        return root, prefixes, f"the XMP is not well-formed: {error}"
    return root, prefixes, "the XMP ends early"


def _prefixed(name: str, prefixes: dict[str, str]) -> str:
    namespace, _, local = name[1:].rpartition("}")
    return f"{prefixes.get(namespace.rstrip('/'), '')}:{local}" if namespace else name


def _items(element: Element, prefixes: dict[str, str]) -> list[str]:
    items = element.findall(f"./*/{_RDF}li") if len(element) else []
    items.sort(key=lambda item: item.get(_LANGUAGE) != "x-default")
    return [text for item in items or [element] if (text := _text(item, prefixes))]


def _text(element: Element, prefixes: dict[str, str]) -> str:
    """A simple value as it is; a structure as "field=value, …"."""
    if len(element) == 0 and (text := (element.text or "").strip()):
        return text
    fields = []
    for part in element.iter():
        named = [(name, value) for name, value in part.attrib.items() if not name.startswith(_RDF)]
        fields += [
            f"{_prefixed(name, prefixes)}={value.strip()}"
            for name, value in (*named, (part.tag, part.text or ""))
            if value.strip() and name != _LANGUAGE
        ]
    return ", ".join(fields)
