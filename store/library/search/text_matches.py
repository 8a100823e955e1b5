"""Which photos have a phrase on their pages, and where. The index finds the text, and the catalog whose it is."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Select, literal, null, select

from store.core.catalog import tables as t
from store.core.catalog.reads.objects import head
from store.core.catalog.session import Session, in_chunks
from store.core.repository import Repository
from store.library.text.current import read_index
from store.library.text.index import Passage, TextIndex, TextIndexError
from store.library.text.sources import (
    IS_PUBLIC_TRANSCRIPT,
    IS_PUBLIC_TRANSCRIPTION,
    IS_TRANSCRIPT,
    KEPT_UNDESCRIBED,
    Transcribed,
    Withheld,
)
from store.library.text.words import Phrase

log = logging.getLogger(__name__)

_REMEMBERED = 8


class Match(NamedTuple):
    passage: Passage
    file_id: int | None  # None for a transcript, which is of the photo's scan.
    page: int  # In that file.


Matches = dict[int, list[Match]]  # By photo.

# One page of the gallery asks the same several times.
_recent: WeakKeyDictionary[Repository, dict[object, Matches]] = WeakKeyDictionary()


def text_matches(repo: Repository, session: Session, phrase: Phrase, *, visitor: bool) -> Matches:
    """For a visitor, only in the kinds of text that visitors get. Whether a photo is published is not asked."""

    def look_up(index: TextIndex) -> Matches:
        recent, key = _recent.get(repo, {}), (phrase, visitor, head(session), index.revision())
        if (found := recent.get(key)) is None:
            found = _matches(session, index, index.search(phrase), visitor)
            _recent[repo] = dict([*recent.items(), (key, found)][-_REMEMBERED:])
        return found

    try:
        return read_index(repo, look_up)
    except (TextIndexError, OSError) as error:
        log.warning("%s; the text of pages is not searched", error)
        return {}


def _matches(session: Session, index: TextIndex, passages: list[Passage], visitor: bool) -> Matches:
    by_kind: dict[str, dict[str, list[Passage]]] = defaultdict(lambda: defaultdict(list))
    for passage in passages:
        kind = "scan" if passage.source in ("pdf", "ocr") else passage.source
        if not (visitor and kind == "document" and passage.page > 1):
            by_kind[kind][passage.key].append(passage)
    found = [
        (photo_id, Match(passage, file_id, page or passage.page))
        for kind, by_key in by_kind.items()
        for key, photo_id, file_id, page in _owners(session, kind, list(by_key), visitor)
        for passage in by_key[str(key)]
    ]
    if visitor:
        withheld = Withheld(session, index, {photo_id for photo_id, _ in found})
        found = [
            (photo_id, match)
            for photo_id, match in found
            if match.passage.source == "document"
            or not withheld.hides(
                photo_id, match.file_id, match.page, match.passage.key, match.passage.source
            )
        ]
    recognised = {photo_id for photo_id, match in found if match.passage.source == "ocr"}
    transcribed = Transcribed(session, index, recognised, visitor=visitor)
    matches: Matches = {}
    for photo_id, match in found:
        if match.passage.source != "ocr" or not transcribed.has(photo_id, match.file_id, match.page):
            matches.setdefault(photo_id, []).append(match)
    return matches


def _owners(
    session: Session, kind: str, keys: list[str], visitor: bool
) -> Iterator[tuple[str | int, int, int | None, int | None]]:
    """Each key with a photo that it belongs to, and the file and its page where the key settles those."""
    pages, files = t.pages.c, t.files.c
    is_shown = (files.id == t.versions.c.file_id) & (files.seq == t.versions.c.seq)
    statement: Select[*tuple[Any, ...]]
    if kind == "transcription":
        statement = select(pages.id, pages.photo_id, pages.file_id, pages.file_page)
        statement = statement.where(*[IS_PUBLIC_TRANSCRIPTION] * visitor)
    elif kind == "document":
        statement = select(pages.document_id, pages.photo_id, pages.file_id, literal(1)).distinct()
        statement = statement.where(*[pages.document_id.not_in(KEPT_UNDESCRIBED)] * visitor)
    elif kind == "transcript":
        statement = select(t.versions.c.sha256, files.photo_id, null(), null()).join(t.files, is_shown)
        statement = statement.where(IS_TRANSCRIPT, *[IS_PUBLIC_TRANSCRIPT] * visitor)
    else:
        statement = select(t.versions.c.sha256, files.photo_id, files.id, null()).join(t.files, is_shown)
        statement = statement.where(*[files.kind != "sidecar"] * visitor)
    for chunk in in_chunks(map(int, keys) if kind == "document" else keys):
        rows = session.rows(statement.where(statement.selected_columns[0].in_(chunk)))
        yield from (row for row in rows if row[1] is not None)
