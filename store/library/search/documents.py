"""The fields that find the pages of documents."""

from typing import Any

from sqlalchemy import (
    Select,
    select,
)

from store.core.catalog import tables as t
from store.core.catalog.fulltext import words_of
from store.core.catalog.session import Session
from store.library.search.comparing import Condition, has_words, key_has_words
from store.library.search.syntax import Term


def document(session: Session, term: Term, *among: Condition) -> Condition:
    titles = select(t.documents.c.id, t.institutions.c.name, t.documents.c.title).join(
        t.institutions, t.institutions.c.id == t.documents.c.institution_id
    )
    paths = {id: f"{institution}/{title}" for id, institution, title in session.rows(titles.where(*among))}
    exact = [id for id, path in paths.items() if words_of(path) == words_of(term.value)]
    if exact or term.operator == "=":
        return _in_documents(exact)
    return _in_documents([id for id, path in paths.items() if has_words(path, term.value)])


def platform(session: Session, term: Term) -> Condition:
    ids = [
        id
        for id, name in session.rows(select(t.platforms.c.id, t.platforms.c.name))
        if has_words(name, term.value)
    ]
    return _in_documents(select(t.documents.c.id).where(t.documents.c.platform_id.in_(ids)))


def region(_: Session, term: Term) -> Condition:
    regions = t.document_regions.c
    return _in_documents(select(regions.document_id).where(key_has_words(regions.key, term.value)))


def _in_documents(document_ids: Select[Any] | list[int]) -> Condition:
    scans = select(t.pages.c.photo_id).where(
        t.pages.c.document_id.in_(document_ids), t.pages.c.photo_id.is_not(None)
    )
    return t.photos.c.id.in_(scans)
