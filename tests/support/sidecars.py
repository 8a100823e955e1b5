"""Sidecars and the files that they go with."""

import io
import json
import struct
from datetime import UTC, datetime

from PIL import Image

AAE = '<?xml version="1.0"?><plist version="1.0"><dict><key>adjustmentData</key><data>AA==</data></dict></plist>'


def xmp_text(captured=None, keywords=(), title=None):
    dated = f'exif:DateTimeOriginal="{captured}"' if captured else ""
    items = "".join(f"<rdf:li>{keyword}</rdf:li>" for keyword in keywords)
    titled = f"<dc:title><rdf:Alt><rdf:li>{title}</rdf:li></rdf:Alt></dc:title>" if title else ""
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">\n<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        '<rdf:Description xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:dc="http://purl.org/dc/elements/1.1/" '
        f'xmlns:lr="http://ns.adobe.com/lightroom/1.0/" {dated}>{titled}'
        f"<lr:hierarchicalSubject><rdf:Bag>{items}</rdf:Bag></lr:hierarchicalSubject>"
        "</rdf:Description></rdf:RDF></x:xmpmeta>\n"
    )


def takeout_text(title, taken, **more):
    seconds = int(datetime.fromisoformat(taken).replace(tzinfo=UTC).timestamp())
    return json.dumps({"title": title, "photoTakenTime": {"timestamp": str(seconds)}, **more})


def album_text(title):
    return json.dumps(
        {"title": title, "description": "", "access": "protected", "date": {"timestamp": "1500000000"}}
    )


def raw_bytes(seed, captured="2014:08:12 10:00:00", model="NIKON D70"):
    """A TIFF with EXIF, as most RAW formats are."""
    tags = {
        270: ascii(seed),
        **({271: "NIKON", 272: model} if model else {}),
        **({36867: captured} if captured else {}),
    }
    buffer = io.BytesIO()
    Image.new("L", (4, 4)).save(buffer, "TIFF", tiffinfo=tags)
    return buffer.getvalue()


def movie_bytes(created):
    """A QuickTime file with nothing but its creation time, in UTC."""
    seconds = int((datetime.fromisoformat(created) - datetime(1904, 1, 1)).total_seconds())
    header = struct.pack(">I4sIIIII", 108, b"mvhd", 0, seconds, seconds, 600, 1800).ljust(108, b"\0")
    return (
        struct.pack(">I4s4sI4s", 20, b"ftyp", b"qt  ", 0, b"qt  ")
        + struct.pack(">I4s", 116, b"moov")
        + header
    )
