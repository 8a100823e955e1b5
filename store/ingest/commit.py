"""The last stage: under the archive's lock, a batch is planned and its records are committed."""

import contextlib
from collections.abc import Sequence
from functools import partial
from typing import Any, get_args

from store.core.catalog.reads.photos import Version, version_by_seq
from store.core.catalog.session import Session
from store.core.commit import Commit
from store.core.hooks import find_hook, notify
from store.core.journal.records import Numbered
from store.core.repository import Repository
from store.ingest.fetch import fetch_and_plan, fetch_photos_of, with_answers
from store.ingest.gather.copied_library import with_library_databases
from store.ingest.gather.icloud_lists import with_icloud_lists
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.model import Announcement, Plan
from store.ingest.plan.state.facts import Facts
from store.ingest.plan.versions import revert_to


def take_in(
    repo: Repository, files: Sequence[ExaminedFile], *, within: Commit | None = None
) -> list[IngestOutcome]:
    """One outcome for each file, in their order. They make one commit, or are part of `within`."""
    if not files:
        return []
    with contextlib.nullcontext(within) if within else repo.committing() as commit:
        plan = plan_for(repo, commit.session, facts_of(repo, commit), files)
        _carry_out(repo, commit, plan)
    return [plan.outcomes[file] for file in files]


def plan_for(repo: Repository, session: Session, facts: Facts, files: Sequence[ExaminedFile]) -> Plan:
    described = with_library_databases(repo, session, with_icloud_lists(repo, session, files))
    return fetch_and_plan(session, facts, described)


def revert(repo: Repository, commit: Commit, file_id: int, number: int) -> Version:
    """Check an earlier version in again as the newest. Nothing is removed."""

    def plan_revert(facts: Facts) -> tuple[Plan, Version]:
        plan = Plan(facts)
        return plan, revert_to(plan, file_id, number)

    facts = facts_of(repo, commit)
    fetch_photos_of(commit.session, facts, [file_id])
    plan, version = with_answers(commit.session, facts, plan_revert)
    _carry_out(repo, commit, plan)
    return version


def facts_of(repo: Repository, commit: Commit) -> Facts:
    return Facts(
        commit.time_ns, repo.file_types, {kind: commit.new_id(kind) - 1 for kind in get_args(Numbered)}
    )


def _carry_out(repo: Repository, commit: Commit, plan: Plan) -> None:
    commit.place_objects(plan.placements)
    commit.add_all(plan.records)
    heard = {event for event in {each.event for each in plan.announcements} if find_hook(repo, event)}
    commit.followers += [partial(_announce, repo, each) for each in plan.announcements if each.event in heard]


def _announce(repo: Repository, announcement: Announcement) -> None:
    with repo.reading() as session:
        version = version_by_seq(session, announcement.seq)
    assert version is not None
    details: dict[str, Any] = {
        "seq": version.seq,
        "photo": version.photo_id,
        "version": version.number,
        "name": version.name,
        "path": version.path,
        "object": str(repo.objects.path(version.sha256)),
        "sha256": version.sha256,
        "size": version.size,
        "date": version.day,
        "kind": version.kind,
        "complete": version.complete,
        "origin": version.origin,
        "source": announcement.source,
    }
    notify(repo, announcement.event, details)
