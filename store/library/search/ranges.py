"""Comparisons and ranges in a query's values: >1600, 2014-08..2015, 1/250."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, and_

from store.base.errors import InvalidInputError
from store.base.text.dates import parse_date
from store.base.text.sizes import parse_size
from store.library.search.syntax import Term

T = TypeVar("T", str, float)


def compared(column: Any, term: Term, span: Callable[[str], tuple[T, T]]) -> ColumnElement[bool]:
    """`span` gives the first and last value that a text stands for: 2014 stands for a whole year."""
    start, dots, end = term.value.partition("..")
    if not dots:
        first, last = span(term.value)
        by_operator: dict[str, ColumnElement[bool]] = {
            ">": column > last,
            ">=": column >= first,
            "<": column < first,
            "<=": column <= last,
        }
        return by_operator.get(term.operator, column.between(first, last))
    if term.operator or not (start or end):
        raise InvalidInputError("write a range as FROM..TO, FROM.. or ..TO")
    if start and end and span(start)[0] > span(end)[1]:
        raise InvalidInputError(f"the range runs backwards; write {end}..{start}")
    return and_(*([column >= span(start)[0]] if start else []), *([column <= span(end)[1]] if end else []))


def day_span(text: str) -> tuple[str, str]:
    date = parse_date(text)
    return date.first.isoformat(), date.last.isoformat()


def number_span(text: str) -> tuple[float, float]:
    """With a little room, as cameras store 1/250 and 2.8 inexactly."""
    number = parse_number(text)
    room = 0 if number.is_integer() else abs(number) * 1e-4
    return number - room, number + room


def size_span(text: str) -> tuple[float, float]:
    """Bytes, or a size with a unit such as 20MB."""
    if not text[-1:].isalpha():
        return number_span(text)
    size = float(parse_size(text))
    return size, size


def parse_number(text: str) -> float:
    numerator, slash, denominator = text.partition("/")
    try:
        number = float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        number = math.nan
    if not math.isfinite(number):
        raise InvalidInputError(f"{text!r} is not a number")
    return number
