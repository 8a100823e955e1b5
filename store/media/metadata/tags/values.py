"""Makes the text and numbers found in files safe to keep."""

import math
import re
from collections.abc import Sequence

LONGEST_TEXT = 30_000  # Within what a spreadsheet cell holds.

_UNWANTED = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")


def decode(data: bytes) -> str:
    """Whatever the standards say, files hold UTF-8 or else a Western code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "ignore")


def text(value: object) -> str | None:
    """Cut at the first NUL, without control characters or padding; None if nothing is left."""
    if isinstance(value, bytes):
        value = decode(value.partition(b"\0")[0].rstrip(b"\xff"))
    if not isinstance(value, str):
        return None
    if not value.isprintable():
        value = value.partition("\0")[0].replace("\r\n", "\n").replace("\r", "\n")
        value = _UNWANTED.sub("", value)
    return value[:LONGEST_TEXT].strip() or None


def number(value: object) -> float | None:
    """From a number, or from text such as "2.8" or "1/250"."""
    try:
        if isinstance(value, str):
            above, _, below = value.partition("/")
            value = float(above) / float(below or 1)
        return float(value) if isinstance(value, int | float) and math.isfinite(value) else None
    except (ValueError, ArithmeticError):
        return None


def positive(value: object) -> float | None:
    result = number(value)
    return result if result and 0 < result < 2**31 else None


def degrees(parts: Sequence[float], side: str | None) -> float | None:
    """From degrees, minutes and seconds, and one of N, S, E and W."""
    total = number(sum(part / 60**place for place, part in enumerate(parts[:3]))) if parts else None
    return -abs(total) if total and side in ("S", "W", "s", "w") else total


def count(value: object) -> int | None:
    """A whole number above zero that fits any database's integer."""
    return int(positive(value) or 0) or None
