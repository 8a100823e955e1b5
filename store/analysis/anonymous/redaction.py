"""Takes names out of free text.

Tools escape, re-encode and cut up names, so text is judged a word at a time, and a token that holds any
word of a name goes as a whole. Whatever merely looks like a name goes too.
"""

import html
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from urllib.parse import unquote

from store.base.names import readable

WITHHELD = "[withheld]"

# Words that say nothing about a file, though folders are often called so.
_GENERIC = frozenset(
    re.findall(
        r"\w+",
        """tif tiff jpg jpeg png image data file withheld tag tags ifd exif iptc xmp icc rgb cmyk lzw deflate
        endian resolution profile valid formed well the and not with for this none""",
    )
)
_WORD = re.compile(r"[^\W\d_]+|\d+")
_ASCII_WORD = re.compile("[a-z]+")
_TOKEN = re.compile(r"""[^\s<>"'=,:()\[\]{}|]+""")
_ESCAPE = re.compile(r"(?:\\[0-3][0-7]{2}|\\x[0-9a-fA-F]{2})+|\\u[0-9a-fA-F]{4}")
_PATH_OR_FILE_NAME = re.compile(r"^[/\\~]\S|[/\\].*[/\\]|\w\\\w|\w\.[a-z][a-z0-9]{1,3}\W*$", re.IGNORECASE)
_BYTE_DUMP = re.compile(
    r"(?<![\w.])(?:(?:0x[0-9a-f]{1,2}|[0-9a-f]{2}|\d{1,3})[ ,]+){7,}(?:0x[0-9a-f]{1,2}|[0-9a-f]{2}|\d{1,3})\b"
    r"|(?<![\w+/])(?=[a-z+/]{0,39}\d)[a-z0-9+/]{40,}=*",
    re.IGNORECASE,
)
_PERSONAL = (
    r"(?:name|path|directory|folder|source ?file|title|description|comment|caption|headline|keywords?|subject"
    r"|artist|author|creator|by-?line|owner|copyright|computer|history|ancestors|uri|url|gps\w*(?: \w+)?)"
)
_LABELLED = re.compile(rf"""({_PERSONAL}(?:"? {{0,60}}:[ \t]+|=|>))(?:"[^"\n]*"|[^<\n]+)""", re.IGNORECASE)
_SHORTEST_WORD = 3
_SHORTEST_NUMBER = 5  # Shorter ones cannot be told from sizes and counts.


def words_of(text: str) -> set[str]:
    """The parts of a name that could give it away."""
    plain = _plain(text)
    words = {*_WORD.findall(plain), *_ASCII_WORD.findall(text.lower())}
    return {word for word in words - _GENERIC if _is_telling(word)}


def _is_telling(word: str) -> bool:
    return len(word) >= (_SHORTEST_NUMBER if word.isdigit() else _SHORTEST_WORD) or not word.isascii()


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", readable(text))
    return "".join(each for each in decomposed if not unicodedata.combining(each)).casefold()


def _unescape(token: str) -> str:
    def character(match: re.Match[str]) -> str:
        text = match[0].encode().decode("unicode_escape")
        return text if match[0][1] == "u" else text.encode("latin-1").decode(errors="surrogateescape")

    with suppress(UnicodeError):  # UTF-8 that was taken for Latin-1.
        token = token.encode("latin-1").decode()
    return _ESCAPE.sub(character, html.unescape(unquote(token, errors="surrogateescape")))


class Redactor:
    def __init__(
        self, is_listed_word: Callable[[str], bool], paths: Iterable[str], texts: Iterable[str]
    ) -> None:
        """`paths` name the file itself, and `texts` are the values of its tags that are withheld."""
        paths = list(paths)
        parts = {part for path in paths for part in re.split(r"[/\\]", path)}
        parts |= {part.rpartition(".")[0] for part in parts}
        self._is_listed_word = is_listed_word
        self._words = {word for text in texts for word in words_of(text)}
        # A file's own names are also found inside longer words, and where they consist of short ones.
        self._fragments = {word for path in paths for word in words_of(path) if len(word) > 4}
        literals = {*paths, *(part for part in parts if len(part) > 3 and part.lower() not in _GENERIC)}
        self._literals = sorted(literals, key=len, reverse=True)

    def redact(self, text: str) -> str:
        text = text.replace("\0", "")  # UTF-16 that was taken for bytes.
        text = _BYTE_DUMP.sub(WITHHELD, _LABELLED.sub(rf"\1{WITHHELD}", text))
        for literal in self._literals:
            if literal in text:
                text = re.sub(rf"(?<![^\W_]){re.escape(literal)}(?![^\W_])", WITHHELD, text)
        return _TOKEN.sub(self._token, text)

    def _token(self, match: re.Match[str]) -> str:
        token = match[0]
        closes_element = token[0] == "/" and match.string[match.start() - 1 : match.start()] == "<"
        if not closes_element and _PATH_OR_FILE_NAME.search(token):
            return WITHHELD
        for word in words_of(token) | words_of(_unescape(token)):
            if (
                word in self._words
                or self._is_listed_word(word)
                or any(part in word for part in self._fragments)
            ):
                return WITHHELD
        return token
