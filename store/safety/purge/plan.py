"""What a purge will take, for the owner to see first; and carrying it out."""

import contextlib
import json
import re
import time
from dataclasses import dataclass, field, fields

from sqlalchemy import select

from store.base.errors import ConflictError, SiafsError
from store.base.progress import Progress
from store.base.text.decoding import decode_text
from store.core.catalog import tables as t
from store.core.catalog.reads import categories, documents, photos, working
from store.core.catalog.reads.objects import head
from store.core.catalog.reads.volumes import all_volumes
from store.core.catalog.session import Session
from store.core.config.file_types import UNKNOWN_KIND
from store.core.format_upgrade import raise_format
from store.core.journal.history import commit_parts
from store.core.repository import Repository
from store.mirrors.opening import is_url, mirror_names, open_mirror
from store.safety.purge.choice import Choice, require_purgeable
from store.safety.purge.generation import write_purge
from store.safety.purge.room import require_room
from store.safety.purge.traces import Traces, among, find_traces

_LARGEST_LIST = 16 * 2**20
_BETWEEN_NAMES = re.compile(r'[",;\t\r\n/<>]')


@dataclass
class Losses:
    """By their paths in the mount."""

    versions: list[str] = field(default_factory=list)
    held: list[str] = field(default_factory=list)
    working: list[str] = field(default_factory=list)  # Scratch files and plain copies.
    # What never held anything else:
    folders: list[str] = field(default_factory=list)
    categories: list[str] = field(default_factory=list)
    documents: list[str] = field(default_factory=list)

    def paths(self) -> list[str]:
        return [path for each in fields(Losses) for path in getattr(self, each.name)]


@dataclass
class PurgePlan:
    choice: Choice
    commit: int  # The newest when it was made.
    traces: Traces
    losses: Losses
    bytes: int  # Freed in each store.
    shared: list[str]  # Paths of files that stay, and have the same bytes.
    lists: list[str]  # Paths of an export's lists that stay, and name what goes.
    joined: list[str]  # Paths of photos that stay, and were once one with what goes.
    volumes: list[str]  # Labels of those that hold the bytes or the records.
    buckets: list[str]  # Names of mirrors that keep what is deleted.


def plan_purge(repo: Repository, choice: Choice) -> PurgePlan:
    """Changes nothing."""
    buckets = [name for name in mirror_names(repo) if _keeps_old_versions(repo, name)]
    with repo.lock.held():
        repo.catch_up()
        return _plan(repo, choice, buckets)


def carry_out(repo: Repository, plan: PurgePlan, progress: Progress | None = None) -> None:
    """Takes no more than the plan shows. The deleting is left to `repo.finish_purge` and to each mirror's sync."""
    require_room(repo)
    with repo.committing():  # Fetches what a mirror has beyond the archive, and saves the settings.
        raise_format(repo.layout, repo.settings)
    with repo.lock.held():
        repo.catch_up()
        traces = plan.traces
        if repo.head() != plan.commit:
            anew = _plan(repo, plan.choice, plan.buckets)
            if anew.traces.versions - traces.versions or set(anew.losses.paths()) - set(plan.losses.paths()):
                raise ConflictError("nothing was purged, as more would go than was shown; run it again")
            traces = anew.traces
        write_purge(repo, traces, int(time.time()), progress)


def _plan(repo: Repository, choice: Choice, buckets: list[str]) -> PurgePlan:
    with repo.reading() as session:
        require_purgeable(session, choice)
        traces = find_traces(session, commit_parts(repo.journal), choice)
        shared = {
            version.path
            for sha256 in traces.contents - traces.objects
            for version in photos.versions_of_object(session, sha256)
            if version.seq not in traces.versions
        }
        size = sum(among(session, t.objects.c.size, t.objects.c.sha256, traces.objects))
        losses = _losses(session, traces)
        names = traces.names | {path.rpartition("/")[2] for path in losses.categories}
        staying = sorted(shared), _lists_naming(repo, session, traces, names), _joined(session, traces)
        elsewhere = _volumes(session, traces), buckets
        return PurgePlan(choice, head(session).number, traces, losses, size, *staying, *elsewhere)


def _joined(session: Session, traces: Traces) -> list[str]:
    """A join gives one photo the other's title and labels, and a split leaves them there."""
    chosen_from = (photos.version_by_seq(session, seq) for seq in traces.versions)
    others = traces.related - traces.photos - {version.photo_id for version in chosen_from if version}
    found = (photos.files_of_photo(session, each)[:1] for each in others) if traces.photos else ()
    return sorted(file.path for files in found for file in files)


def _losses(session: Session, traces: Traces) -> Losses:
    def working_paths(ids: set[int]) -> list[str]:
        entries = filter(None, (working.entry_by_id(session, each) for each in ids))
        return sorted(f"unmanaged/{working.entry_path(session, each)}" for each in entries)

    versions = filter(None, (photos.version_by_seq(session, seq) for seq in sorted(traces.versions)))
    category_ids = among(session, t.categories.c.id, t.categories.c.id, traces.categories)
    found = (each for id in traces.documents for each in documents.documents(session, id=id))
    return Losses(
        [version.version_path for version in versions],
        sorted(f"held/{name}" for name in among(session, t.held.c.name, t.held.c.id, traces.held)),
        working_paths(traces.entries),
        working_paths(traces.folders),
        sorted(f"by-category/{categories.category_path(session, each)}" for each in list(category_ids)),
        sorted(f"by-document/{documents.document_path(session, each)}" for each in found),
    )


def _lists_naming(repo: Repository, session: Session, traces: Traces, names: set[str]) -> list[str]:
    """They are files that the owner handed over, so siafs neither alters them nor takes them unasked."""
    lists = select(t.files.c.id).join(t.photos, t.photos.c.id == t.files.c.photo_id)
    lists = lists.where(t.photos.c.bookkeeping.is_not(None), t.files.c.kind.in_(("sidecar", UNKNOWN_KIND)))
    names = names | {json.dumps(name)[1:-1] for name in names}
    # A name with a comma is cut up with the text around it.
    pieces = {max(_BETWEEN_NAMES.split(name), key=len) for name in names}
    found = []
    for file_id in set(session.scalars(lists)) - traces.files if names else ():
        for version in photos.versions_of_file(session, file_id):
            with contextlib.suppress(OSError):
                if version.size <= _LARGEST_LIST and version.seq not in traces.versions:
                    text = _as_text(repo.objects.path(version.sha256).read_bytes())
                    if not pieces.isdisjoint(_BETWEEN_NAMES.split(text)):
                        found.append(version.version_path)
    return sorted(found)


def _as_text(data: bytes) -> str:
    with contextlib.suppress(SiafsError):
        return decode_text(data, "a list")
    return data.decode(errors="replace")


def _volumes(session: Session, traces: Traces) -> list[str]:
    holding = set(among(session, t.volume_objects.c.volume_id, t.volume_objects.c.sha256, traces.objects))
    first = traces.first_commit or 1
    return [
        volume.label
        for volume in all_volumes(session)
        if volume.id in holding
        or any((end, offset) > (first, 0) for _, _, end, offset in json.loads(volume.journal))
    ]


def _keeps_old_versions(repo: Repository, name: str) -> bool:
    with contextlib.suppress(SiafsError):
        return is_url(repo.settings.mirrors[name]) and open_mirror(repo, name).keeps_old_versions()
    return False
