"""The full-text index: FTS5 on SQLite, a GIN index on PostgreSQL. Words are folded here, so both agree."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import Select, bindparam, cast, column, literal_column, select, table, text

from store.catalog import tables as t
from store.catalog.reads.categories import category_path
from store.catalog.session import Prepared, Session, in_chunks

_WORDS_PER_PHOTO = 16_000  # PostgreSQL counts positions no further.

# Chinese and Japanese are written without spaces, so each of their characters counts as a word.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W_{_UNSPACED}]{{1,100}}")
_UNDECOMPOSED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "æ": "ae", "œ": "oe", "ı": "i", "þ": "th"}
)

_index = table("fulltext", column("rowid"), column("words"))
_REPLACE = Prepared(
    lambda dialect: text(
        "INSERT OR REPLACE INTO fulltext (rowid, words) VALUES (:photo, :words)"
        if dialect == "sqlite"
        else "INSERT INTO fulltext VALUES (:photo, CAST(:words AS tsvector)) "
        "ON CONFLICT (rowid) DO UPDATE SET words = excluded.words"
    )
)


def plain(value: str) -> str:
    """Text without case and accents."""
    if value.isascii():
        return value.lower()
    decomposed = unicodedata.normalize("NFKD", value).casefold().translate(_UNDECOMPOSED)
    return "".join(
        character for character in decomposed if not unicodedata.category(character).startswith("M")
    )


def words_of(value: str) -> list[str]:
    return _WORD.findall(plain(value))


def create_index(session: Session) -> None:
    session.run_sql("DROP TABLE IF EXISTS fulltext")
    if session.dialect.name == "sqlite":
        session.run_sql("CREATE VIRTUAL TABLE fulltext USING fts5(words, tokenize = 'ascii', columnsize = 0)")
    else:
        session.run_sql("CREATE TABLE fulltext (rowid bigint PRIMARY KEY, words tsvector)")
        session.run_sql("CREATE INDEX fulltext_by_words ON fulltext USING gin (words)")


def photos_with_words(dialect: str, words: list[str], *, prefix: bool) -> Select[Any]:
    """Ids of photos that have these words in a row. With `prefix`, the last may go on."""
    if dialect == "sqlite":
        phrase = f'"{" ".join(words)}"{"*" if prefix else ""}'
        return select(_index.c.rowid).where(literal_column("fulltext").op("MATCH")(phrase))
    from sqlalchemy.dialects.postgresql import TSQUERY

    phrase = " <-> ".join(f"'{word}'" for word in words) + (":*" if prefix else "")
    return select(_index.c.rowid).where(_index.c.words.op("@@")(cast(phrase, TSQUERY)))


def reindex(session: Session, photo_ids: Collection[int]) -> None:
    for chunk in in_chunks(sorted(photo_ids)):
        texts: dict[int, list[str]] = defaultdict(list)
        for photo_id, *values in _searchable_texts(session, chunk):
            texts[photo_id] += filter(None, values)
        for photo_id, values in texts.items():
            words = words_of(" ".join(dict.fromkeys(values)))[:_WORDS_PER_PHOTO]
            if session.dialect.name != "sqlite":
                words = [f"'{word}':{position}" for position, word in enumerate(words, 1)]
            session.run(_REPLACE, photo=photo_id, words=" ".join(words))


_IDS: Any = bindparam("ids", expanding=True)
_TEXTS: list[Select[Any]] = [
    select(t.photos.c.id, t.photos.c.title, t.photos.c.description, t.photos.c.camera).where(
        t.photos.c.id.in_(_IDS)
    ),
    select(t.files.c.photo_id, t.files.c.name, t.files.c.instance, t.copyright_properties.c.creator)
    .outerjoin(t.copyright_properties, t.copyright_properties.c.seq == t.files.c.seq)
    .where(t.files.c.photo_id.in_(_IDS)),
    select(t.authors.c.photo_id, t.authors.c.person).where(t.authors.c.photo_id.in_(_IDS)),
    select(t.attributes.c.photo_id, t.attributes.c.value).where(
        t.attributes.c.photo_id.in_(_IDS), t.attributes.c.value_type == "text"
    ),
    select(t.pages.c.photo_id, t.documents.c.title, t.institutions.c.name, t.platforms.c.name)
    .join(t.documents, t.documents.c.id == t.pages.c.document_id)
    .join(t.institutions, t.institutions.c.id == t.documents.c.institution_id)
    .outerjoin(t.platforms, t.platforms.c.id == t.documents.c.platform_id)
    .where(t.pages.c.photo_id.in_(_IDS)),
]
_CATEGORIES = (
    select(t.category_entries.c.photo_id, t.category_entries.c.category_id)
    .where(t.category_entries.c.photo_id.in_(_IDS))
    .distinct()
)


def _searchable_texts(session: Session, photo_ids: list[int]) -> Iterator[Any]:
    for statement in _TEXTS:
        yield from session.rows(statement, ids=photo_ids)
    paths: dict[int, str] = {}
    for photo_id, category_id in session.rows(_CATEGORIES, ids=photo_ids):
        if category_id not in paths:
            paths[category_id] = category_path(session, category_id)
        yield photo_id, paths[category_id]
