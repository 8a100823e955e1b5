"""The full-text index: FTS5 on SQLite, a GIN index on PostgreSQL. Words are folded here, so both agree."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import Select, cast, column, literal_column, select, table

from store.core.catalog import tables as t
from store.core.catalog.reads.categories import category_path
from store.core.catalog.session import Among, Session, in_chunks

_WORDS_PER_PHOTO = 16_000  # PostgreSQL counts positions no further.

# Chinese and Japanese are written without spaces, so each of their characters counts as a word.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W_{_UNSPACED}]{{1,100}}")
_UNDECOMPOSED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "æ": "ae", "œ": "oe", "ı": "i", "þ": "th"}
)

_index = table("fulltext", column("rowid"), column("words"))
_REPLACE = {
    "sqlite": "INSERT OR REPLACE INTO fulltext (rowid, words) VALUES (?, ?)",
    "postgresql": "INSERT INTO fulltext VALUES (%s, CAST(%s AS tsvector)) "
    "ON CONFLICT (rowid) DO UPDATE SET words = excluded.words",
}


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


def words_by_photo(
    session: Session, photo_ids: list[int], *, public: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """What the index holds for each photo. `public` leaves out attributes and sidecars."""
    texts: dict[int, list[str]] = defaultdict(list)
    for photo_id, *values in _searchable_texts(session, photo_ids, _PUBLIC_TEXTS if public else _TEXTS):
        texts[photo_id] += filter(None, values)
    for photo_id, values in texts.items():
        yield photo_id, words_of(" ".join(dict.fromkeys(values)))[:_WORDS_PER_PHOTO]


def private_texts(session: Session, photo_ids: Select[Any]) -> Iterator[tuple[int, str]]:
    """The indexed texts of these photos that come from attributes and sidecars."""
    for statement in (_OF_FILES.where(t.files.c.kind == "sidecar"), _OF_ATTRIBUTES):
        chosen = statement.where(statement.selected_columns[0].in_(photo_ids))
        for photo_id, *values in session.connection.execute(chosen):
            yield photo_id, " ".join(filter(None, values))


def reindex(session: Session, photo_ids: Collection[int]) -> None:
    for chunk in in_chunks(sorted(photo_ids)):
        rows = []
        for photo_id, words in words_by_photo(session, chunk):
            if session.dialect.name != "sqlite":
                words = [f"'{word}':{position}" for position, word in enumerate(words, 1)]
            rows.append((photo_id, " ".join(words)))
        session.run_many(_REPLACE[session.dialect.name], sorted(rows))  # FTS5 is fastest in this order.


_OF_PHOTOS = select(t.photos.c.id, t.photos.c.title, t.photos.c.description, t.photos.c.camera)
_OF_FILES = select(
    t.files.c.photo_id, t.files.c.name, t.files.c.instance, t.copyright_properties.c.creator
).outerjoin(t.copyright_properties, t.copyright_properties.c.seq == t.files.c.seq)
_OF_AUTHORS = select(t.authors.c.photo_id, t.authors.c.person)
_OF_ATTRIBUTES = select(t.attributes.c.photo_id, t.attributes.c.value).where(
    t.attributes.c.value_type == "text"
)
_OF_PAGES = (
    select(t.pages.c.photo_id, t.documents.c.title, t.institutions.c.name, t.platforms.c.name)
    .join(t.documents, t.documents.c.id == t.pages.c.document_id)
    .join(t.institutions, t.institutions.c.id == t.documents.c.institution_id)
    .outerjoin(t.platforms, t.platforms.c.id == t.documents.c.platform_id)
)


def _for_ids(*statements: Select[Any]) -> list[Among]:
    return list(map(Among, statements))


_TEXTS = _for_ids(_OF_PHOTOS, _OF_FILES, _OF_AUTHORS, _OF_ATTRIBUTES, _OF_PAGES)
_PUBLIC_TEXTS = _for_ids(_OF_PHOTOS, _OF_FILES.where(t.files.c.kind != "sidecar"), _OF_AUTHORS, _OF_PAGES)
_CATEGORIES = Among(select(t.category_entries.c.photo_id, t.category_entries.c.category_id).distinct())


def _searchable_texts(session: Session, photo_ids: list[int], statements: list[Among]) -> Iterator[Any]:
    for statement in statements:
        yield from statement.rows(session, photo_ids)
    paths: dict[int, str] = {}
    for photo_id, category_id in _CATEGORIES.rows(session, photo_ids):
        if category_id not in paths:
            paths[category_id] = category_path(session, category_id)
        yield photo_id, paths[category_id]
