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
from store.ingest.examine.dispatch import warm_up
from store.ingest.gather.source_kinds import source_kind
from store.ingest.importing import import_paths
from store.ingest.lone_sidecars import warning_at_the_end
from store.ingest.model import IngestOptions, IngestOutcome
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
    bookkeeping: int = 0  # Added files that are no photo.

    def __post_init__(self) -> None:
        self._commit_time = ""
        self._seqs: set[int] = set()
        self._photos: set[int] = set()  # Of the batch at hand.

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
        elif outcome.status != "noted":
            self._count_photo(outcome)
            self.added += outcome.status == "added"
            self.new_versions += outcome.status == "version"
            self.bytes_added += outcome.version.size if outcome.version else 0
        self.not_moved += outcome.left_behind
        if len(self.warnings) < LISTED_LIMIT:
            self.warnings += [Remark(outcome.source, warning) for warning in outcome.warnings]

    def _count_photo(self, outcome: IngestOutcome) -> None:
        if outcome.status != "added" or not (version := outcome.version):
            return
        if (
            version.time != self._commit_time or version.seq in self._seqs
        ):  # A dry run numbers each batch afresh.
            self._commit_time, self._seqs, self._photos = version.time, set(), set()
        self._seqs.add(version.seq)
        if outcome.date_source is None:
            self.bookkeeping += 1
        elif version.kind != "sidecar" and version.photo_id not in self._photos:
            self._photos.add(version.photo_id)
            self.photos += 1
            self.photos_by_source[source_kind(outcome.source)] += 1
            self.photos_by_date_source[outcome.date_source] += 1
            self.weakly_dated += outcome.date_source in WEAK_DATE_SOURCES

    def to_json(self) -> dict[str, Any]:
        return {
            name: [vars(each) if isinstance(each, Remark) else each for each in value]
            if isinstance(value, list)
            else value
            for name, value in vars(self).items()
            if not name.startswith("_")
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
    )
    outcomes = unpacker.follow(outcomes, move=move and not dry_run)
    return warning_at_the_end(repo, outcomes, dry_run=dry_run)


def period_of(typed: PartialDate) -> str | None:
    """For `IngestOptions.date_precision`."""
    return None if typed.day else "month" if typed.month else "year"


def _source(path: str | os.PathLike[str]) -> Path:
    """An unset shell variable must not stand for the current folder, least of all with --move."""
    if not os.fspath(path):
        raise InvalidInputError("a path to import is empty; write . for the current folder")
    return Path(path)
