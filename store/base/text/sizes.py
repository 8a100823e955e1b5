"""Amounts of bytes, as typed and as shown."""

import re

from store.base.errors import InvalidInputError

_SIZE = re.compile(r"([0-9]{1,15}(?:\.[0-9]{1,9})?)\s*(?:([kmgtp])(i?))?b?", re.IGNORECASE)


def parse_size(text: str) -> int:
    """25GB is 25,000,000,000, as printed on a disc; 25GiB counts in steps of 1024."""
    match = _SIZE.fullmatch(text.strip())
    if match is None:
        raise InvalidInputError(f"{text!r} is not a size; write it like 700MB, 4.7GB or 2TiB")
    power: int = "kmgtp".index(match[2].lower()) + 1 if match[2] else 0
    return round(float(match[1]) * int((1024 if match[3] else 1000) ** power))


def format_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 1000 or unit == "TB":
            break
        size /= 1000
    return f"{size:,.0f} bytes" if unit == "bytes" else f"{size:,.1f} {unit}"
