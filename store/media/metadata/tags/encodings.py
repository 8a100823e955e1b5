"""Decodes XMP and JSON. Unlike a settings file, one bad character here must not cost the date."""

import contextlib

from store.base.errors import InvalidInputError
from store.base.names import readable
from store.base.text.decoding import decode_text


def decode_document(data: bytes) -> str:
    if data[:64].count(0) < 16:
        return readable(data.replace(b"\0", b"").decode("utf-8-sig", "surrogateescape"))
    with contextlib.suppress(InvalidInputError):
        return decode_text(data, "")
    # UTF-16 that is padded with NUL, or cut inside a character.
    return data.decode("utf-16-be" if data[2:3] == b"\0" else "utf-16-le", "ignore")
