"""An import as the command and the Python API run it, and its report."""

import os
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from store.base.errors import InvalidInputError
from store.base.text.dates import PartialDate
from store.core.repository import Repository
from store.exchange.package_detection import recognise
from store.ingest.census import Census
from store.ingest.examine.dispatch import warm_up
from store.ingest.importing import import_paths
from store.ingest.model import IngestOptions, IngestOutcome, PhotoCounts
from store.ingest.unpack.unpacker import Unpacker
from store.library.categories import parse_category
from store.library.dates_and_names import require_plausible
from store.library.pages import ensure_document, parse_document

LISTED_LIMIT = 10_000  # Of skipped files and of warnings. Refusals are all listed.
WEAK_DATE_SOURCES = ("folder", "file", "today")


@dataclass(frozen=True)
class Remark:
    path: str
    reason: str


@dataclass
class ImportReport:
    added: int = 0
    already_there: int = 0
    new_versions: int = 0  # Of sidecars that were edited since their last import.
    skipped: int = 0
    refused: int = 0
    not_moved: int = 0
    bytes_added: int = 0
    skipped_files: list[Remark] = field(default_factory=list)
    refused_files: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    skip_reasons: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)  # Of mirrors in reach that did not take everything.
    photos: int = 0  # That the added files start or join.
    photos_by_source: Counter[str] = field(default_factory=Counter)
    photos_by_date_source: Counter[str] = field(default_factory=Counter)
    weakly_dated: int = 0
    trashed: int = 0  # Further photos, which were in the trash where they came from.
    bookkeeping: int = 0  # Added files that are no photo.

    @property
    def ok(self) -> bool:
        return not self.refused and not self.not_moved

    def count(self, outcome: IngestOutcome) -> None:
        remark = Remark(outcome.source, outcome.reason or "")
        if outcome.status == "skipped":
            self.skipped += 1
            self.skip_reasons[remark.reason] += 1
            self.skipped_files += [remark] if self.skipped <= LISTED_LIMIT else []
        elif outcome.status in ("refused", "held"):
            self.refused += 1
            self.refused_files.append(remark)
        elif outcome.status == "known":
            self.already_there += 1
        elif outcome.counts:
            self._take_counts(outcome.counts)
        elif outcome.status != "noted":
            self.added += outcome.status == "added"
            self.new_versions += outcome.status == "version"
            self.bytes_added += outcome.version.size if outcome.version else 0
        self.not_moved += outcome.left_behind
        if len(self.warnings) < LISTED_LIMIT or (outcome.status == "noted" and outcome.left_behind):
            self.warnings += [Remark(outcome.source, warning) for warning in outcome.warnings]

    def _take_counts(self, counts: PhotoCounts) -> None:
        self.photos_by_source, self.photos_by_date_source = counts.by_source, counts.by_date_source
        self.photos, self.trashed, self.bookkeeping = (
            counts.by_source.total(),
            counts.trashed,
            counts.bookkeeping,
        )
        self.weakly_dated = sum(counts.by_date_source[each] for each in WEAK_DATE_SOURCES)

    def to_json(self) -> dict[str, Any]:
        return {
            name: [vars(each) if isinstance(each, Remark) else each for each in value]
            if isinstance(value, list)
            else value
            for name, value in vars(self).items()
        }


def run_import(
    repo: Repository,
    paths: Iterable[str | os.PathLike[str]],
    options: IngestOptions,
    *,
    categories: Iterable[str] = (),
    document: str | None = None,
    take_all: bool = False,
    move: bool = False,
    dry_run: bool = False,
    unpack: bool = False,
    on_read: Callable[[int], None] | None = None,
) -> Generator[IngestOutcome, None, None]:
    sources = [_source(path) for path in paths]
    if isinstance(options.date, date):
        require_plausible(options.date)
    warm_up(sources)
    options = replace(options, categories=tuple(map(parse_category, categories)))
    if document is not None:
        institution, title = parse_document(document)
        if not dry_run and any(path.exists() for path in sources):
            with repo.committing() as commit:
                options = replace(options, document_id=ensure_document(commit, institution, title).document)
    unpacker = Unpacker(repo, any_zip=unpack)
    outcomes = import_paths(
        repo,
        sources,
        options,
        take_all=take_all,
        move=move,
        dry_run=dry_run,
        recognisers=[unpacker.recognise, recognise],
        on_read=on_read,
        census=Census(),
    )
    return unpacker.follow(outcomes, move=move and not dry_run)


def period_of(typed: PartialDate) -> str | None:
    """For `IngestOptions.date_precision`."""
    return None if typed.day else "month" if typed.month else "year"


def _source(path: str | os.PathLike[str]) -> Path:
    """An unset shell variable must not stand for the current folder, least of all with --move."""
    if not os.fspath(path):
        raise InvalidInputError("a path to import is empty; write . for the current folder")
    return Path(path)
