"""Removing photos, versions, held files and scratch files for good."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field

from siafs.after_purge import finish_purge
from siafs.operations.held import find_held
from siafs.operations.refs import path_in_mount, resolve_ref
from store.base.errors import ConflictError, InvalidInputError, NotFoundError, SiafsError
from store.base.progress import Progress
from store.base.utc import utc_text
from store.core.catalog.reads.photos import version_by_seq
from store.core.repository import Repository
from store.core.unwritable import FULL
from store.library.search.queries import find_photo_ids
from store.mirrors.errors import MirrorError
from store.mirrors.fetching import Fetcher
from store.mirrors.foreign_purge import ForeignPurge, agree_to, unagreed_purge
from store.mirrors.last_seen import read_last_seen
from store.mirrors.opening import mirror_names, open_mirror
from store.mirrors.segments import newest_segment
from store.mirrors.sync import Watcher, awaits_cleaning, sync_mirrors
from store.safety.parity.purging import heal_before_purge
from store.safety.parity.renewal import cover
from store.safety.purge.choice import Choice, scratch_object, trashed_photos
from store.safety.purge.plan import Losses, carry_out, plan_purge
from store.safety.purge.room import require_room
from views.staging.checkin.when_ready import Urgency
from views.staging.control import check_in_now, staged_files, sync_archive

_MOST_DAYS = 36_500


@dataclass
class PurgeReport(Losses):
    """What goes, by its paths in the mount, and where some of it remains."""

    purged: bool = False  # False for a dry run, and if nothing was chosen.
    photos: int = 0
    objects: int = 0
    bytes: int = 0  # Freed in the archive, and in each mirror.
    shared: list[str] = field(default_factory=list)  # Files that stay, and have the same bytes.
    lists: list[str] = field(default_factory=list)  # An export's lists that stay, and name what goes.
    joined: list[str] = field(default_factory=list)  # Photos that stay, and were once one with what goes.
    volumes: list[str] = field(default_factory=list)
    buckets: list[str] = field(default_factory=list)  # Mirrors that keep old versions of what is deleted.
    waiting_mirrors: list[str] = field(default_factory=list)  # They are cleaned when they are next reached.
    problems: list[str] = field(default_factory=list)


def purge(
    repo: Repository,
    refs: Sequence[str] = (),
    *,
    query: str | None = None,
    trash: bool = False,
    older_than: int | None = None,
    versions: bool = False,
    agrees: Callable[[PurgeReport], bool],
    progress: Progress | None = None,
    watcher: Watcher | None = None,
) -> PurgeReport:
    """`agrees` is shown what would go, and nothing goes unless it says so."""
    _require_one_way(refs, query, trash, older_than, versions)
    if repo.layout.unwritable == FULL:
        require_room(repo)
    repo.require_writable()
    sync_archive(repo)  # A save may take a photo out of the trash. This also finishes an interrupted purge.
    if trash:
        before = utc_text(int(time.time()) - older_than * 24 * 3600) if older_than else None
        choice = Choice(frozenset(trashed_photos(repo, before)))
    else:
        choice = _matching(repo, query) if query else _named(repo, refs, versions)
    if not choice:
        return PurgeReport(waiting_mirrors=_waiting_mirrors(repo))
    plan = plan_purge(repo, choice)
    report = PurgeReport(
        **asdict(plan.losses),
        photos=len(plan.traces.photos),
        objects=len(plan.traces.objects),
        **{
            name: getattr(plan, name) for name in ("bytes", "shared", "lists", "joined", "volumes", "buckets")
        },
    )
    if agrees(report):
        heal_before_purge(repo, plan.traces.objects)
        carry_out(repo, plan, progress)
        report.purged, report.problems = True, _finish(repo, watcher)
        report.waiting_mirrors = _waiting_mirrors(repo)
    return report


def follow_purge(
    repo: Repository, *, agrees: Callable[[PurgeReport], bool], watcher: Watcher | None = None
) -> PurgeReport:
    """Take over another copy's purge from a mirror. The report has only what is not in the trash here."""
    repo.require_writable()
    found: list[ForeignPurge] = []
    for name in mirror_names(repo):
        with contextlib.suppress(MirrorError):
            store = open_mirror(repo, name)
            found += filter(None, [unagreed_purge(repo, store, newest_segment(store))])
    paths = sorted({path for each in found for path in each.paths})
    versions, held, working = (
        [path for path in paths if path.startswith(view)] for view in ("versions/", "held/", "unmanaged/")
    )
    report = PurgeReport(versions, held, working)
    if found and agrees(report):
        for each in found:
            agree_to(repo, each)
        before = repo.head()
        Fetcher(repo)()
        if repo.head() == before:
            raise ConflictError("nothing was purged, as the mirror has forked; see `siafs mirror list`")
        report.purged, report.problems = True, _finish(repo, watcher)
        report.waiting_mirrors = _waiting_mirrors(repo)
    return report


def _require_one_way(
    refs: Sequence[str], query: str | None, trash: bool, older_than: int | None, versions: bool
) -> None:
    if bool(refs) + bool((query or "").strip()) + trash != 1 or (query and not query.strip()):
        raise InvalidInputError("choose what to purge in one way: by REFs, by a query, or the whole trash")
    if older_than is not None and not (trash and 0 <= older_than <= _MOST_DAYS):
        raise InvalidInputError(f"an age goes with purging the trash, and is 0 to {_MOST_DAYS:,} days")
    if versions and not refs:
        raise InvalidInputError("name each version to purge by a REF, such as its path in versions/")


def _matching(repo: Repository, query: str) -> Choice:
    """Matches outside the trash count too, so that the purge is refused."""
    photo_ids = frozenset([*find_photo_ids(repo, query), *find_photo_ids(repo, f"is:trashed ({query})")])
    if not photo_ids:
        raise NotFoundError(f"no photo matches {query}")
    return Choice(photo_ids)


def _named(repo: Repository, refs: Sequence[str], versions: bool) -> Choice:
    if versions:
        return Choice(versions=frozenset(resolve_ref(repo, ref).seq for ref in refs))
    photo_ids, held, scratch = set(), set(), set()
    staged = {file.path for file in staged_files(repo)}
    for ref in refs:
        path = ref if ref.isdecimal() else path_in_mount(repo, ref)
        if path in staged:
            raise ConflictError(f"{path} is still staged, so nothing was purged; unmount, and run this again")
        with repo.reading() as session:
            is_seq = ref.isascii() and ref.isdecimal() and len(ref) < 16 and version_by_seq(session, int(ref))
            sha256 = None if is_seq else scratch_object(session, path)
        if path.startswith("held/"):
            held.add(_one_held(repo, path))
        elif sha256:
            scratch.add(sha256)
        else:
            photo_ids.add(resolve_ref(repo, ref).photo_id)
    return Choice(frozenset(photo_ids), held=frozenset(held), scratch=frozenset(scratch))


def _one_held(repo: Repository, path: str) -> int:
    first, *others = find_held(repo, [path])
    if others:
        raise InvalidInputError(f"{path} fits several held files; give a whole name")
    return first.held


def _finish(repo: Repository, watcher: Watcher | None) -> list[str]:
    repo.upkeep.announce()
    problems = []
    try:
        check_in_now(repo, Urgency.SYNC)  # Each staging log is written anew.
        finish_purge(repo)
    except (SiafsError, OSError) as error:
        problems.append(f"the purge is not finished: {error}; `siafs sync` tries again")
    return problems + sync_mirrors(repo, watcher) + cover(repo)


def _waiting_mirrors(repo: Repository) -> list[str]:
    return [name for name in repo.settings.mirrors if awaits_cleaning(repo, read_last_seen(repo, name))]
