"""Reading stored files again, and filing them by today's rules. No object and no sequence number changes."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from store.base.digests import Digests
from store.base.names import legal_name
from store.core.catalog.reads import batches
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import Version, file_by_id
from store.core.catalog.session import Session, in_chunks
from store.core.commit import Commit
from store.core.config.file_types import UNKNOWN_KIND
from store.core.repository import Repository
from store.ingest.commit import facts_of
from store.ingest.content import Staged
from store.ingest.examine.dispatch import Read, read_all
from store.ingest.examine.worker import Task
from store.ingest.fetch import fetch_photos, with_answers
from store.ingest.gather.icloud_lists import with_icloud_lists
from store.ingest.model import ExaminedFile, IncomingFile, IngestOptions
from store.ingest.plan.differences import FileChange, differences
from store.ingest.plan.model import Plan
from store.ingest.plan.rereading import Reading, describe_afresh, plan_reread, refile_afresh
from store.ingest.plan.state.facts import Facts
from store.media.metadata.media_types import media_type
from store.media.metadata.model import Metadata
from store.media.metadata.reading import metadata_from

BATCH_FILES = 500

# Where today's reader finds none of these, the earlier one was wrong. Other values may be from ExifTool.
_ALWAYS_REPLACED = ("keywords", "title", "description", "problem", "complete", "unreadable_date")


class Unreadable(NamedTuple):
    seq: int
    path: str


class _Stored(NamedTuple):
    version: Version
    name: str  # As it came.
    digests: Digests
    metadata: Metadata


def reread(
    repo: Repository,
    file_ids: Iterable[int],
    *,
    dry_run: bool = False,
    on_read: Callable[[int], None] = lambda files: None,
) -> Iterator[FileChange | Unreadable]:
    """These files with the rest of their photos, a commit for each batch. The lock is free while they are read."""
    if not dry_run:
        repo.require_writable()
    with repo.upkeep.deferred():
        listed = set[int]()  # A dry run meets a photo's changes again with each of its files.
        for chunk in in_chunks(file_ids, BATCH_FILES):
            with repo.reading() as session:
                stored = list(_stored_versions(session, _photos_of(session, chunk)))
            readings = _read(repo, stored)
            yield from (
                Unreadable(each.version.seq, each.version.path)
                for each in stored
                if each.version.seq not in readings
            )
            if dry_run:
                with repo.catalog.snapshot() as session:
                    facts = Facts(time.time_ns(), repo.file_types, batches.last_ids(session))
                    changes = [
                        each
                        for each in _plan(repo, session, facts, chunk, readings)[1]
                        if each.seq not in listed
                    ]
                listed.update(each.seq for each in changes)
            else:
                with repo.committing() as commit:
                    plan, changes = _plan(repo, commit.session, facts_of(repo, commit), chunk, readings)
                    commit.add_all(plan.records)
            on_read(len(chunk))
            yield from changes


def refile_photos(repo: Repository, commit: Commit, photo_ids: Iterable[int]) -> None:
    """Date them afresh from the files that they have. A date of the owner's stays."""

    def plan_refiling(facts: Facts) -> Plan:
        plan = Plan(facts)
        for photo_id in wanted:
            refile_afresh(plan, photo_id)
        return plan

    facts = facts_of(repo, commit)
    fetch_photos(commit.session, facts, photo_ids)
    wanted = list(facts.photos)
    commit.add_all(with_answers(commit.session, facts, plan_refiling).records)


def redescribe_photo(
    repo: Repository, commit: Commit, photo_ids: Sequence[int], former_files: Collection[int]
) -> None:
    """Have the first follow the sidecars that it gained, or lost to the others. The owner's values stay."""

    def plan_describing(facts: Facts) -> Plan:
        plan = Plan(facts)
        describe_afresh(plan, photo_ids, former_files)
        return plan

    facts = facts_of(repo, commit)
    fetch_photos(commit.session, facts, photo_ids)
    commit.add_all(with_answers(commit.session, facts, plan_describing).records)


def _photos_of(session: Session, file_ids: Sequence[int]) -> list[int]:
    return sorted({file.photo_id for each in file_ids if (file := file_by_id(session, each))})


def _stored_versions(session: Session, photo_ids: Sequence[int]) -> Iterator[_Stored]:
    for whole in batches.whole_photos(session, photo_ids):
        members = batches.members_of_photo(session, whole.photo.id)
        for version in whole.versions:
            if stored := object_by_sha256(session, version.sha256):
                name = members.original_names[version.file_id]
                yield _Stored(version, name, stored.digests, members.metadata[version.seq])


def _read(repo: Repository, stored: Sequence[_Stored]) -> dict[int, Reading]:
    """By sequence number. Objects that are missing or damaged are left out."""
    present = [each for each in stored if repo.objects.path(each.digests.sha256).is_file()]
    objects = [Staged(repo.objects.location(each.digests.sha256), digests=each.digests) for each in present]
    reads, readings = read_all([Task(each, None) for each in objects], None), {}
    for (version, name, digests, recorded), content, read in zip(present, objects, reads, strict=True):
        if not isinstance(read, Read):
            continue
        fresh = metadata_from(read.answer, content.path, use_exiftool=repo.settings.use_exiftool)
        metadata = _updated(recorded, fresh)
        if metadata == recorded or repo.objects.is_sound(digests.sha256, digests.xxh3):
            kind, by_content = repo.file_types.kind(legal_name(name)), media_type(metadata.mime)
            readings[version.seq] = Reading(
                metadata, by_content.kind if by_content and kind == UNKNOWN_KIND else kind
            )
    return readings


def _updated(recorded: Metadata, fresh: Metadata) -> Metadata:
    if fresh.problem and not recorded.problem:  # The reader may have run out of time.
        return recorded
    kept = {
        name: value
        for name, value in recorded.to_json().items()
        if name not in _ALWAYS_REPLACED and not (fresh.captured and name.startswith("captured"))
    }
    return Metadata.from_json(kept | fresh.to_json())


def _plan(
    repo: Repository, session: Session, facts: Facts, file_ids: Sequence[int], readings: dict[int, Reading]
) -> tuple[Plan, list[FileChange]]:
    photo_ids = _photos_of(session, file_ids)
    fetch_photos(session, facts, photo_ids)
    facts.members.update({each: batches.members_of_photo(session, each) for each in photo_ids})
    versions = [version for each in photo_ids for version in facts.photos[each].versions]
    readings = {each.seq: readings[each.seq] for each in versions if each.seq in readings}
    arriving = [
        file
        for each in versions
        if each.seq in readings
        for file in _as_it_came(repo, session, facts, each, readings[each.seq])
    ]
    sources = with_icloud_lists(repo, session, arriving)
    return with_answers(session, facts, partial(_planned, photo_ids, readings, sources))


def _planned(
    photo_ids: list[int], readings: dict[int, Reading], sources: Sequence[ExaminedFile], facts: Facts
) -> tuple[Plan, list[FileChange]]:
    plan = Plan(facts)
    plan_reread(plan, photo_ids, readings, sources)
    return plan, differences(plan)


def _as_it_came(
    repo: Repository, session: Session, facts: Facts, version: Version, reading: Reading
) -> Iterator[ExaminedFile]:
    members, stored = facts.members[version.photo_id], object_by_sha256(session, version.sha256)
    if not (members and stored):
        return
    content = Staged(repo.objects.location(version.sha256), digests=stored.digests)
    sources = members.sources[version.file_id]
    for path in dict.fromkeys(each.path for each in sources if each.sha256 == version.sha256):
        name = members.original_names[version.file_id] if path == sources[0].path else path.rpartition("/")[2]
        incoming = IncomingFile(content, name, path, version.mtime_ns, IngestOptions(version.origin))
        yield ExaminedFile(incoming, stored.digests, *reading)
