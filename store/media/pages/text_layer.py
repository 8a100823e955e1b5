"""Invisible text on a page of a PDF, by which a reader finds and copies the words of a scan."""

import re
import textwrap
from collections.abc import Sequence
from unicodedata import bidirectional, east_asian_width

Word = tuple[
    str, float, float, float, float
]  # With its left, top, right and bottom, as fractions of the page.

_GLYPH_WIDTH = 0.5
_MOST_CHARACTERS = 0xFFFF
_COLUMNS, _LEAST_LINES, _MARGIN = 100, 50, 0.05


class Characters(dict[str, int]):
    """The codes of the characters used so far."""

    def encoded(self, text: str) -> str:
        for each in text:
            if len(self) < _MOST_CHARACTERS:
                self.setdefault(each, len(self) + 1)
        return "".join(f"{self.get(each, 0):04x}" for each in text)

    def to_unicode(self) -> bytes:
        pairs = [f"<{code:04x}> <{each.encode('utf-16-be', 'replace').hex()}>" for each, code in self.items()]
        blocks = (pairs[at : at + 100] for at in range(0, len(pairs), 100))
        lines = [
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
            "/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def",
            "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
            "1 begincodespacerange <0000> <ffff> endcodespacerange",
            *(line for block in blocks for line in (f"{len(block)} beginbfchar", *block, "endbfchar")),
            "endcmap CMapName currentdict /CMap defineresource pop end end",
        ]
        return "\n".join(lines).encode()


def laid_out(text: str) -> list[Word]:
    """For a transcript, which does not say where its words are: line by line down the page."""
    lines = [
        part
        for line in text.splitlines()
        for part in textwrap.wrap(line, _COLUMNS, break_long_words=False, break_on_hyphens=False)
    ]
    across = (1 - 2 * _MARGIN) / max([_COLUMNS, *map(len, lines)])
    down = (1 - 2 * _MARGIN) / max(_LEAST_LINES, len(lines))
    words = []
    for number, line in enumerate(lines):
        top, placed = _MARGIN + number * down, []
        for word in re.finditer(r"\S+", line):
            left, right = (_MARGIN + at * across for at in word.span())
            placed.append(
                (
                    word[0],
                    *((1 - right, top, 1 - left) if _runs_leftward(line) else (left, top, right)),
                    top + 0.8 * down,
                )
            )
        words += placed[::-1] if _runs_leftward(line) else placed
    return words


def text_operators(words: Sequence[Word], width: float, height: float, characters: Characters) -> str:
    shown = []
    for text, left, top, right, bottom in words:
        if not text or right <= left or bottom <= top:
            continue
        stretch = (right - left) * width / (len(text) * _GLYPH_WIDTH)
        place = (
            f"{stretch:.3f} 0 0 {(bottom - top) * height:.3f} {left * width:.2f} {(1 - bottom) * height:.2f}"
        )
        # A page holds characters as they are seen, from the left. Chinese and Japanese have no spaces.
        seen = text[::-1] if _runs_leftward(text) else text
        space = "" if _is_unspaced(text[-1]) else " "
        shown.append(f"{place} Tm <{characters.encoded(seen + space)}> Tj\n")
    return f"BT 3 Tr /Text 1 Tf\n{''.join(shown)}ET" if shown else ""


def _runs_leftward(text: str) -> bool:
    return next((kind != "L" for kind in map(bidirectional, text) if kind in ("L", "R", "AL")), False)


def _is_unspaced(character: str) -> bool:
    return east_asian_width(character) == "W" and not "가" <= character <= "힣"
