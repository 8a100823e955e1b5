"""A file's format, by its content and never by its name."""

import os
import re

from store.media.metadata.containers import tiff
from store.media.metadata.tags.source import ByteSource, opened

HEAD_SIZE = 4096

JPEG = "image/jpeg"
TIFF = "image/tiff"
XMP = "application/rdf+xml"
JSON = "application/json"
PLIST = "application/x-plist"
XML = "application/xml"
SUBTITLES = "application/x-subrip"
CARD_INDEX = "application/x-avchd-index"

_SIGNATURES = (
    (rb"\x89PNG\r\n\x1a\n", "image/png"),
    (rb"II\*\0.{4}CR\x02", "image/x-canon-cr2"),
    (rb"II\*\0|MM\0\*|II\+\0\x08\0|MM\0\+\0\x08", TIFF),
    (rb"IIR[OS]|MMOR", "image/x-olympus-orf"),
    (rb"IIU\0", "image/x-panasonic-rw2"),
    (rb"II\x1a\0\0\0HEAPCCDR", "image/x-canon-crw"),
    (rb"FUJIFILM", "image/x-fujifilm-raf"),
    (rb"FOVb", "image/x-sigma-x3f"),
    (rb"\0MRM", "image/x-minolta-mrw"),
    (rb"RIFF.{4}WEBP", "image/webp"),
    (rb"RIFF.{4}AVI ", "video/x-msvideo"),
    (rb"RIFF.{4}WAVE", "audio/x-wav"),
    (rb"GIF8[79]a", "image/gif"),
    (rb"8BPS\0[\x01\x02]", "application/vnd.adobe.photoshop"),
    (rb"%PDF-", "application/pdf"),
    (rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0", "image/bmp"),
    (rb"\0\0\0\x0cjP  ", "image/jp2"),
    (rb"\xff\x4f\xff\x51", "image/x-j2c"),
    (rb"\0\0\0\x0cJXL |\xff\x0a", "image/jxl"),
    (rb"\x1a\x45\xdf\xa3.{0,60}webm", "video/webm"),
    (rb"\x1a\x45\xdf\xa3", "video/x-matroska"),
    (rb"\0\0\x01[\xba\xb3]", "video/mpeg"),
    (rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "video/x-ms-asf"),
    (rb"FLV\x01", "video/x-flv"),
    (rb"\x1f\x07\0[\x3f\xbf]", "video/x-dv"),
    (rb"\x06\x0e\x2b\x34\x02\x05", "application/mxf"),
    (rb"\0\0..RED[12]", "video/x-red-r3d"),
    (rb"\.RMF", "application/vnd.rn-realmedia"),
    (rb"\xb7\xd8\x00\x20\x37\x49\xda\x11", "video/x-ms-wtv"),
    (rb"OggS\0", "application/ogg"),
    (rb"\0.{3}(?:moov|wide|free|skip|pnot)|.{4}mdat", "video/quicktime"),
    (rb"II\xbc[\0\x01]", "image/jxr"),
    (rb"BPG\xfb", "image/bpg"),
    (rb"FLIF", "image/flif"),
    (rb"gimp xcf ", "image/x-xcf"),
    (rb"Paint Shop Pro Image", "image/x-paintshoppro"),
    (rb"\x76\x2f\x31\x01", "image/x-exr"),
    (rb"SDPX|XPDS", "image/x-dpx"),
    (rb"SIMPLE  = ", "image/fits"),
    (rb"AT&TFORM", "image/vnd.djvu"),
    (rb"\x8aMNG\r\n", "video/x-mng"),
    (rb"P[1-6]\s+(?:#|\d+\s+\d)", "image/x-portable-anymap"),
    (rb"%!PS|\xc5\xd0\xd3\xc6", "application/postscript"),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1", "application/x-ole-storage"),
    (rb"PK\x03\x04", "application/zip"),
    (rb"bplist0", PLIST),
    (rb"(?:INDX|MOBJ|MPLS|HDMV)0[123]00", CARD_INDEX),
    (rb".{128}DICM", "application/dicom"),
    (rb".{2048}PCD_IPI", "image/x-photo-cd"),
    (rb"(?=.{4}G[\x40\x1f\0])(?:.{4}G.{187}){3}", "video/m2ts"),
    (rb"(?=G.[\0-\x1f\xff])(?:G.{187}){3}", "video/mp2t"),
)

_BRANDS = (
    ((b"crx ",), "image/x-canon-cr3"),
    ((b"avif", b"avis"), "image/avif"),
    ((b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx"), "image/heic"),
    ((b"mif1", b"msf1"), "image/heif"),
)


def identify(path: str | os.PathLike[str]) -> str | None:
    """The MIME type, or None if unknown. Tells TIFF from the RAW formats built on it. May raise OSError."""
    with opened(path) as source:
        return identify_source(source)


def identify_source(source: ByteSource) -> str | None:
    mime = mime_of(source.read(0, HEAD_SIZE))
    return (tiff.raw_mime(source) or TIFF) if mime == TIFF else mime


def mime_of(head: bytes) -> str | None:
    """By the first HEAD_SIZE bytes alone, which call NEF, ARW, DNG and PEF "image/tiff"."""
    if head.startswith(b"\xff\xd8\xff"):
        return JPEG
    if head[4:8] == b"ftyp":
        return _by_brand(head)
    for signature, mime in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return mime
    return _text_format(head)


def is_raw(mime: str | None) -> bool:
    return mime in _RAW_MIMES


_RAW_MIMES = {
    *tiff.RAW_MIMES,
    "image/x-canon-cr2",
    "image/x-canon-cr3",
    "image/x-canon-crw",
    "image/x-fujifilm-raf",
    "image/x-minolta-mrw",
    "image/x-olympus-orf",
    "image/x-panasonic-rw2",
    "image/x-sigma-x3f",
}


def _by_brand(head: bytes) -> str:
    end = min(int.from_bytes(head[:4], "big"), 256)
    major = head[8:12]
    brands = {major, *(head[at : at + 4] for at in range(16, end, 4))}
    for known, mime in _BRANDS:
        if brands.intersection(known):
            return mime
    if major == b"qt  ":
        return "video/quicktime"
    if major == b"M4A ":
        return "audio/mp4"
    return "video/3gpp" if major.startswith(b"3g") else "video/mp4"


def _text_format(head: bytes) -> str | None:
    # Without its zero bytes and byte-order mark, ASCII markup looks the same in every Unicode encoding.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb'(?://.*\s+)*+\{\s*(?:"[ -~]+"\s*:|"[ -~]*$|/[/*]|\}|$)', text):
        return JSON
    if re.match(rb'\[\s*(?:\]\s*$|\{\s*")', text):
        return JSON
    if re.match(rb"\d+\s+\d\d:\d\d:\d\d[,.]\d+ *-->", text):
        return SUBTITLES
    if not text.startswith(b"<"):
        return None
    root = re.search(rb"<(\?xpacket|(?:\w+:)?(?:xmpmeta|xapmeta|RDF)|plist|svg|html)\b", text)
    if root is None:
        return XML if text.startswith((b"<?xml", b"<NonRealTimeMeta")) else None
    return {b"plist": PLIST, b"svg": "image/svg+xml", b"html": "text/html"}.get(root[1], XMP)
