"""Conditions that several fields use."""

from typing import Any

from sqlalchemy import (
    ColumnElement,
    bindparam,
    false,
    literal,
)

from store.core.catalog.fulltext import words_of

Condition = ColumnElement[bool]


def has_words(text: str, wanted: str) -> bool:
    """Whole words in a row: "nikon" and "Nikon D70" are in "Nikon D70", but not in "Nikon D700"."""
    words = words_of(wanted)
    return f" {' '.join(words)} " in f" {' '.join(words_of(text))} " if words else text == wanted


def key_has_words(key: Any, wanted: str) -> Condition:
    condition: Condition = literal(" ").concat(key).concat(" ").contains(f" {' '.join(words_of(wanted))} ")
    return condition


def like(column: Any, pattern: str) -> Condition:
    """Equal, or where the pattern has a *, alike."""
    escaped = pattern.replace("/", "//").replace("%", "/%").replace("_", "/_").replace("*", "%")
    condition: Condition = column.like(escaped, escape="/") if "*" in pattern else column == pattern
    return condition


def among(column: ColumnElement[int], ids: list[int]) -> Condition:
    """For a list of any length."""
    return column.in_(bindparam(None, ids, expanding=True, literal_execute=True)) if ids else false()
