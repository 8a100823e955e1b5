"""Numbers and yes-or-no values as people type them."""

import math
import re

from store.base.errors import InvalidInputError

_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([, '])[0-9]{3}(?:\1[0-9]{3})*")
_AS_ASCII = str.maketrans("−０１２３４５６７８９＋－．，", "-0123456789+-.,")
_TRUTH = dict.fromkeys(("1", "true", "t", "yes", "y", "x", "wahr", "vrai"), True)
_TRUTH |= dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux"), False)


def parse_number(text: str, *, below_thousand: bool = False) -> float:
    """A decimal comma is understood. 1,234 is refused, unless the caller knows it cannot mean thousands."""
    plain = _plain(text)
    if "," in plain and _GROUPED.fullmatch(plain) and not below_thousand:
        raise InvalidInputError(
            f"{text!r} is ambiguous; write {plain.replace(',', '')} or {plain.replace(',', '.', 1)}"
        )
    if not _NUMBER.fullmatch(plain) or not math.isfinite(number := float(plain.replace(",", "."))):
        raise InvalidInputError(f"{text[:80]!r} is not a number; write it like -12.5")
    return number


def parse_integer(text: str) -> int:
    plain = _plain(text)
    if _GROUPED.fullmatch(plain):
        plain = re.sub("[, ']", "", plain)
    whole = re.fullmatch(r"([+-]?[0-9]{1,18})(?:[.,]0{1,2})?", plain)
    if not whole:
        raise InvalidInputError(f"{text[:80]!r} is not a whole number of up to 18 digits")
    return int(whole[1])


def without_zero_fraction(text: str) -> str:
    """For a cell that holds a whole number or a name: programs save 1 as 1.0."""
    return re.sub(r"\A([0-9]+)[.,]0{1,2}\Z", r"\1", text)


def parse_boolean(text: str) -> bool:
    try:
        return _TRUTH[text.strip().casefold()]
    except KeyError:
        raise InvalidInputError(f"{text[:80]!r} is neither yes nor no; write 1 or 0") from None


def format_number(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(number + 0.0).removesuffix(".0")


def _plain(text: str) -> str:
    return " ".join(text.translate(_AS_ASCII).split())


def counted(count: int, noun: str, plural: str | None = None, *, cap: int | None = None) -> str:
    """Such as "1,200 photos", or "1,000+ photos" if the counting stopped at `cap`."""
    return f"{count:,}{'+' if cap and count >= cap else ''} {noun if count == 1 else plural or noun + 's'}"
