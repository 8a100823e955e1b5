"""Photoshop, GIF and BMP."""

from store.media.metadata.tags import iptc
from store.media.metadata.tags.findings import Findings
from store.media.metadata.tags.source import ByteSource

_PSD_COLOURS = {0: "Grey", 1: "Grey", 2: "Palette", 3: "RGB", 4: "CMYK", 9: "Lab"}
_GIF_XMP = b"\x21\xff\x0bXMP DataXMP"
_GIF_SEARCH = 1024 * 1024


def read_psd(source: ByteSource, found: Findings) -> None:
    height, width, depth = source.big(14, 4), source.big(18, 4), source.big(22, 2)
    found.offer_size(width, height)
    found.offer("bit_depth", depth or None)
    found.offer("colour_space", _PSD_COLOURS.get(source.big(24, 2)))
    at = 30 + source.big(26, 4)
    size = source.big(at, 4)
    iptc.read_photoshop_resources(source.window(at + 4, size), found)
    at += 4 + size
    length_size = 8 if source.big(4, 2) == 2 else 4  # The large format doubles its lengths.
    pixels = source.window(at + length_size + source.big(at, length_size))
    rows = source.big(12, 2) * height
    if pixels.size < 2 + _psd_pixel_bytes(pixels, rows, (width * depth + 7) // 8, length_size // 2):
        found.cut_off()


def _psd_pixel_bytes(pixels: ByteSource, rows: int, row_size: int, count_size: int) -> int:
    compression = pixels.big(0, 2)
    if compression == 0:
        return rows * row_size
    if compression != 1:
        return 0
    counts = pixels.read(2, rows * count_size)
    sizes = (int.from_bytes(counts[at : at + count_size], "big") for at in range(0, len(counts), count_size))
    return rows * count_size + sum(sizes)


def read_gif(source: ByteSource, found: Findings) -> None:
    found.offer_size(source.little(6, 2), source.little(8, 2))
    found.offer("colour_space", "Palette")
    if not source.tail(64).rstrip(b"\0").endswith(b"\0;") and not _gif_reaches_its_end(source):
        found.cut_off()
    if (at := source.window(0, _GIF_SEARCH).find(_GIF_XMP)) >= 0:
        found.xmp.append(source.read(at + len(_GIF_XMP), _GIF_SEARCH).partition(b"\x01\xff\xfe")[0])


def _gif_reaches_its_end(source: ByteSource) -> bool:
    at = 13 + _palette_size(source.big(10, 1))
    while (block := source.read(at, 1)) in (b"!", b","):
        at += 2 if block == b"!" else 11 + _palette_size(source.big(at + 9, 1))
        while size := source.big(at, 1):
            at += 1 + size
        at += 1
    return block == b";"


def _palette_size(flags: int) -> int:
    return 3 << (flags & 7) + 1 if flags & 0x80 else 0


def read_bmp(source: ByteSource, found: Findings) -> None:
    if source.little(14, 4) == 12:  # The OS/2 header.
        found.offer_size(source.little(18, 2), source.little(20, 2))
        return
    width, height = source.little(18, 4), abs(int.from_bytes(source.read(22, 4), "little", signed=True))
    found.offer_size(width, height)
    row_size = (width * source.little(28, 2) + 31) // 32 * 4
    if source.little(30, 4) == 0 and source.little(10, 4) + row_size * height > source.size + 3:
        found.cut_off()
