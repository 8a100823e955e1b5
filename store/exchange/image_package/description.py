"""A package's `metadata.xml`, as the ISAW Images Metadata Schema lays it out."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from urllib.parse import quote
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from store.base.errors import InvalidInputError
from store.exchange.manifests import decode_as_declared

XML_LIMIT = 4 * 1024 * 1024

_CHOICES = {  # The first is what a field says when nothing is known.
    "status": ("draft", "reviewed", "corrected", "ready", "withdrawn", "suppressed"),
    "license-release-verified": ("no", "yes"),
    "isaw-publish-cleared": ("no", "yes"),
    "origin": ("undetermined", "digital camera", "35mm slide"),
    "license": ("undetermined", "cc-by"),
}
_REVIEW = ("status", "license-release-verified", "isaw-publish-cleared")
_LINKS = ("flickr-url", "fda-handle")
_DATES = ("date", "date-photographed", "date-scanned", "copyright-date")
_RIGHTS = ("date-photographed", "date-scanned", "copyright-holder", "copyright-date", "copyright-contact")
_PLACE = ("ancient-name", "modern-name", "uri")
_PLACES = {  # The parts of each, and the other places that it may refer to instead.
    "photographed-place": ((*_PLACE, "institution"), ()),
    "find-place": (_PLACE, ("photographed-place",)),
    "original-place": (_PLACE, ("photographed-place", "find-place")),
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_URI = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]*:(?!/*$)|(?![^/]*:))[^#]*(#[^#]*)?")


@dataclass(slots=True)
class Description:
    title: str | None = None
    description: str | None = None
    photographers: list[str] = field(default_factory=list)
    keywords: list[str] = field(default_factory=list)
    original_name: str | None = None
    # The other elements by name, with "_" for "-": `license`, `photographed_place_modern_name`.
    fields: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # These two as "2011-07-06 Name: text", or plain text.
    changes: list[str] = field(default_factory=list)


def read_description(path: Path) -> Description:
    """What a cataloguer entered comes first, and what the original file said fills the gaps."""
    root = _parse(path)
    infos = sorted(root.findall("info"), key=lambda info: info.get("type") != "isaw")

    def first(name: str) -> str:
        values = (_text(parent.find(name)) for parent in (root, *infos))
        return next((value for value in values if value not in ("", "undetermined")), "")

    fields = {name: first(name) for name in (*_REVIEW, "origin", *_LINKS, "authority", *_RIGHTS, "license")}
    for place, (parts, _) in _PLACES.items():
        fields[place] = first(f"geography/{place}")
        fields |= {f"{place}-{part}": first(f"geography/{place}/{part}") for part in parts}
    names = (_joined(info.find("photographer")) for info in infos)
    return Description(
        title=first("title") or None,
        description=first("description") or None,
        photographers=[name.strip() for name in next(filter(None, names), "").split(";") if name.strip()],
        keywords=[word for each in root.iterfind("info/typology/keyword") if (word := _text(each))],
        original_name=first("original-file-name") or None,
        fields={name.replace("-", "_"): value for name, value in fields.items() if value},
        notes=[_entry(each, "name", "content") for each in root.iter("note")],
        changes=[_entry(each, "agent", "description") for each in root.iter("change")],
    )


def description_xml(entered: Description, embedded: Description, original: str) -> bytes:
    """`embedded` is what the original file says of itself. Values that the schema forbids become notes."""
    root = Element("image-info")
    writer = _Fields(entered)
    writer.add(root, *_REVIEW)
    SubElement(root, "review-notes")
    files = SubElement(root, "image-files")
    hrefs = {
        "thumbnail": "thumbnail.jpg",
        "review": "preview.jpg",
        "master": "master.tif",
        "original": original,
    }
    for kind, href in hrefs.items():
        SubElement(files, "image", type=kind, href=href)

    info = SubElement(root, "info", type="original")
    _add(info, "original-file-name", entered.original_name)
    writer.add(info, "origin")
    _Fields(embedded).add_content(info)

    info = SubElement(root, "info", type="isaw")
    writer.add_content(info)
    writer.add_places(SubElement(info, "geography"))
    SubElement(info, "chronology")
    SubElement(info, "prosopography")
    typology = SubElement(info, "typology")
    for keyword in entered.keywords:
        _add(typology, "keyword", keyword)
    notes = SubElement(info, "notes")
    for note in (*entered.notes, *writer.refused):
        day, name, text = _signed(note)
        _add_group(notes, "note", name=name, date=day, content=text)
    history = SubElement(root, "change-history")
    for change in (*entered.changes, "created this file"):
        day, name, text = _signed(change)
        _add_group(history, "change", date=day, agent=name, description=text)
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


class _Fields:
    def __init__(self, description: Description) -> None:
        self._description = description
        self.refused: list[str] = []

    def add(self, parent: Element, *names: str, prefix: str = "") -> None:
        for name in names:
            value = self._value(prefix + name)
            allowed = _allowed(name, value)
            if value and allowed is None:
                self.refused.append(f"{prefix}{name}: {value}")
            _add(parent, name, allowed or _CHOICES.get(name, ("",))[0])

    def add_content(self, info: Element) -> None:
        _add(info, "title", self._description.title)
        self.add(info, *_LINKS)
        _add_group(info, "photographer", name="; ".join(self._description.photographers))
        self.add(info, "authority")
        _add(info, "description", self._description.description)
        self.add(info, *_RIGHTS, "license")

    def add_places(self, geography: Element) -> None:
        for place, (parts, references) in _PLACES.items():
            element, text = SubElement(geography, place), self._value(place)
            self.add(element, *(part for part in parts if self._value(f"{place}-{part}")), prefix=f"{place}-")
            if not len(element) and (text in references or not references):
                element.text = _NOT_IN_XML.sub("", text)
            elif text:
                self.refused.append(f"{place}: {text}")

    def _value(self, name: str) -> str:
        return self._description.fields.get(name.replace("-", "_"), "").strip()


def _allowed(name: str, value: str) -> str | None:
    """The value as the schema takes it, or None."""
    if name in _CHOICES:
        return value.lower() if value.lower() in _CHOICES[name] else None
    if name in _DATES:
        try:
            return date.fromisoformat(value[:10]).isoformat()
        except ValueError:
            return None
    if name in (*_LINKS, "uri"):
        escaped = quote(re.sub("%(?![0-9a-fA-F]{2})", "%25", value), "%/:?#@!$&'()*+,;=", errors="replace")
        return escaped if _URI.fullmatch(escaped) and escaped != "//" else None
    return value


def _entry(element: Element, who: str, what: str) -> str:
    return f"{_text(element.find('date'))} {_text(element.find(who))}: {_text(element.find(what))}"


def _signed(entry: str) -> tuple[str, str, str]:
    """The date, name and text of a note or change."""
    match = re.fullmatch(r"(\S+) ([^:]*): (.*)", entry, re.DOTALL)
    if match and (day := _allowed("date", match[1])):
        return day, match[2], match[3]
    return date.today().isoformat(), "siafs", entry


def _add(parent: Element, tag: str, text: str | None) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub("", text or "")


def _add_group(parent: Element, tag: str, **children: str) -> None:
    group = SubElement(parent, tag)
    for name, text in children.items():
        _add(group, name, text)


def _parse(path: Path) -> Element:
    try:
        with path.open("rb") as file:
            data = file.read(XML_LIMIT + 1)
        if len(data) > XML_LIMIT:
            raise InvalidInputError(f"is larger than the limit of {XML_LIMIT:,} bytes")
        declared = _ENCODING.match(data)
        root: Element = fromstring(
            decode_as_declared(data, declared[1].decode() if declared else None).lstrip()
        )
    except OSError as error:
        raise InvalidInputError(f"{path}: cannot be read: {error.strerror}") from None
    except InvalidInputError as error:
        raise InvalidInputError(f"{path}: {error}; correct it") from None
    except (ParseError, DefusedXmlException) as error:
        raise InvalidInputError(f"{path}: is not usable XML ({error}); correct it") from None
    if root.tag != "image-info":
        raise InvalidInputError(f"{path}: does not start with <image-info>; correct it")
    return root


def _text(element: Element | None) -> str:
    """A line break before an indented line is an editor's wrapping, and no part of the text."""
    return "" if element is None else re.sub(r"\n[ \t]+", " ", element.text or "").strip()


def _joined(element: Element | None) -> str:
    return "" if element is None else " ".join(filter(None, map(_text, (element, *element))))
