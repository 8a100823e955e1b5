"""Importing a tree or a catalog: the scans of some documents, then those documents, and so on."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from store.base.errors import InvalidInputError
from store.base.progress import Progress
from store.base.text.dates import DateOrder, parse_date
from store.core.catalog.reads.photos import Version
from store.core.commit import Commit
from store.core.journal.records import DocumentSet
from store.core.repository import Repository
from store.exchange.documents import keys
from store.exchange.documents.drafts import DocumentDraft, PageDraft, report_gaps
from store.exchange.documents.folders import SIDECAR_SUFFIXES
from store.exchange.documents.import_warnings import InputLocation, Notices
from store.exchange.documents.matching import Matcher
from store.exchange.documents.merging import PageMerger
from store.exchange.documents.saving import save_document
from store.exchange.documents.stored import document_fields
from store.exchange.documents.tree import read_documents
from store.exchange.documents.values import is_filing_date
from store.ingest.gather.walking import file_on_disk
from store.ingest.importing import import_files
from store.ingest.model import IngestOptions, IngestOutcome

_SCAN_KINDS = ("raw", "pic", "img", "doc")
_PAGES_PER_COMMIT = 2000


@dataclass
class DocumentReport:
    documents: int = 0
    documents_added: int = 0
    pages: int = 0
    pages_added: int = 0
    scans_added: int = 0
    observations: int = 0
    notices: Notices = field(default_factory=Notices)

    @property
    def ok(self) -> bool:
        return self.documents > 0 and all(notice.level != "error" for notice in self.notices)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"notices": list(map(asdict, self.notices))}


def import_documents(
    repo: Repository,
    path: Path,
    *,
    order: DateOrder | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> DocumentReport:
    """A dry run reads the descriptions, and reports on them as if the archive were empty."""
    if not path.exists():
        raise InvalidInputError(f"{path}: no such file or folder; check the path")
    if path.resolve().is_relative_to(repo.root.resolve()) or repo.root.resolve().is_relative_to(
        path.resolve()
    ):
        raise InvalidInputError(f"{path}: overlaps the archive itself; name the folder that holds the scans")
    report = DocumentReport()
    drafts = read_documents(
        path, lambda name: repo.file_types.kind(name) in _SCAN_KINDS, report.notices, order
    )
    pages = [page for draft in drafts for page in draft.pages]
    report.documents, report.pages = len(drafts), len(pages)
    report.observations = sum(len(page.observations) for page in pages)
    if dry_run:
        for draft in drafts:
            report_gaps(draft.fields, draft, report.notices)
    else:
        _Import(repo, drafts, report, progress).run()
    return report


class _Import:
    def __init__(
        self,
        repo: Repository,
        drafts: Sequence[DocumentDraft],
        report: DocumentReport,
        progress: Progress | None,
    ) -> None:
        self._repo = repo
        self._drafts = drafts
        self._report = report
        self._progress = progress
        self._matcher = Matcher(drafts)
        self._settled: set[tuple[str, str]] = set()  # Fields of institutions and platforms that were stated.
        scans = {each.scan for draft in drafts for page in draft.pages for each in page.in_every_format()}
        self._done, self._total = 0, len(scans - {None})

    def run(self) -> None:
        with self._repo.upkeep.deferred():
            for batch in self._batches():
                scans = self._archive_scans(batch)
                with self._repo.committing() as commit:
                    for draft in batch:
                        self._record(commit, draft, scans)

    def _batches(self) -> Iterator[list[DocumentDraft]]:
        batch, size = [], 0
        for draft in self._drafts:
            batch.append(draft)
            size += len(draft.pages) + 1
            if size >= _PAGES_PER_COMMIT:
                yield batch
                batch, size = [], 0
        yield batch

    def _archive_scans(self, drafts: Sequence[DocumentDraft]) -> dict[Path, Version]:
        scans: dict[Path, Version] = {}
        pages = [
            (page, options) for draft in drafts for options in [_options_for(draft)] for page in draft.pages
        ]
        self._archive(pages, scans)
        variants = [
            (variant, replace(options, photo_id=scan.photo_id) if (scan := page.scan_in(scans)) else options)
            for page, options in pages
            for variant in page.variants
        ]
        self._archive(variants, scans)
        return scans

    def _archive(self, pages: Sequence[tuple[PageDraft, IngestOptions]], scans: dict[Path, Version]) -> None:
        files: dict[Path, IngestOptions] = {}
        for page, options in pages:
            for path in [page.scan, *_sidecars(page.scan)] if page.scan else ():
                files.setdefault(path, options)
        if not files:
            return
        by_source = {page.scan.absolute().as_posix(): page.scan for page, _ in pages if page.scan}
        gathered = (file_on_disk(path.absolute(), options) for path, options in files.items())
        with contextlib.closing(import_files(self._repo, gathered)) as outcomes:
            for outcome in outcomes:
                self._count(outcome)
                if outcome.version and (scan := by_source.get(outcome.source)):
                    scans[scan] = outcome.version
                    self._report.scans_added += outcome.status == "added"

    def _count(self, outcome: IngestOutcome) -> None:
        if outcome.version is None:
            self._report.notices.fail(
                "unreadable", InputLocation(outcome.source), f"not archived: {outcome.reason}"
            )
        for warning in outcome.warnings:
            self._report.notices.warn("scan", InputLocation(outcome.source), warning)
        self._done += 1
        if self._progress:
            self._progress(min(self._done, self._total), self._total)

    def _record(self, commit: Commit, draft: DocumentDraft, scans: dict[Path, Version]) -> None:
        notices = self._report.notices
        before = self._matcher.match(commit.session, draft, scans)
        fields = document_fields(commit.session, before) | draft.field_set.fields if before else draft.fields
        document = save_document(commit, before, fields, partial(self._may_replace, draft, before))
        self._matcher.take(document)
        report_gaps(document_fields(commit.session, document), draft, notices)
        self._report.documents_added += before is None
        pages, added = PageMerger(commit, document, draft, notices).merge(scans)
        self._report.pages += pages - len(draft.pages)
        self._report.pages_added += added

    def _may_replace(
        self, draft: DocumentDraft, before: DocumentSet | None, key: str, owner: str, old: str, new: str
    ) -> bool:
        """A corrected description corrects what is shared. A new document that differs keeps its own value."""
        if key not in draft.field_set.fields:
            return False
        is_first = (owner, key) not in self._settled
        self._settled.add((owner, key))
        if old == new or not is_first or before is None or key in before.fields:
            return False
        message = f"{key} of {owner} was {old!r}, and is now {new!r}"
        self._report.notices.warn("changed-value", draft.field_set.places[key], message)
        return True


def _options_for(draft: DocumentDraft) -> IngestOptions:
    start = draft.fields.get(keys.START, "")
    day = parse_date(start).first if is_filing_date(start) else None
    return IngestOptions(date=day, date_source="document", check_dates=False)


def _sidecars(scan: Path) -> list[Path]:
    endings = (*SIDECAR_SUFFIXES, *map(str.upper, SIDECAR_SUFFIXES))
    names = (scan.with_name(head + ending) for head in (scan.stem, scan.name) for ending in endings)
    return [path for path in names if os.path.isfile(path)]
