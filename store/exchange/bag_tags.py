"""The syntax of a bag's tag files (RFC 8493, section 2). Versions before 1.0 allow more."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

_LINE_END = re.compile(r"\r\n?|\n")
_FETCH_LINE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:\S+[ \t]+(?:[0-9]+|-)[ \t]+(.+)")
_DECLARATION = re.compile(rb"BagIt-Version: [0-9]+\.[0-9]+(?:\r\n?|\n)Tag-File-Character-Encoding: [!-~]+\s*")


@dataclass(frozen=True, slots=True)
class Declaration:
    encoding: str | None = None
    is_draft: bool = False  # Of a version before 1.0.
    fault: str | None = None


def parse_declaration(data: bytes) -> Declaration:
    """A faulty one still gives what it can, so that the rest of the bag is checked."""
    stated = {label.lower(): value for label, value in tag_fields(data.decode("utf-8-sig", "replace"))}
    encoding, version = stated.get("tag-file-character-encoding"), stated.get("bagit-version", "")
    is_draft = version.startswith("0.")
    fault = None
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        fault = "starts with a byte-order mark, but must be UTF-8 without one"
    elif not _DECLARATION.fullmatch(re.sub(rb"[ \t]+(?=[\r\n])", b"", data) if is_draft else data):
        fault = "must be exactly the two lines 'BagIt-Version: M.N' and 'Tag-File-Character-Encoding: NAME'"
    elif not is_draft and not version.startswith("1."):
        fault = f"declares the unknown version {version}"
    else:
        try:
            "".encode(encoding or "")
        except (LookupError, ValueError):
            fault = f"declares the unknown encoding {encoding}"
    return Declaration(encoding, is_draft, fault)


def tag_fields(text: str) -> list[tuple[str, str]]:
    unfolded = re.sub(r"(\r\n?|\n)[ \t]+", " ", text)
    pairs = (line.partition(":") for line in _LINE_END.split(unfolded))
    return [(label.strip(), value.strip()) for label, colon, value in pairs if colon]


def info_faults(text: str) -> Iterator[str]:
    """Of `bag-info.txt` in version 1.0."""
    for number, line in _lines(text):
        continues = number > 1 and line[0] in " \t"
        if not continues and not re.match(r"[^:\s](?:[^:]*[^:\s])?:(?:[ \t]|$)", line):
            yield f"line {number} is not 'Label: value', with a space after the colon and none before it"
    if [label.lower() for label, _ in tag_fields(text)].count("payload-oxum") > 1:
        yield "gives Payload-Oxum more than once"


def fetched_paths(text: str) -> Iterator[tuple[int, str | None]]:
    """For each line of `fetch.txt` its number, and its path unless the line is malformed."""
    for number, line in _lines(text):
        found = _FETCH_LINE.fullmatch(line)
        yield number, found[1] if found else None


def _lines(text: str) -> Iterator[tuple[int, str]]:
    return ((number, line) for number, line in enumerate(_LINE_END.split(text), 1) if line.strip())
