"""Small files of every container that carries a date, built from the specifications."""

import io
import struct
import zlib
from datetime import datetime

from PIL import Image, PngImagePlugin

WHEN = "2014:08:12 23:30:05"
CAPTURED = "2014-08-12T23:30:05"


def exif_block(when=WHEN, make="NIKON CORPORATION", model="NIKON D70", *, main=(), exif=(), gps=()):
    """A TIFF header and its directories, as inside a JPEG."""
    tags = Image.Exif()
    tags.update({271: make, 272: model, **dict(main)})
    tags[0x8769] = {**({0x9003: when} if when else {0x9000: b"0230"}), **dict(exif)}
    if gps:
        tags[0x8825] = dict(gps)
    return tags.tobytes()[6:]


def xmp_packet(body=f"<exif:DateTimeOriginal>{CAPTURED}</exif:DateTimeOriginal>", attributes=""):
    namespaces = {
        "dc": "http://purl.org/dc/elements/1.1/",
        "xmp": "http://ns.adobe.com/xap/1.0/",
        "exif": "http://ns.adobe.com/exif/1.0/",
        "photoshop": "http://ns.adobe.com/photoshop/1.0/",
        "lr": "http://ns.adobe.com/lightroom/1.0/",
        "digiKam": "http://www.digikam.org/ns/1.0/",
        "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
        "MP": "http://ns.microsoft.com/photo/1.2/",
        "MPRI": "http://ns.microsoft.com/photo/1.2/t/RegionInfo#",
        "MPReg": "http://ns.microsoft.com/photo/1.2/t/Region#",
        "MicrosoftPhoto": "http://ns.microsoft.com/photo/1.0/",
        "iptcExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
        "acdsee-rs": "http://ns.acdsee.com/regions/",
        "xmpDM": "http://ns.adobe.com/xmp/1.0/DynamicMedia/",
        "fstop": "http://www.fstopapp.com/xmp/",
    }
    bindings = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in namespaces.items())
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">\n<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        f"<rdf:Description {bindings} {attributes}>\n{body}\n</rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()


def bag(name, *items):
    return f"<{name}><rdf:Bag>{''.join(f'<rdf:li>{item}</rdf:li>' for item in items)}</rdf:Bag></{name}>"


def iptc_record(*datasets):
    datasets = datasets or ((55, b"20140812"), (60, b"233005"))
    return b"".join(struct.pack(">BBBH", 0x1C, 2, number, len(value)) + value for number, value in datasets)


def photoshop_resource(number, data):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(data)) + data + b"\0" * (len(data) % 2)


def saved(kind, **options):
    out = io.BytesIO()
    Image.linear_gradient("L").resize((48, 32)).convert("RGB").save(out, kind, **options)
    return out.getvalue()


def segment(marker, data):
    return struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data


def jpeg(exif=None, xmp=None, iptc=None, extra=b""):
    head = segment(0xE1, b"Exif\0\0" + exif) if exif else b""
    head += segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + xmp) if xmp else b""
    head += segment(0xED, b"Photoshop 3.0\0" + photoshop_resource(0x404, iptc)) if iptc else b""
    return b"\xff\xd8" + head + extra + saved("JPEG")[2:]


def png_with_text(name, text):
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt(name, text, zip=True)
    return saved("PNG", pnginfo=chunks)


def png_with_late_exif():
    body, plain = b"eXIf" + exif_block(), saved("PNG")
    return (
        plain[:-12]
        + struct.pack(">I", len(body) - 4)
        + body
        + struct.pack(">I", zlib.crc32(body))
        + plain[-12:]
    )


def png_with_profile(kind, block):
    return png_with_text(f"Raw profile type {kind}", f"\n{kind}\n{len(block):8}\n{block.hex()}\n")


def heic(**options):
    import pillow_heif

    pillow_heif.register_heif_opener()
    return saved("HEIF", **options)


def psd(number, data):
    resources = photoshop_resource(number, data)
    header = b"8BPS" + struct.pack(">H6xHIIHH", 1, 1, 4, 8, 8, 1)
    return header + struct.pack(">II", 0, len(resources)) + resources + bytes(4 + 2) + b"\x80" * 32


def tiff(tags, header=b"II*\0\x08\0\0\0"):
    """One little-endian directory of whole numbers and byte strings, then a strip of pixels."""
    tags = {256: 8, 257: 4, 258: 8, 262: 1, 273: 0, 279: 32, **tags}
    start, entries, values = len(header) + 2 + 12 * len(tags) + 4, b"", b""
    tags[273] = start + sum(len(value) for value in tags.values() if isinstance(value, bytes))
    for tag, value in sorted(tags.items()):
        if isinstance(value, bytes):
            entries += struct.pack("<HHII", tag, 2, len(value), start + len(values))
            values += value
        else:
            entries += struct.pack("<HHII", tag, 4, 1, value)
    return header + struct.pack("<H", len(tags)) + entries + bytes(4) + values + b"\x80" * 32


def raw_tiff(make, header=b"II*\0\x08\0\0\0", tags=()):
    return tiff({262: 32803, 271: make + b"\0", 0x9003: WHEN.encode() + b"\0", **dict(tags)}, header)


def raf():
    preview = jpeg(exif_block())
    places = struct.pack(">6I", 108, len(preview), 0, 0, 108 + len(preview), 32)
    return b"FUJIFILMCCD-RAW ".ljust(84, b"\0") + places + preview + b"\x80" * 32


def box(kind, *parts):
    body = b"".join(parts)
    return struct.pack(">I", 8 + len(body)) + kind + body


def cr3():
    canon = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48")
    directories = box(b"CMT1", tiff({271: b"Canon\0"})), box(b"CMT2", tiff({0x9003: WHEN.encode() + b"\0"}))
    return (
        box(b"ftyp", b"crx \0\0\0\1")
        + box(b"moov", box(b"uuid", canon, *directories))
        + box(b"mdat", bytes(32))
    )


def movie_header(when=CAPTURED):
    seconds = int((datetime.fromisoformat(when) - datetime(1904, 1, 1)).total_seconds())
    return box(b"mvhd", struct.pack(">5I", 0, seconds, seconds, 600, 1500), bytes(80))


def movie_keys(keys):
    names = b"".join(box(b"mdta", name.encode()) for name in keys)
    items = [
        box(struct.pack(">I", number), box(b"data", struct.pack(">II", 1, 0), value.encode()))
        for number, value in enumerate(keys.values(), 1)
    ]
    return box(b"meta", box(b"keys", struct.pack(">II", 0, len(keys)), names), box(b"ilst", *items))


def movie(brand, *parts):
    return (
        box(b"ftyp", brand, bytes(4))
        + box(b"mdat", b"\x80" * 64)
        + box(b"moov", *(parts or [movie_header()]))
    )


def chunk(kind, data):
    return kind + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)


def avi():
    header = chunk(b"avih", struct.pack("<10I16x", 40000, 0, 0, 0, 50, 0, 1, 0, 320, 240))
    date = chunk(b"IDIT", b"TUE AUG 12 23:30:05 2014\n\0")
    return chunk(
        b"RIFF", b"AVI " + chunk(b"LIST", b"hdrl" + header + date) + chunk(b"LIST", b"movi" + b"\x80" * 64)
    )


def matroska(when=CAPTURED):
    def element(name, data):
        return bytes.fromhex(name) + struct.pack(">H", 0x4000 | len(data)) + data

    nanoseconds = int((datetime.fromisoformat(when) - datetime(2001, 1, 1)).total_seconds()) * 10**9
    info = element(
        "1549a966", element("2ad7b1", b"\x0f\x42\x40") + element("4461", struct.pack(">q", nanoseconds))
    )
    return element("1a45dfa3", element("4282", b"matroska")) + element(
        "18538067", info + element("ec", bytes(200))
    )


def pdf():
    return saved("PDF", creationDate="D:20140812233005+02'00'")


def with_exif(kind):
    return saved(kind, exif=b"Exif\0\0" + exif_block())


# Name: its MIME type, and a builder of a file taken at CAPTURED.
DATED = {
    "jpeg-exif": ("image/jpeg", lambda: jpeg(exif_block())),
    "jpeg-xmp": ("image/jpeg", lambda: jpeg(xmp=xmp_packet())),
    "jpeg-iptc": ("image/jpeg", lambda: jpeg(iptc=iptc_record())),
    "tiff-exif": ("image/tiff", lambda: with_exif("TIFF")),
    "tiff-xmp": ("image/tiff", lambda: tiff({700: xmp_packet()})),
    "tiff-iptc": ("image/tiff", lambda: tiff({33723: iptc_record()})),
    "bigtiff": ("image/tiff", lambda: saved("TIFF", big_tiff=True, tiffinfo={700: xmp_packet()})),
    "png-exif": ("image/png", lambda: with_exif("PNG")),
    "png-late-exif": ("image/png", png_with_late_exif),
    "png-xmp": ("image/png", lambda: png_with_text("XML:com.adobe.xmp", xmp_packet().decode())),
    "png-exif-profile": ("image/png", lambda: png_with_profile("exif", b"Exif\0\0" + exif_block())),
    "png-iptc-profile": ("image/png", lambda: png_with_profile("iptc", iptc_record())),
    "png-text": ("image/png", lambda: png_with_text("Creation Time", "Tue, 12 Aug 2014 23:30:05 +0200")),
    "webp-exif": ("image/webp", lambda: with_exif("WEBP")),
    "webp-xmp": ("image/webp", lambda: saved("WEBP", xmp=xmp_packet(), lossless=True)),
    "heic-exif": ("image/heic", lambda: heic(exif=b"Exif\0\0" + exif_block())),
    "heic-xmp": ("image/heic", lambda: heic(xmp=xmp_packet())),
    "avif-exif": ("image/avif", lambda: with_exif("AVIF")),
    "avif-xmp": ("image/avif", lambda: saved("AVIF", xmp=xmp_packet())),
    "psd-exif": ("application/vnd.adobe.photoshop", lambda: psd(0x422, exif_block())),
    "psd-xmp": ("application/vnd.adobe.photoshop", lambda: psd(0x424, xmp_packet())),
    "psd-iptc": ("application/vnd.adobe.photoshop", lambda: psd(0x404, iptc_record())),
    "cr2": ("image/x-canon-cr2", lambda: raw_tiff(b"Canon", b"II*\0\x10\0\0\0CR\x02\0\0\0\0\0")),
    "cr3": ("image/x-canon-cr3", cr3),
    "nef": ("image/x-nikon-nef", lambda: raw_tiff(b"NIKON CORPORATION")),
    "arw": ("image/x-sony-arw", lambda: raw_tiff(b"SONY")),
    "dng": ("image/x-adobe-dng", lambda: raw_tiff(b"Leica", tags={0xC612: 0x0401})),
    "raf": ("image/x-fujifilm-raf", raf),
    "rw2": ("image/x-panasonic-rw2", lambda: tiff({0x2E: jpeg(exif_block())}, b"IIU\0\x08\0\0\0")),
    "orf": ("image/x-olympus-orf", lambda: raw_tiff(b"OLYMPUS", b"IIRO\x08\0\0\0")),
    "pef": ("image/x-pentax-pef", lambda: raw_tiff(b"PENTAX Corporation")),
    "mp4": ("video/mp4", lambda: movie(b"mp42")),
    "mov": ("video/quicktime", lambda: movie(b"qt  ")),
    "3gp": ("video/3gpp", lambda: movie(b"3gp4")),
    "avi": ("video/x-msvideo", avi),
    "mkv": ("video/x-matroska", matroska),
    "pdf": ("application/pdf", pdf),
    "xmp": ("application/rdf+xml", xmp_packet),
}
