"""Staging as other processes see it: `siafs sync` and `siafs status`."""

import contextlib

from store.base.names import is_litter
from store.core.catalog.reads.purged import newest_purge
from store.core.hooks import check_in_waits_for_this_process
from store.core.repository import Repository
from store.derived.after_commit import keep_up
from store.media.litter import is_litter_file
from store.safety.parity.renewal import cover
from views.cache import CatalogCache
from views.staging import requests
from views.staging.checkin.when_ready import SCRATCH_REASON, State, Urgency
from views.staging.log.contents import read_contents
from views.staging.log.directory import StagingDirectory, written_name
from views.staging.manager import Staging
from views.staging.model import Area, StagedEntry, is_scratch_path
from views.staging.reports import StagedFileReport, SyncReport
from views.staging.worker import Worker

_ROUNDS = 5


def sync_archive(repo: Repository) -> SyncReport:
    """Check in what is staged, wait for the mirrors, and make parity."""
    report = check_in_now(repo, Urgency.SYNC)
    report.problems += keep_up(repo)
    report.problems += cover(repo)
    return report


def check_in_now(repo: Repository, urgency: Urgency) -> SyncReport:
    """Have every live tree check in, and check in what dead ones left."""
    if check_in_waits_for_this_process(repo):  # Nor is another tree asked: its hook may be asking this one.
        return SyncReport(staged=[file for file in staged_files(repo) if file.state != State.SCRATCH])
    if obstacle := repo.layout.unwritable:
        staged = [file for file in staged_files(repo) if file.state != State.SCRATCH]
        problem = f"nothing can be checked in: the archive cannot be changed, as {obstacle}"
        return SyncReport(staged=staged, problems=[problem] if staged else [])
    _wake_unarchived(repo)
    report = SyncReport()
    for _ in range(_ROUNDS):  # Again if a tree went away: its files are now another's, or nobody's.
        live = [each for each in StagingDirectory.all(repo.layout.staging) if each.has_owner()]
        asked = [(each, request) for each in live if (request := requests.ask(each, urgency))]
        answers = [requests.await_answer(each, request) for each, request in asked]
        report.staged, report.problems = [], []
        for answer in filter(None, answers):
            report.add(answer)
        if None not in answers:
            break
    directories = StagingDirectory.all(repo.layout.staging)
    if any(not each.resting.exists() and not each.has_owner() for each in directories):
        report.add(_check_in_leftovers(repo))
    return report


def _wake_unarchived(repo: Repository) -> None:
    """A folder may rest only while it holds nothing but litter, and has followed the newest purge."""
    with repo.reading() as session:
        purge = newest_purge(session)
    for directory in StagingDirectory.all(repo.layout.staging):
        with contextlib.suppress(FileNotFoundError):
            is_behind = directory.resting.read_bytes() != b"%d" % purge and purge
            if is_behind or any(file.state != State.SCRATCH for file in _files_in(directory)):
                directory.resting.unlink()


def _check_in_leftovers(repo: Repository) -> SyncReport:
    staging = Staging(repo, CatalogCache(repo), settle=0)
    worker = Worker(staging)  # So that a second `siafs sync` can wait for this one.
    with staging.check_in.lock:
        staging.open(resting_too=False)
        with contextlib.suppress(OSError):
            worker.start()
        first = staging.sync()
    worker.stop()
    report = staging.close()
    report.checked_in += first.checked_in
    return report


def staged_files(repo: Repository) -> list[StagedFileReport]:
    """What live and dead trees hold that is not archived yet. Changes nothing."""
    return [file for directory in StagingDirectory.all(repo.layout.staging) for file in _files_in(directory)]


def relies_on_ids(repo: Repository) -> bool:
    """Whether a tree is live, or has left more than litter. It knows files and folders by their ids."""
    return any(
        not directory.resting.exists()
        or directory.has_owner()
        or any(each.filed_as or each.history for each in read_contents(directory).entries)
        for directory in StagingDirectory.all(repo.layout.staging)
    )


def has_abandoned_names(repo: Repository) -> bool:
    """Whether a dead tree's log has renames, deletions or new folders in unmanaged/. A live one commits its own."""
    for directory in StagingDirectory.all(repo.layout.staging):
        if not directory.resting.exists() and not directory.has_owner():
            contents = read_contents(directory)
            names = (each for each in contents.entries if each.area == Area.UNMANAGED)
            if contents.removed or any(not is_litter(each.name) for each in names):
                return True
    return False


def _files_in(directory: StagingDirectory) -> list[StagedFileReport]:
    contents, alive = read_contents(directory), directory.has_owner()
    files = [
        StagedFileReport(
            each.path, each.content.size, State.FAILED if each.problem else State.WAITING, each.problem
        )
        for each in contents.queued
    ]
    files += [_describe(entry, alive) for entry in contents.entries if entry.unsaved]
    for draft in [] if alive else contents.unlogged:
        path = f"{Area.INBOX}/{written_name(draft) or draft.name}"
        state = State.SCRATCH if is_litter_file(path, draft) else State.WAITING
        with contextlib.suppress(FileNotFoundError):  # Taken over just now.
            files.append(StagedFileReport(path, draft.stat().st_size, state, "`siafs sync` recovers it"))
    return files


def _describe(entry: StagedEntry, alive: bool) -> StagedFileReport:
    path, size, draft = f"{entry.place.path}/{entry.name}", entry.size, entry.draft
    if entry.unlinked or entry.is_litter_at(path):
        return StagedFileReport(path, size, State.SCRATCH, "a file manager's own, which is never archived")
    if alive and is_scratch_path(path):
        return StagedFileReport(path, size, State.SKIPPED, SCRATCH_REASON)
    if alive and draft and not draft.closed:
        return StagedFileReport(path, size, State.WRITING)
    if draft and (draft.blank or draft.cut_off):
        return StagedFileReport(path, size, State.UNFINISHED, "it was not written to its end")
    return StagedFileReport(path, size, State.WAITING, None if alive else "`siafs sync` checks it in")
