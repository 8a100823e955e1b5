"""Every embedded tag that the built-in readers and their libraries can name. Runs in a worker."""

import contextlib
import io
from collections.abc import Iterator

from store.media.metadata import formats
from store.media.metadata.builtin import find_blocks
from store.media.metadata.containers.sidecars import load_json
from store.media.metadata.containers.streams import media_tracks
from store.media.metadata.tags import iptc, values
from store.media.metadata.tags.exif import read_exif
from store.media.metadata.tags.exifread_fallback import exifread_tags
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import ByteSource, SourceFile, opened
from store.media.metadata.tags.xmp_packet import parse_packet

Tags = Iterator[tuple[str, object]]


def list_tags(path: str) -> dict[str, str]:
    """By "Group:Name"."""
    tags: dict[str, str] = {}
    with opened(path) as source:
        found = find_blocks(source)
        for group in (
            *map(_exif_tags, found.exif),
            _block_tags(source, found),
            _container_tags(source, found),
        ):
            with contextlib.suppress(Exception):  # A damaged block should not hide the others.
                for name, value in group:
                    tags.setdefault(values.text(name) or "", values.text(str(value)) or "")
    return tags


def _exif_tags(block: ByteSource) -> Tags:
    for with_maker_note in False, True:  # It may give up in the maker note, so that comes second.
        for name, tag in exifread_tags(block, with_maker_note=with_maker_note).items():
            yield name.replace(" ", ":", 1), tag


def _block_tags(source: ByteSource, found: Findings) -> Tags:
    for block in found.exif:
        read_exif(block, found)  # A TIFF holds its XMP and IPTC in tags.
    for packet in [source.read()] if found.values["mime"] == formats.XMP else found.xmp:
        for name, items in parse_packet(packet).properties.items():
            if not name.startswith("rdf:"):
                yield f"XMP-{name}", ", ".join(items)
    for record in found.iptc:
        for number, texts in iptc.datasets(record).items():
            yield f"IPTC:{iptc.NAMES.get(number, number)}", ", ".join(texts)


def _container_tags(source: ByteSource, found: Findings) -> Tags:
    mime = found.values["mime"] or ""
    for name in "mime", "width", "height", "bit_depth":
        if found.values.get(name):
            yield f"File:{name}", found.values[name]
    for _, label, moment in found.dates:
        if not label.startswith(("EXIF", "XMP")):
            yield label.replace(" ", ":", 1), f"{moment.clock}{moment.zone or ''}"
    if mime == formats.JSON:
        yield from _flattened("JSON:", load_json(source))
    elif mime.startswith(("video/", "audio/")):
        for track in media_tracks(source):
            yield from (
                (f"{track['track_type']}:{k}", v) for k, v in track.items() if not k.startswith("other_")
            )
    elif mime in (formats.JPEG, "image/png", "image/gif"):
        yield from _pillow_tags(source)


def _flattened(prefix: str, document: dict[str, object]) -> Tags:
    for name, value in document.items():
        if isinstance(value, dict):
            yield from _flattened(f"{prefix}{name}.", value)
        else:
            yield prefix + name, value


def _pillow_tags(source: ByteSource) -> Tags:
    from PIL import Image

    with Image.open(io.BufferedReader(SourceFile(source))) as image:
        for name, value in image.info.items():
            if name == "comment":
                yield f"{image.format}:comment", values.text(value) or ""
            elif not isinstance(value, bytes | dict) and not str(name).startswith(("XML:", "Raw profile")):
                yield f"{image.format}:{name}", value
