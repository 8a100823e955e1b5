"""Starting a generation of the journal from the catalog, so that no earlier segment is needed."""

import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, pairwise, zip_longest
from pathlib import Path

from store.base.errors import DamageError
from store.base.progress import Progress
from store.base.utc import utc_text
from store.core.catalog.database import Catalog
from store.core.catalog.fingerprint import SUMMED_TABLES, matches_fingerprint
from store.core.catalog.reads.objects import head, saved_settings
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.replay import apply_from_journal, build_catalog
from store.core.catalog.restate import restate
from store.core.catalog.session import Session
from store.core.catalog.table_rows import table_rows
from store.core.format_upgrade import raise_format
from store.core.journal.folder import JournalFolder
from store.core.journal.segments import Segment, encode_record, encode_segment
from store.core.layout import Layout
from store.core.repository import Repository
from store.core.workspace import workspace

SEGMENT_BYTES = 1024 * 1024  # A reader holds a whole segment in memory.

_ADVICE = "run `siafs rebuild --from csv`"


def start_generation(repo: Repository, progress: Progress | None = None) -> int:
    """Returns the number of its first segment. Other writers wait meanwhile.

    Nothing is removed, and the opening is written only once a replay of it has given the catalog's every row.
    """
    if repo.catalog.path:
        with repo.catalog.snapshot() as session:
            if not matches_fingerprint(session):
                raise DamageError(f"{repo.catalog.label} does not match its checksum; {_ADVICE}")
    with repo.committing():  # Saves the settings, which the checksum does not cover.
        raise_format(repo.layout, repo.settings)
    with repo.lock.held(), workspace(repo.layout) as folder:
        repo.catch_up()
        with repo.catalog.writing() as session:
            draft = JournalFolder(Layout(folder))
            numbers = draft_opening(repo, session, draft, map(encode_record, restate(session)))
            apply = partial(apply_from_journal, draft, repo.id)
            for number in numbers:
                apply(session, number)
            build_catalog(folder / "catalog.db", repo.id, apply, numbers[-1], progress, generation=numbers[0])
            _require_same_rows(session, folder / "catalog.db")
            for number in numbers:
                repo.journal.append(draft.read(number))
    return numbers[0]


def draft_opening(
    repo: Repository,
    session: Session,
    draft: JournalFolder,
    lines: Iterable[str],
    *,
    is_purge: bool = False,
    after: Segment | None = None,
) -> list[int]:
    """Returns its numbers. Only the last segment names the new generation, so one that is cut off never counts."""
    applied, previous = (after.number, after.checksum) if after else head(session)
    first, now = applied + 1, utc_text(int(time.time()))
    old = repo.journal.generation(), newest_purge(session)
    new = first, first if is_purge else old[1]
    numbers = []
    for number, (part, following) in enumerate(pairwise(chain(_in_segments(lines), [[]])), first):
        generation, purge = old if following else new
        token = secrets.token_hex(8)
        segment = encode_segment(number, repo.id, previous, now, token, part, generation, first, purge)
        previous = segment.checksum
        draft.path(number).parent.mkdir(parents=True, exist_ok=True)
        draft.path(number).write_bytes(segment.data)
        numbers.append(number)
    return numbers


def _in_segments(lines: Iterable[str]) -> Iterator[list[str]]:
    part: list[str] = []
    retold: list[str] = []  # These two hold within a segment only, so the next must say them again.
    when: list[str] = []
    size = 0
    for line in lines:
        if size >= SEGMENT_BYTES:
            yield part
            part, size = retold + when, 0
        part.append(line)
        size += len(line)
        if line.startswith('{"type":"when"'):
            when = [line]
        elif line.startswith('{"type":"retold"'):
            retold, when = [line], []
    yield part


def _require_same_rows(session: Session, replayed: Path) -> None:
    with closing(Catalog(replayed)) as catalog, catalog.reading() as other:
        differing = [
            table.name
            for table in SUMMED_TABLES
            if any(a != b for a, b in zip_longest(table_rows(session, table), table_rows(other, table)))
        ]
        if saved_settings(session) != saved_settings(other):
            differing.append("settings")
    if differing:
        raise DamageError(
            f"a new journal would not give the catalog's rows in: {', '.join(differing)}; {_ADVICE}"
        )
