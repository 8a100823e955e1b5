"""Staging as other processes see it: `siafs sync` and `siafs status`."""

import contextlib

from store.base.names import is_scratch
from store.core.hooks import check_in_waits_for_this_process
from store.core.repository import Repository
from store.derived.after_commit import keep_up
from views.cache import CatalogCache
from views.staging import requests
from views.staging.checkin.junk_names import scratch_file
from views.staging.checkin.when_ready import State, Urgency
from views.staging.log.directory import StagingDirectory
from views.staging.log.file import read_log
from views.staging.log.records import Record, records_of
from views.staging.manager import Staging
from views.staging.reports import StagedFileReport, SyncReport
from views.staging.worker import Worker

_ROUNDS = 5


def sync_archive(repo: Repository) -> SyncReport:
    """Check in what is staged, and wait for the mirrors."""
    report = check_in_now(repo, Urgency.SYNC)
    keep_up(repo)
    return report


def check_in_now(repo: Repository, urgency: Urgency) -> SyncReport:
    """Have every live tree check in, and check in what dead ones left."""
    if check_in_waits_for_this_process(repo):  # Nor is another tree asked: its hook may be asking this one.
        return SyncReport(staged=[file for file in staged_files(repo) if file.state != State.SCRATCH])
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
    files = []
    for directory in StagingDirectory.all(repo.layout.staging):
        records, alive = read_log(directory.log).records, directory.has_owner()
        for record in records_of(records, "save"):
            state = State.FAILED if record["problem"] else State.WAITING
            files.append(StagedFileReport(_path(record), record["content"]["size"], state, record["problem"]))
        unsaved = [entry for entry in records_of(records, "entry") if entry["unsaved"]]
        files += [_describe(repo, directory, entry, alive) for entry in unsaved]
    return files


def _describe(repo: Repository, directory: StagingDirectory, entry: Record, alive: bool) -> StagedFileReport:
    path, content = _path(entry), entry["content"]
    size = content["size"]
    if "draft" in content:
        with contextlib.suppress(OSError):
            size = (directory.path / content["draft"]).stat().st_size
    if any(map(is_scratch, path.split("/"))):
        return scratch_file(repo, path, size)
    if not content.get("closed", True):
        return StagedFileReport(path, size, State.WRITING if alive else State.UNFINISHED)
    if content.get("blank") or content.get("cut_off"):
        return StagedFileReport(path, size, State.UNFINISHED, "it was not written to its end")
    return StagedFileReport(path, size, State.WAITING, None if alive else "`siafs sync` checks it in")


def _path(record: Record) -> str:
    return f"{record['place'][2]}/{record['name']}"
