"""The RAW formats with a container of their own: Fujifilm RAF, Minolta MRW and Sigma X3F."""

from store.media.metadata.containers.tiff import read_preview
from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import from_camera_seconds

_RAF_CROPPED_SIZE = 0x0111
_MOST_SECTIONS = 256


def read_raf(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    preview, header, sensor = ((source.big(at, 4), source.big(at + 4, 4)) for at in (84, 92, 100))
    if source.size < 108 or any(start + size > source.size for start, size in (preview, header, sensor)):
        found.cut_off()
    records, at = source.window(*header), 4
    for _ in range(min(records.big(0, 4), _MOST_SECTIONS)):
        if records.big(at, 2) == _RAF_CROPPED_SIZE:
            found.offer_size(records.big(at + 6, 2), records.big(at + 4, 2))
        at += 4 + records.big(at + 2, 2)
    read_preview(source.window(*preview), found)


def read_mrw(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    blocks, at = source.window(8, source.big(4, 4)), 0
    while len(name := blocks.read(at, 4)) == 4:
        body = blocks.window(at + 8, blocks.big(at + 4, 4))
        if name == b"\0TTW":
            found.exif.append(body)
        elif name == b"\0PRD":
            found.offer_size(body.big(14, 2), body.big(12, 2))
        at += 8 + body.size


def read_x3f(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    if source.little(6, 2) < 4:  # The header changed with version 4.
        found.offer_size(source.little(28, 4), source.little(32, 4))
    index = source.window(source.little(source.size - 4, 4))
    if index.read(0, 4) != b"SECd":  # The index is the last thing written.
        found.cut_off()
        return
    for at in range(12, 12 + 12 * min(index.little(8, 4), _MOST_SECTIONS), 12):
        section = source.window(index.little(at, 4), index.little(at + 4, 4))
        if index.read(at + 8, 4) == b"PROP":
            _read_x3f_properties(section, found)
        elif section.read(28, 3) == b"\xff\xd8\xff":
            read_preview(section.window(28), found)


def _read_x3f_properties(section: ByteSource, found: Findings) -> None:
    words = section.read(24 + 8 * section.little(8, 4), 65536).decode("utf-16-le", "ignore").split("\0")
    properties = dict(zip(words[::2], words[1::2], strict=False))
    found.offer("make", values.text(properties.get("CAMMANUF")))
    found.offer("model", values.text(properties.get("CAMMODEL")))
    found.offer_date(Rank.CONTAINER, "X3F TIME", from_camera_seconds(values.number(properties.get("TIME"))))
