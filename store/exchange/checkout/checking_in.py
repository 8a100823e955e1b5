"""Checking in a plain folder: edited copies become versions, and new files are imported."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from store.base.names import legal_name
from store.core.catalog.reads.photos import Version, file_by_id, version_by_seq, versions_of_file
from store.core.commit import Commit
from store.core.config.file_types import UNKNOWN_KIND, is_text_file
from store.core.repository import Repository
from store.core.workspace import workspace
from store.exchange.checkout.changes import state_of, untracked
from store.exchange.checkout.index import CheckoutIndex, TrackedCopy, open_index
from store.ingest.commit import take_in
from store.ingest.examine.examination import Examination
from store.ingest.examine.room import Room
from store.ingest.gather.batches import in_batches
from store.ingest.gather.walking import file_on_disk
from store.ingest.importing import import_files
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome
from store.ingest.set_names import set_name
from store.library.working_copies import show_version

_ORIGIN = "checkin"
_UNREADABLE = "it cannot be read; check its permissions"


@dataclass(frozen=True, slots=True)
class CheckedIn:
    status: str  # "version", "added", "known", "missing", "skipped" or "refused".
    path: str  # From the top of the checkout.
    version: Version | None = None
    over: Version | None = None  # The version that the archive had gained since the copy was made.
    remarks: list[str] = field(default_factory=list)


def check_in(repo: Repository, folder: Path, *, take_all: bool = False) -> Iterator[CheckedIn]:
    """Yields once a file is durable. The folder's files are only read, and a missing one removes nothing."""
    with open_index(repo, folder) as index, repo.upkeep.deferred():
        edited, strays, missing = [], [], []
        for copy in index.under(index.scope):
            state = state_of(index, copy)
            if state == "unreadable":
                yield CheckedIn("refused", copy.path, remarks=[_UNREADABLE])
            elif state == "missing":
                missing.append(copy)
            elif state == "modified" and _has_history(repo, copy):
                edited.append(copy)
            elif state == "modified":
                strays.append(copy.path)
        yield from _check_in_edits(repo, index, edited)
        for change in untracked(index):
            if change.state == "new":
                strays.append(change.path)
            elif change.state == "scratch":
                yield CheckedIn("skipped", change.path, remarks=["a hidden or temporary name; rename it"])
            else:
                yield CheckedIn("refused", change.path, remarks=[_UNREADABLE])
        yield from _import_new(repo, index, strays, take_all)
        # One that was renamed has been found again by now.
        yield from (CheckedIn("missing", copy.path) for copy in missing if index.at(copy.path))


def _has_history(repo: Repository, copy: TrackedCopy) -> bool:
    """An archive restored from an old mirror may have given the same numbers to other files."""
    with repo.reading() as session:
        base = version_by_seq(session, copy.seq)
    return base is not None and (base.file_id, base.sha256) == (copy.file_id, copy.sha256)


def _check_in_edits(
    repo: Repository, index: CheckoutIndex, copies: Sequence[TrackedCopy]
) -> Iterator[CheckedIn]:
    edits: dict[IncomingFile, TrackedCopy] = {}
    for copy in copies:
        file = file_on_disk(index.root / copy.path, IngestOptions(origin=_ORIGIN))
        if isinstance(file, IngestOutcome):
            yield CheckedIn(file.status, copy.path, remarks=[file.reason or ""])
        else:
            edits[replace(file, version_of=copy.file_id)] = copy
    for batch in in_batches(edits, repo.file_types) if edits else ():
        results = _commit_edits(repo, {file: edits[file] for file in batch.files})
        for result in results:
            if result.version:
                index.record(TrackedCopy.of(result.path, result.version))
        yield from results


def _commit_edits(repo: Repository, edits: dict[IncomingFile, TrackedCopy]) -> list[CheckedIn]:
    with workspace(repo.layout) as folder:
        examination = Examination(repo, list(edits), folder, Room(repo.root))
        examination.read()
        files = examination.conclude()
        results = [
            CheckedIn("refused", edits[file].path, remarks=[outcome.reason or ""])
            for file, outcome in examination.outcomes.items()
        ]
        with repo.committing() as commit:
            newest = [versions_of_file(commit.session, each.incoming.version_of or 0)[-1] for each in files]
            for file, before, outcome in zip(files, newest, take_in(repo, files, within=commit), strict=True):
                results.append(_follow_version(commit, edits[file.incoming], before, outcome))
    return results


def _follow_version(commit: Commit, copy: TrackedCopy, newest: Version, outcome: IngestOutcome) -> CheckedIn:
    """`newest` is the file's last version before this one."""
    version, over = outcome.version, None
    assert version is not None
    if version.complete:
        show_version(commit, version)
    if outcome.status == "version" and newest.sha256 != copy.sha256:
        over = newest
        outcome.warnings.append(
            f"the archive had a newer version than this copy was made from; both are kept, as versions "
            f"{newest.number} and {version.number}, and `siafs revert {newest.seq} {newest.number}` goes back"
        )
    if version.trashed:
        outcome.warnings.append(f"it is in the trash; `siafs trash --restore {version.seq}` brings it back")
    return CheckedIn(outcome.status, copy.path, version, over, outcome.warnings)


def _import_new(
    repo: Repository, index: CheckoutIndex, paths: Sequence[str], take_all: bool
) -> Iterator[CheckedIn]:
    @lru_cache(maxsize=1)
    def sets_in(prefix: str) -> dict[str, int]:
        return _photos_by_set(repo, index, prefix)

    files = []
    for path in paths:
        name = path.rpartition("/")[2]
        kind, photo_id = repo.file_types.kind(legal_name(name)), None
        # It may hold no date, so only its neighbour can say which photo it describes.
        if kind == "sidecar" or is_text_file(name):
            beside = sets_in(path.removesuffix(name))
            photo_id = next(
                (beside[key] for key in set_name(name, repo.file_types).keys if key in beside), None
            )
        if kind == UNKNOWN_KIND and photo_id is None and not take_all:
            yield CheckedIn("skipped", path, remarks=["unknown type; --all takes it"])
            continue
        files.append(file_on_disk(index.root / path, IngestOptions(origin=_ORIGIN, photo_id=photo_id)))
    named = set(paths)
    for outcome in import_files(repo, files) if files else ():
        path = Path(os.path.relpath(outcome.source, index.root)).as_posix()
        if outcome.version and path in named and (index.root / path).is_file():  # Not a hook's companion.
            _track(index, path, outcome.version)
        remarks = [outcome.reason, *outcome.warnings] if outcome.reason else outcome.warnings
        yield CheckedIn(outcome.status, path, outcome.version, remarks=remarks)


def _photos_by_set(repo: Repository, index: CheckoutIndex, prefix: str) -> dict[str, int]:
    photos = {}
    with repo.reading() as session:
        for copy in index.under(prefix):
            name = copy.path.removeprefix(prefix)
            if "/" not in name and copy.file_id and (file := file_by_id(session, copy.file_id)):
                photos[set_name(name, repo.file_types).keys[0]] = file.photo_id
    return photos


def _track(index: CheckoutIndex, path: str, version: Version) -> None:
    """A renamed copy takes the file's history along. A second copy leaves it with the first."""
    copy, other = TrackedCopy.of(path, version), index.of_file(version.file_id)
    if other and other.path != path and (index.root / other.path).is_file():
        copy = copy._replace(file_id=None)
    index.record(copy)
