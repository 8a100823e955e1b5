"""Digests are stored as bytes, which halves them. Statements take and give them as hexadecimal text."""

import re
from typing import Any

from sqlalchemy import ColumnElement, Dialect, LargeBinary, Text, TypeDecorator
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

_LEADING_DIGITS = re.compile("[0-9a-f]*")
_PAST_EVERY_DIGEST = 66


def digest_bytes(text: str) -> bytes:
    """Text that is no digest, such as the bound of a range, keeps its place in the order."""
    try:
        return bytes.fromhex(text)
    except ValueError:
        digits = _LEADING_DIGITS.findall(text)[0]
        if text[len(digits) :] > "f":
            digits = digits.ljust(_PAST_EVERY_DIGEST, "f")
        return bytes.fromhex(digits + "0" * (len(digits) % 2))


class Hexadecimal(FunctionElement[str]):
    type = Text()
    inherit_cache = True


@compiles(Hexadecimal)
def _hexadecimal(element: Hexadecimal, compiler: Any, **context: Any) -> str:
    def value() -> str:
        return str(compiler.process(element.clauses, **context))

    if compiler.dialect.name == "postgresql":
        return f"encode({value()}, 'hex')"
    return f"CASE WHEN {value()} IS NOT NULL THEN lower(hex({value()})) END"


class Digest(TypeDecorator[str]):
    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> bytes | None:
        return None if value is None else digest_bytes(value)

    def column_expression(self, column: ColumnElement[str]) -> ColumnElement[str]:
        return Hexadecimal(column)
