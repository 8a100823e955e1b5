"""PDF: its number of pages, and what lies near either end without unpacking it. ExifTool does the rest."""

import re

import pypdfium2

from store.media.metadata.tags import iptc
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource, SourceFile
from store.media.metadata.tags.times import parse_moment

_SEARCHED = 1024 * 1024
_END = b"%%EOF"


def read(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    text = source.read(0, _SEARCHED) + source.read(max(_SEARCHED, source.size - _SEARCHED))
    if _is_cut_off(source, text):
        found.cut_off()
    if dates := re.findall(rb"/CreationDate\s*\(([^)]{8,60})\)", text):
        moment = parse_moment(
            re.sub(rb"^.*D:|'|(?<=Z).*", b"", dates[-1].replace(b"\0", b"")).decode("latin-1")
        )
        found.offer_date(Rank.CONTAINER, "PDF CreationDate", moment)
    if packet := _document_packet(text):
        found.xmp.append(packet)
    # Photoshop keeps a picture's own metadata in a private stream.
    if b"/ImageResources" in text and (match := re.search(rb"stream\r?\n(?=8BIM)", text)):
        iptc.read_photoshop_resources(ByteSource.of(text[match.end() :]), found)
    _count_pages(source, found)


def _count_pages(source: ByteSource, found: Findings) -> None:
    try:
        document = pypdfium2.PdfDocument(SourceFile(source))
    except pypdfium2.PdfiumError as error:
        if error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD:
            found.offer("problem", "it needs a password, so its pages cannot be shown")
        return
    if len(document) > 1:
        found.offer("page_count", len(document))
    document.close()


def _is_cut_off(source: ByteSource, text: bytes) -> bool:
    # A linearized file has an end marker after its first page too, but states its length.
    if match := re.search(rb"/Linearized[^>]{0,200}?/L\s+(\d{1,18})", text[:1024]):
        return int(match[1]) > source.size + 2 or _END not in text[2048:] + text[-1024:]
    return _END not in text[-_SEARCHED:]


def _document_packet(text: bytes) -> bytes | None:
    """The newest packet about the document. Pictures and fonts in it bring their own."""
    for part in reversed(text.split(b"<?xpacket begin")[1:]):
        packet = part.partition(b"<?xpacket end")[0]
        if b"ns.adobe.com/pdf/1.3" in packet or b"application/pdf" in packet:
            return packet
    return None
