"""IPTC-IIM records, and the Photoshop resources that usually carry them."""

from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.keywords import keyword_paths
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import parse_moment

NAMES = {
    5: "ObjectName",
    15: "Category",
    20: "SupplementalCategories",
    25: "Keywords",
    40: "SpecialInstructions",
    55: "DateCreated",
    60: "TimeCreated",
    62: "DigitalCreationDate",
    63: "DigitalCreationTime",
    65: "OriginatingProgram",
    80: "By-line",
    85: "By-lineTitle",
    90: "City",
    92: "Sub-location",
    95: "Province-State",
    100: "CountryCode",
    101: "Country",
    105: "Headline",
    110: "Credit",
    115: "Source",
    116: "CopyrightNotice",
    120: "Caption-Abstract",
    122: "Writer-Editor",
}
_APPLICATION_RECORD = 2
_MOST_DATASETS = 10_000
_KEYWORD_BYTES = 64


def read_photoshop_resources(resources: ByteSource, found: Findings, *, with_exif: bool = True) -> None:
    at = 0
    while len(header := resources.read(at, 7)) == 7 and header[:4] in (b"8BIM", b"PHUT", b"AgHg", b"DCSR"):
        at += 6 + (header[6] + 2 & ~1)  # The name, padded to an even length.
        size = resources.big(at, 4)
        body = resources.window(at + 4, size)
        if header[4:6] == b"\x04\x04":
            found.iptc.append(body.read())
        elif header[4:6] == b"\x04\x24":
            found.xmp.append(body.read())
        elif header[4:6] == b"\x04\x22" and with_exif:
            found.exif.append(body)
        at += 4 + size + size % 2


def datasets(record: bytes) -> dict[int, list[str]]:
    """The texts of the application record, by dataset number."""
    result: dict[int, list[str]] = {}
    at = max(0, record.find(b"\x1c"))
    for _ in range(_MOST_DATASETS):
        if at + 5 > len(record) or record[at] != 0x1C:
            break
        start, size = at + 5, int.from_bytes(record[at + 3 : at + 5], "big")
        if size & 0x8000:  # The length of the length.
            start += size & 0x7FFF
            size = int.from_bytes(record[at + 5 : start], "big")
        if record[at + 1] == _APPLICATION_RECORD and (text := values.text(record[start : start + size])):
            result.setdefault(record[at + 2], []).append(text)
        at = start + size
    return result


def read_iptc(record: bytes, found: Findings) -> None:
    texts = datasets(record)
    first = {number: each[0] for number, each in texts.items()}
    found.offer_caption("title", first.get(5) or first.get(105))
    found.offer_caption("description", first.get(120))
    found.offer("creator", values.text("; ".join(texts.get(80, ()))))
    found.offer("credit", first.get(110))
    found.offer("copyright", first.get(116))
    found.keywords += keyword_paths(each for each in texts.get(25, ()) if not _is_shortened(each, found))
    for day, time, rank in (55, 60, Rank.IPTC_CREATED), (62, 63, Rank.IPTC_DIGITIZED):
        if day in first:
            with_time = f"{first[day]} {first.get(time, '')}"
            written = with_time if parse_moment(with_time) else first[day]
            found.offer_written_date(rank, f"IPTC {NAMES[day]}", written)


def _is_shortened(keyword: str, found: Findings) -> bool:
    """IPTC cuts long keywords that XMP holds whole."""
    return len(keyword.encode()) >= _KEYWORD_BYTES - 1 and any(
        path[-1].startswith(keyword) for path in found.keywords
    )
