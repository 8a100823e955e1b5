"""Turns the bytes of a typed or saved text file into text, whichever editor saved it."""

import codecs
import re
from pathlib import Path

from store.base.errors import InvalidInputError, raise_if_out_of_resources

TEXT_LIMIT = 16 * 1024 * 1024
_FIRST_READ = 1024 * 1024  # Windows sets aside as much memory as is asked for, however small the file.

_UTF8_LETTER = re.compile(rb"[\xc3-\xc5\xd0\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
_OTHER_SCRIPT = re.compile(rb"[\xa1-\xfe]{5}")  # Whole words beyond ASCII: a Cyrillic or Asian code page.
_SEPARATOR = re.compile(r"[\t\n\r ,;<=]")
_OTHER_CODE_PAGE = (
    "text in an old code page that the file does not name, "
    "such as Shift-JIS, GBK, Big5, EUC-KR, a Cyrillic one or Mac Roman"
)

# UTF-32 LE comes before UTF-16 LE, whose mark is a prefix of it.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, label: str) -> str:
    """Decode by byte-order mark, else as UTF-16, UTF-8 or Windows-1252. Line ends are left as they are."""
    for encoding in _likely_encodings(data):
        if encoding == "cp1252" and not _is_western(data, label):
            continue
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").removesuffix("\x1a")
    cause = "not text in UTF-8, UTF-16 or Windows-1252" if 0 in data else _OTHER_CODE_PAGE
    raise InvalidInputError(f"{label}: {cause}; save it again as UTF-8")


def decode_prose(data: bytes, label: str) -> str:
    """For words of a language, which show when they are garbled. A password or a pattern does not."""
    text = decode_text(data, label)
    if b"\x1b$B" in data or (not data.isascii() and text.encode("cp1252", "replace") == data.rstrip(b"\x1a")):
        from store.base.text.code_pages import garbled_word

        if word := re.search(r"\x1b\$B", text) or garbled_word(text):
            line = len(re.findall(r"\r\n?|\n", text[: word.start()])) + 1
            raise InvalidInputError(
                f"{label}, line {line}: {word[0][:40]!r} is {_OTHER_CODE_PAGE}; save it again as UTF-8"
            )
    return text


def read_text(path: Path, limit: int = TEXT_LIMIT) -> str:
    return decode_text(read_bytes(path, limit), str(path))


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(min(limit + 1, _FIRST_READ))
            if len(data) == _FIRST_READ:
                data += file.read(limit + 1 - _FIRST_READ)
    except OSError as error:
        raise_if_out_of_resources(error)
        raise InvalidInputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(data) > limit:
        raise InvalidInputError(f"{path}: larger than the limit of {limit:,} bytes; split it")
    return data


def _is_western(data: bytes, label: str) -> bool:
    """Any bytes decode as Windows-1252, so this looks for signs that the result would be garbled."""
    if len(_UTF8_LETTER.findall(data)) > 1:
        try:
            data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InvalidInputError(
                f"{label}, line {line}: a byte is not UTF-8, as the rest is; retype it"
            ) from error
    return _OTHER_SCRIPT.search(data) is None


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    # Chinese has few, and on either side; so has UTF-8 with a stray NUL. There the separators tell.
    if (even and odd) or 0 < 32 * (even + odd) < len(data[:4096]):
        odd, even = (
            len(_SEPARATOR.findall(data[:4096].decode(it, "ignore"))) for it in ("utf-16-le", "utf-16-be")
        )
    if odd > 2 * even:
        return ("utf-16-le",)
    if even > 2 * odd:
        return ("utf-16-be",)
    return ("utf-8", "cp1252")
