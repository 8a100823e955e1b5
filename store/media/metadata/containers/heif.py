"""Still pictures in boxes: HEIC and AVIF, Canon CR3, JPEG 2000 and JPEG XL."""

from collections.abc import Iterator

from store.media.metadata.tags import exif, values
from store.media.metadata.tags.boxes import boxes, child, top_level
from store.media.metadata.tags.directories import first_directory
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import LARGEST_BLOCK, ByteSource

CANON_UUID = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48")
_JP2_IPTC_UUID = bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38")
_MOST_ITEMS = 20_000


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def take(self, size: int) -> int:
        self._at += size
        return int.from_bytes(self._data[self._at - size : self._at], "big")

    def times(self, size: int) -> Iterator[None]:
        """Repeats as often as the count that comes next says, while data is left."""
        for _ in range(min(self.take(size), _MOST_ITEMS)):
            if self._at >= len(self._data):
                return
            yield


def read_heif(source: ByteSource, found: Findings) -> None:
    for box in top_level(source, found, (b"meta", b"moov")):
        if box.kind == b"meta":
            parts = {part.kind: part.body for part in boxes(box.body.window(4))}
            _read_properties(parts, found)
            _read_items(source, parts, found)
        elif box.kind == b"moov":
            found.unexplored = True


def read_cr3(source: ByteSource, found: Findings) -> None:
    found.unexplored = True
    for box in top_level(source, found, (b"moov",)):
        if box.kind == b"moov" and (canon := child(box.body, CANON_UUID)):
            read_canon_boxes(canon, found)


def read_canon_boxes(canon: ByteSource, found: Findings) -> None:
    """Each EXIF directory is a small TIFF of its own."""
    for kind, body, _ in boxes(canon):
        if kind in (b"CMT1", b"CMT2"):
            found.exif.append(body)
        elif kind == b"CMT4" and (gps := first_directory(body)):
            exif.read_gps(gps, found)


def read_jpeg_family(source: ByteSource, found: Findings) -> None:
    if source.read(4, 4) not in (b"jP  ", b"JXL "):  # A bare codestream holds no metadata.
        return
    for kind, body, _ in top_level(source, found, (b"jp2c", b"jxlc", b"jxlp", b"ftbl")):
        if kind in (b"Exif", b"JpgTiffExif->JP2"):
            exif.add_exif(body, found)
        elif kind == b"xml ":
            found.xmp.append(body.read())
        elif kind == _JP2_IPTC_UUID:
            found.iptc.append(body.read())
        elif kind == b"jp2h" and (header := child(body, b"ihdr")):
            found.offer_size(header.big(4, 4), header.big(0, 4))
        elif kind == b"brob" or len(kind) == 16:
            found.unexplored = True


def _read_items(source: ByteSource, parts: dict[bytes, ByteSource], found: Findings) -> None:
    if b"iinf" not in parts or b"iloc" not in parts:
        return
    kinds = dict(_item_kinds(parts[b"iinf"]))
    for item, is_inline, extents in _locations(parts[b"iloc"]):
        store = parts.get(b"idat", ByteSource.of(b"")) if is_inline else source
        if not is_inline and any(start + size > source.size for start, size in extents):
            found.cut_off()
        if item in kinds and sum(size for _, size in extents) <= LARGEST_BLOCK:
            data = b"".join(store.read(start, size or LARGEST_BLOCK) for start, size in extents)
            if kinds[item] == "exif":
                exif.add_exif(ByteSource.of(data), found)
            else:
                found.xmp.append(data)


def _item_kinds(table: ByteSource) -> Iterator[tuple[int, str]]:
    for _, entry, _ in boxes(table.window(8 if table.big(0, 1) else 6)):
        data = entry.read(0, 256)
        width = 4 if data[:1] == b"\x03" else 2
        item, kind = int.from_bytes(data[4 : 4 + width], "big"), data[6 + width : 10 + width]
        if kind == b"Exif":
            yield item, "exif"
        elif kind == b"mime" and b"rdf+xml" in data:
            yield item, "xmp"


def _locations(table: ByteSource) -> Iterator[tuple[int, bool, list[tuple[int, int]]]]:
    cursor = _Cursor(table.read())
    version = cursor.take(4) >> 24
    offset_size, length_size = divmod(cursor.take(1), 16)
    base_size, index_size = divmod(cursor.take(1), 16)
    width = 4 if version == 2 else 2
    for _ in cursor.times(width):
        item = cursor.take(width)
        method = cursor.take(2) & 15 if version else 0
        cursor.take(2)
        base, extents = cursor.take(base_size), []
        for _ in cursor.times(2):
            cursor.take(index_size if version else 0)
            extents.append((base + cursor.take(offset_size), cursor.take(length_size)))
            if not offset_size and not length_size:
                break
        yield item, method != 0, extents


def _read_properties(parts: dict[bytes, ByteSource], found: Findings) -> None:
    store, links = child(parts.get(b"iprp"), b"ipco"), child(parts.get(b"iprp"), b"ipma")
    if not store or not links or b"pitm" not in parts:
        return
    wanted = _property_numbers(links, parts[b"pitm"].big(4, 4))
    for number, (kind, body, _) in enumerate(boxes(store), 1):
        if number in wanted and kind == b"ispe":
            found.offer_size(body.big(4, 4), body.big(8, 4))
        elif number in wanted and kind == b"pixi":
            found.offer("bit_depth", values.count(body.big(5, 1)))


def _property_numbers(links: ByteSource, primary: int) -> set[int]:
    cursor = _Cursor(links.read())
    version, flags = cursor.take(1), cursor.take(3)
    size, mask = (2, 0x7FFF) if flags & 1 else (1, 0x7F)
    for _ in cursor.times(4):
        item = cursor.take(4 if version else 2)
        numbers = {cursor.take(size) & mask for _ in cursor.times(1)}
        if item == primary:
            return numbers
    return set()
