"""Bringing the index of text up to date, at the cost of what was committed since."""

import contextlib
import json
import logging
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from filelock import FileLock
from sqlalchemy import func, or_, select

from store.base.errors import DamageError, InvalidInputError, NotFoundError
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import head, segment_checksum
from store.core.catalog.session import Session, in_chunks
from store.core.repository import Repository
from store.library.text.index import Position, Source, TextIndex, index_path, may_lack_recognised
from store.library.text.sources import DOCUMENT_FIELDS, IS_TRANSCRIPT, TRANSCRIPTION, file_state
from store.library.text.words import tidied

log = logging.getLogger(__name__)

_READING_SECONDS = 300.0
_MOST_SEGMENTS = 1000  # Beyond that, going through all documents is quicker.
_PAGES_PER_TRANSACTION = 500
_QUICKLY_READ = 1000
_DESCRIBING_RECORD = re.compile(rb'\n\{"type":"(page|document)(?:-removed)?","\1":"?(\w+)')
_IS_PDF = or_(t.versions.c.mime == "application/pdf", t.files.c.key.like("%.pdf"))


def follow_archive(repo: Repository, index: TextIndex, patience: float = -1) -> None:
    """Raises TimeoutError if another is at it for more than `patience` seconds. Cut off, it loses little."""
    with FileLock(index_path(repo.layout).with_name("lock"), timeout=patience):
        reached, lacks_recognised = index.position(), may_lack_recognised(repo.layout)
        with repo.reading() as session:
            newest, seq = head(session), session.scalar(select(func.max(t.versions.c.seq))) or 0
            is_same_history = (
                reached.segment and segment_checksum(session, reached.segment) == reached.checksum
            )
            objects = _objects_with_text(session, reached.seq if is_same_history else 0)
            described = _described_since(repo, reached.segment, newest.number) if is_same_history else None
            _follow_fields(session, index, described)
        if lacks_recognised or not is_same_history:
            _take_recognised(repo, index)
        if lacks_recognised:
            with contextlib.suppress(OSError):
                os.utime(index_path(repo.layout))
        known = {each.key for each in index.passages(objects, with_blank=True) if each.source != "ocr"}
        for sha256, source, state in index.unread():
            if state == file_state(repo, sha256):
                known.add(sha256)
            else:
                objects[sha256] = source
        _read_objects(repo, index, {sha256: each for sha256, each in objects.items() if sha256 not in known})
        index.move_to(Position(*newest, seq))


def _objects_with_text(session: Session, after_seq: int) -> dict[str, Source]:
    versions = select(t.versions.c.sha256, IS_TRANSCRIPT).join(t.files, t.files.c.id == t.versions.c.file_id)
    # Adding 0 makes the database start from the new versions.
    shown = versions.where(t.versions.c.seq > after_seq, t.files.c.seq + 0 <= t.versions.c.seq + 0)
    rows = session.rows(shown.where(or_(IS_TRANSCRIPT, _IS_PDF)))
    return {sha256: "transcript" if is_transcript else "pdf" for sha256, is_transcript in rows}


def _described_since(repo: Repository, reached: int, newest: int) -> dict[str, set[str]] | None:
    """The ids of the pages and of the documents that were set or removed. None where any may have been."""
    found: dict[str, set[str]] = {"page": set(), "document": set()}
    if newest - reached > _MOST_SEGMENTS:
        return None
    for segment in map(repo.journal.sound, range(reached + 1, newest + 1)):
        if segment is None or segment.opening:
            return None
        for kind, id in _DESCRIBING_RECORD.findall(segment.data):
            found[kind.decode()].add(id.decode())
    return found


def _follow_fields(session: Session, index: TextIndex, described: dict[str, set[str]] | None) -> None:
    if described is None:
        transcribed = select(t.pages.c.id).where(t.pages.c.fields.contains(f'"{TRANSCRIPTION}"'))
        described = {
            "page": index.keys("transcription") | set(session.scalars(transcribed)),
            "document": index.keys("document") | set(map(str, session.scalars(select(t.documents.c.id)))),
        }
    for ids in in_chunks(described["page"]):
        rows = session.rows(select(t.pages.c.id, t.pages.c.fields).where(t.pages.c.id.in_(ids)))
        _put_fields(index, "transcription", ids, dict(rows), [[TRANSCRIPTION]])
    for ids in in_chunks(described["document"]):
        rows = session.rows(select(*t.documents.c["id", "fields"]).where(t.documents.c.id.in_(map(int, ids))))
        _put_fields(index, "document", ids, {str(id): fields for id, fields in rows}, DOCUMENT_FIELDS)


def _put_fields(
    index: TextIndex,
    source: Source,
    keys: Iterable[str],
    fields: dict[str, str],
    passages: Sequence[Sequence[str]],
) -> None:
    changed = {}
    for key in keys:
        values = json.loads(fields.get(key, "{}"))
        texts = [tidied("\n".join(str(values.get(name) or "") for name in names)) for names in passages]
        if any(text != (index.text(key, source, number) or "") for number, text in enumerate(texts, 1)):
            changed[key] = texts
    if changed:
        with index.changing():
            for key, texts in changed.items():
                index.remove(key, source)
                for number, text in enumerate(texts, 1):
                    if text:
                        index.put(key, source, number, text)


def _take_recognised(repo: Repository, index: TextIndex) -> None:
    from store.library.text import recognised

    lacking = (
        each for each in recognised.all_pages(repo.layout) if index.text(each[0], "ocr", each[1]) is None
    )
    for pages in in_chunks(lacking, _PAGES_PER_TRANSACTION):
        with index.changing():
            for sha256, page in pages:
                if recognition := recognised.find(repo.layout, sha256, page):
                    index.put(sha256, "ocr", page, recognition.text)


def _read_objects(repo: Repository, index: TextIndex, objects: dict[str, Source]) -> None:
    batch: dict[str, list[str] | None] = {}
    length = 0
    if len(objects) > _QUICKLY_READ:
        log.warning("reading the text of %s PDFs and transcripts, once, for searches", f"{len(objects):,}")
    for done, (sha256, pages) in enumerate(_texts(repo, objects) if objects else (), 1):
        batch[sha256] = pages
        length += len(pages or ()) + 1
        if length >= _PAGES_PER_TRANSACTION or done == len(objects):
            with index.changing():
                for key, texts in batch.items():
                    index.remove(key, objects[key])
                    if texts is None:
                        index.note_unread(key, objects[key], file_state(repo, key))
                    for page, text in enumerate(texts or (), 1):
                        index.put(key, objects[key], page, text)
            batch, length = {}, 0


def _texts(repo: Repository, objects: dict[str, Source]) -> Iterator[tuple[str, list[str] | None]]:
    """The pages of each object, or None for one that cannot be read. PDFs are opened in worker processes."""
    from store.base.workers.pool import WorkerPool
    from store.base.workers.remote import Remote
    from store.media.text.transcripts import transcript_pages
    from store.mirrors.copies import known_path
    from store.mirrors.verified_read import sound_path

    def failure(sha256: str, cause: Exception) -> tuple[str, None]:
        log.warning("%s: its text cannot be searched: %s", known_path(repo, sha256), cause)
        return sha256, None

    with WorkerPool() as pool:
        for chunk in in_chunks(objects, 8 * pool.workers):
            pdfs: dict[str, Path] = {}
            for sha256 in chunk:
                try:
                    path = sound_path(repo, sha256)
                    if objects[sha256] == "pdf":
                        pdfs[sha256] = path
                    else:
                        yield sha256, transcript_pages(path)
                except (DamageError, InvalidInputError, NotFoundError) as error:
                    yield failure(sha256, error)
            read = Remote("store.media.text.pdf_text", "pdf_pages")
            for sha256, pages in zip(pdfs, pool.map(read, pdfs.values(), _READING_SECONDS), strict=True):
                yield failure(sha256, pages) if isinstance(pages, Exception) else (sha256, pages)
