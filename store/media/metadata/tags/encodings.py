"""Decodes XML and JSON. Unlike a settings file, one bad character here must not cost the date."""

import codecs
import contextlib
import re

from store.base.errors import InvalidInputError
from store.base.names import readable
from store.base.text.decoding import decode_text

_DECLARATION = rb"""<\?(?:xml|xpacket)\s[^<>]{0,200}?encoding\s*=\s*["']([\w.:-]{1,40})["']"""
# Windows writes these names, and means its own larger code pages.
_SUPERSETS = {
    "iso8859-1": "cp1252",
    "ascii": "cp1252",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "euc_kr": "cp949",
}


def decode_document(data: bytes) -> str:
    if data[:64].count(0) < 16:
        data = data.replace(b"\0", b"")
        return _as_declared(data) or readable(data.decode("utf-8-sig", "surrogateescape"))
    if data.startswith((b"<\0\0\0", b"\0\0\0<")):
        return data.decode("utf-32-le" if data[0] else "utf-32-be", "ignore")
    with contextlib.suppress(InvalidInputError):
        return decode_text(data, "")
    # UTF-16 that is padded with NUL, or cut inside a character.
    return data.decode("utf-16-be" if data[2:3] == b"\0" else "utf-16-le", "ignore")


def _as_declared(data: bytes) -> str | None:
    """An editor that saves as UTF-8 leaves the declaration as it was. Other text is hardly ever valid UTF-8."""
    declared = re.search(_DECLARATION, data[:1024])
    if not declared or data.startswith(codecs.BOM_UTF8) or (not data.isascii() and _is_utf8(data)):
        return None
    with contextlib.suppress(LookupError, ValueError):
        name = codecs.lookup(declared[1].decode().lower().removeprefix("x-").replace("windows-", "cp")).name
        if not name.startswith("utf") and declared[0].decode(name) == declared[0].decode("latin-1"):
            return data.decode(_SUPERSETS.get(name, name), "replace")
    return None


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data
