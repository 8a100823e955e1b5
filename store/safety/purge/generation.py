"""The one step of a purge that counts: a generation of the journal that lacks what goes. It deletes no file."""

from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path

from sqlalchemy import delete, select

from store.base.errors import DamageError, SiafsError
from store.base.progress import Progress
from store.base.utc import utc_text
from store.core.catalog import tables as t
from store.core.catalog.database import Catalog, create_schema
from store.core.catalog.reads.objects import head
from store.core.catalog.replay import apply_from_journal, build_catalog, replay
from store.core.catalog.restate import changes_and_ids, earlier_commits
from store.core.catalog.row_writer import RowWriter
from store.core.catalog.session import Session, in_chunks
from store.core.journal.earlier import Purged, Retold
from store.core.journal.folder import JournalFolder
from store.core.journal.history import commit_parts
from store.core.journal.segments import encode_record
from store.core.layout import Layout
from store.core.new_generation import draft_opening
from store.core.repository import Repository
from store.core.workspace import workspace
from store.safety.purge.retelling import retell
from store.safety.purge.staying import sums_of_rows
from store.safety.purge.traces import Traces, among

_IDS_PER_RECORD = 5000


def write_purge(repo: Repository, traces: Traces, now: int, progress: Progress | None) -> None:
    """Under the commit lock. The generation is written only once a replay of it has given all that stays."""
    with workspace(repo.layout) as folder:
        draft, altered = JournalFolder(Layout(folder)), set[int]()
        apply = partial(apply_from_journal, draft, repo.id)
        with repo.catalog.writing() as session:
            lines = _lines(repo, session, traces, altered, utc_text(now))
            numbers = draft_opening(repo, session, draft, lines, is_purge=True)
            adopt = _adopting(session, traces, altered, numbers[-1])
            if repo.catalog.path is None:
                create_schema(session, repo.id)
                replay(lambda: nullcontext(session), apply, numbers[0] - 1, numbers[-1], progress)
                adopt(session)
            else:
                build_catalog(
                    folder / "catalog.db", repo.id, apply, numbers[-1], progress, generation=numbers[0]
                )
                _adopt_file(folder / "catalog.db", adopt)
            for number in numbers:
                repo.journal.append(draft.read(number))
        if repo.catalog.path:  # Cut off before this, the catalog is made again when it follows the journal.
            try:
                repo.catalog.copy_from(folder / "catalog.db")
            except OSError as error:
                raise SiafsError(
                    f"the purge stands, but is not finished: {error.strerror or error}; "
                    "see to that, then run `siafs sync`"
                ) from error


def _lines(repo: Repository, session: Session, traces: Traces, altered: set[int], time: str) -> Iterator[str]:
    yield from map(encode_record, earlier_commits(session))
    yield from retell(session, commit_parts(repo.journal), traces, altered)
    yield encode_record(Retold(head(session).number + 1, time))
    for name in ("objects", "photos", "files", "versions", "held"):
        for chunk in in_chunks(sorted(getattr(traces, name)), _IDS_PER_RECORD):
            yield encode_record(Purged(**{name: chunk}))
    yield from map(encode_record, changes_and_ids(session))


def _adopting(old: Session, traces: Traces, altered: set[int], commit: int) -> Callable[[Session], None]:
    """Checks a new catalog against the old. It then takes over which XML and CSV files are right, as most are."""
    expected = sums_of_rows(old, without=traces)
    altered = (
        altered | traces.related | set(among(old, t.pages.c.photo_id, t.pages.c.id, traces.pages)) - {None}
    )
    stale = [row._asdict() for row in old.rows(select(t.unwritten))]
    for chunk in in_chunks(altered):
        days = old.rows(select(t.photos.c.day, t.photos.c.id).where(t.photos.c.id.in_(chunk)))
        stale += [{"day": day, "photo_id": photo_id, "segment": commit} for day, photo_id in days]
    checksums = [row._asdict() for row in old.rows(select(t.day_checksums))]
    facts = [row._asdict() for row in old.rows(select(t.facts).where(t.facts.c.name == "xml_is_off"))]

    def adopt(new: Session) -> None:
        if differing := [name for name, found in sums_of_rows(new).items() if found != expected[name]]:
            raise DamageError(
                f"nothing was purged, as it would also have changed other rows in: {', '.join(differing)}; "
                "run `siafs fsck --deep --repair`"
            )
        new.run(delete(t.unwritten))
        rows = RowWriter(new)
        for table, carried in (t.unwritten, stale), (t.day_checksums, checksums), (t.facts, facts):
            for row in carried:
                rows.put(table, row)
        rows.flush()

    return adopt


def _adopt_file(path: Path, adopt: Callable[[Session], None]) -> None:
    with closing(Catalog(path)) as catalog, catalog.writing() as session:
        adopt(session)
