"""Writing scans as a PDF, a page at a time, each with its text as an invisible layer."""

import zlib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import BinaryIO, NamedTuple

from store.media.pages.text_layer import Characters, Word, text_operators

_LONGEST_PAGE = 14_400  # Points, the most that PDF readers show.
_A4 = (595.0, 842.0)
_CATALOG, _PAGE_TREE, _FONT = 1, 2, 3  # Named by every page, and written last.


class Scan(NamedTuple):
    data: bytes
    coding: str  # The filter, followed by the entries for depth and colour.
    pixels: tuple[int, int]
    points: tuple[float, float]


class CarriedPage(NamedTuple):
    """A page of a stored PDF, and the place that is kept for it."""

    position: int  # From 0.
    path: Path
    page: int
    has_text: bool


class PdfWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._offsets: dict[int, int] = {}
        self._last = _FONT
        self._pages: list[int] = []
        self._characters = Characters()
        file.write(b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")

    @property
    def page_count(self) -> int:
        return len(self._pages)

    def add_scan(self, scan: Scan, words: Sequence[Word]) -> None:
        scale = min(1, _LONGEST_PAGE / max(scan.points))
        width, height = (side * scale for side in scan.points)
        image = self._put(
            f"/Subtype/Image/Width {scan.pixels[0]}/Height {scan.pixels[1]}/Filter{scan.coding}", scan.data
        )
        drawing = f"q {width:.2f} 0 0 {height:.2f} 0 0 cm /Scan Do Q\n"
        self.add_text((width, height), words, drawing, f"/XObject<</Scan {image} 0 R>>")

    def add_text(
        self, points: tuple[float, float], words: Sequence[Word], drawing: str = "", used: str = ""
    ) -> None:
        text = text_operators(words, *points, self._characters)
        self._add_page(points, drawing + text, used + (f"/Font<</Text {_FONT} 0 R>>" if text else ""))

    def add_gap(self) -> None:
        """In the place of a page that cannot be drawn, so that its absence shows and the rest keep their numbers."""
        font = f"/Font<</Note {self._put('/Type/Font/Subtype/Type1/BaseFont/Helvetica')} 0 R>>"
        self._add_page(_A4, "BT /Note 14 Tf 72 760 Td (The scan of this page could not be read.) Tj ET", font)

    def finish(self, title: str) -> None:
        self._put_font()
        kids = " ".join(f"{number} 0 R" for number in self._pages)
        self._put(f"/Type/Pages/Count {len(self._pages)}/Kids[{kids}]", number=_PAGE_TREE)
        self._put(f"/Type/Catalog/Pages {_PAGE_TREE} 0 R", number=_CATALOG)
        about = self._put(f"/Title<FEFF{title.encode('utf-16-be', 'replace').hex()}>/Producer(siafs)")
        table = "".join(f"{offset:010} 00000 n \n" for _, offset in sorted(self._offsets.items()))
        trailer = f"<</Size {self._last + 1}/Root {_CATALOG} 0 R/Info {about} 0 R>>"
        self._file.write(
            f"xref\n0 {self._last + 1}\n0000000000 65535 f \n{table}trailer\n{trailer}\n"
            f"startxref\n{self._file.tell()}\n%%EOF\n".encode()
        )

    def _add_page(self, points: tuple[float, float], operators: str, used: str) -> None:
        content = self._put_packed(operators.encode())
        self._pages.append(
            self._put(
                f"/Type/Page/Parent {_PAGE_TREE} 0 R/MediaBox[0 0 {points[0]:.2f} {points[1]:.2f}]"
                f"/Resources<<{used}>>/Contents {content} 0 R"
            )
        )

    def _put_font(self) -> None:
        """Every character is the font's one blank glyph, so it serves any script."""
        program = resources.files(__package__).joinpath("blank_font/pdf.ttf").read_bytes()
        embedded = self._put(f"/Length1 {len(program)}", program)
        descriptor = self._put(
            "/Type/FontDescriptor/FontName/GlyphLessFont/Flags 5/FontBBox[0 0 500 1000]/ItalicAngle 0"
            f"/Ascent 1000/Descent -1/CapHeight 1000/StemV 80/FontFile2 {embedded} 0 R"
        )
        glyphs = self._put_packed(b"\0\1" * (len(self._characters) + 1))
        font = self._put(
            f"/Type/Font/Subtype/CIDFontType2/BaseFont/GlyphLessFont/DW 500/FontDescriptor {descriptor} 0 R"
            f"/CIDToGIDMap {glyphs} 0 R/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
        )
        meanings = self._put_packed(self._characters.to_unicode())
        self._put(
            "/Type/Font/Subtype/Type0/BaseFont/GlyphLessFont/Encoding/Identity-H"
            f"/DescendantFonts[{font} 0 R]/ToUnicode {meanings} 0 R",
            number=_FONT,
        )

    def _put_packed(self, data: bytes) -> int:
        return self._put("/Filter/FlateDecode", zlib.compress(data))

    def _put(self, entries: str, stream: bytes | None = None, number: int = 0) -> int:
        if not number:
            number = self._last = self._last + 1
        self._offsets[number] = self._file.tell()
        if stream is None:
            self._file.write(f"{number} 0 obj\n<<{entries}>>\nendobj\n".encode())
        else:
            head = f"{number} 0 obj\n<<{entries}/Length {len(stream)}>>\nstream\n".encode()
            self._file.writelines([head, stream, b"\nendstream\nendobj\n"])
        return number
