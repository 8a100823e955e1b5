"""The loop: hash each listed file, and give each content to the modules that have not seen it yet.

Each content's results are one transaction, so a run can end at any moment and the next one carries on.
"""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from store.analysis import recording
from store.analysis.database import Results
from store.analysis.executor import JobRunner, on_cluster, on_this_machine
from store.analysis.jobs import Job, SurveyedFile, Unreadable
from store.analysis.outcomes import BUILT_IN, JobOutcome, ModuleResult
from store.analysis.tools.logs import trim_logs
from store.analysis.tools.registry import registered_tools
from store.base.cluster import Lost
from store.base.names import from_bytes
from store.base.progress import Progress

_PAGE = 256
_DONE = "FROM status WHERE status.md5 = {} AND outcome != 'unavailable'"
_PENDING = f"(SELECT count(*) {_DONE.format('files.md5')}) < ?"


@dataclass(slots=True)
class RunReport:
    files: int = 0  # Those that had something left to do.
    analysed: int = 0
    duplicates: int = 0
    unreadable: int = 0
    outcomes: Counter[tuple[str, JobOutcome]] = field(default_factory=Counter)


def run_analysis(
    results: Results,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    retry: bool = False,
    progress: Progress = lambda done, total: None,
) -> RunReport:
    runner = on_cluster(scheduler) if scheduler else on_this_machine(jobs or os.cpu_count() or 1)
    with results.exclusively(), runner as workers, results.write_ahead():
        trim_logs(results)
        if retry:
            recording.forget_failures(results)
        return _Run(results, timeout, progress).through(workers)


def pending_files(results: Results) -> int:
    modules = len(BUILT_IN) + len(registered_tools(results))
    return results.count(f"SELECT count(*) FROM files WHERE {_PENDING}", modules)


class _Run:
    def __init__(self, results: Results, timeout: float | None, progress: Progress) -> None:
        self._results = results
        self._timeout = timeout
        self._progress = progress
        self._tools = registered_tools(results)
        self._report = RunReport(files=pending_files(results))
        self._under_way: set[str] = set()
        self._another_try = False

    def through(self, workers: JobRunner) -> RunReport:
        self._show_progress()
        self._pass(workers)
        # A duplicate may have been passed over for an identical file that then vanished.
        if self._another_try:
            self._pass(workers, "AND problem IS NULL")
        report = self._report
        report.duplicates = max(0, report.files - report.analysed - report.unreadable)
        self._show_progress()
        return report

    def _pass(self, workers: JobRunner, condition: str = "") -> None:
        # The two stages overlap, so a file is analysed while hashing has left it in the cache.
        for job, found in workers.analyse(self._jobs(workers.identify(self._pending(condition)))):
            assert job.file.md5
            self._under_way.discard(job.file.md5)
            if isinstance(found, Unreadable):
                self._another_try = True
                self._give_up(job.file, found.reason)
                continue
            if isinstance(found, Lost):
                modules = [*job.modules, *(tool.name for tool in job.tools)]
                found = [ModuleResult(module, JobOutcome.CRASHED, found.reason) for module in modules]
            recording.record(self._results, job.file.md5, found, job.tools)
            self._report.outcomes.update((result.module, result.outcome) for result in found)
            self._report.analysed += 1
            self._show_progress()

    def _pending(self, condition: str) -> Iterator[SurveyedFile]:
        query = (
            "SELECT id, location, size, modified_ns, md5 FROM files JOIN names ON file = id "
            f"WHERE id > ? AND {_PENDING} {condition} ORDER BY id LIMIT {_PAGE}"
        )
        last = 0
        while rows := self._results.sql.execute(query, (last, len(BUILT_IN) + len(self._tools))).fetchall():
            for last, location, size, modified_ns, md5 in rows:
                yield SurveyedFile(
                    last, str(self._results.resolve(from_bytes(location))), size, modified_ns, md5
                )

    def _jobs(
        self, identified: Iterator[tuple[SurveyedFile, SurveyedFile | Unreadable | Lost]]
    ) -> Iterator[Job]:
        for listed, file in identified:
            if not isinstance(file, SurveyedFile):
                self._give_up(listed, file.reason)
                continue
            assert file.md5
            with self._results.sql as sql:
                sql.execute(
                    "UPDATE files SET size = ?, modified_ns = ?, md5 = ?, problem = NULL WHERE id = ?",
                    (file.size, file.modified_ns, file.md5, file.id),
                )
            done = {module for (module,) in sql.execute(f"SELECT module {_DONE.format('?')}", (file.md5,))}
            modules = tuple(module for module in BUILT_IN if module not in done)
            tools = tuple(tool for tool in self._tools if tool.name not in done)
            if (modules or tools) and file.md5 not in self._under_way:
                self._under_way.add(file.md5)
                yield Job(file, modules, tools, self._timeout)
            else:
                self._report.duplicates += 1
                self._show_progress()

    def _give_up(self, file: SurveyedFile, reason: str) -> None:
        with self._results.sql as sql:
            sql.execute("UPDATE files SET md5 = NULL, problem = ? WHERE id = ?", (reason, file.id))
        self._report.unreadable += 1
        self._show_progress()

    def _show_progress(self) -> None:
        report = self._report
        self._progress(
            min(report.files, report.analysed + report.duplicates + report.unreadable), report.files
        )
