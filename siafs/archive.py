"""`siafs.Archive`: the commands' main work, for programs."""

import datetime
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, BinaryIO, Self

from siafs.opening import open_archive
from siafs.operations.categories import add_to_category
from siafs.operations.correcting import redate_photos, revert_file, trash_deleted, trash_photos
from siafs.operations.describing import describe_photo
from siafs.operations.details import details_of
from siafs.operations.importing import ImportReport, period_of, run_import
from siafs.operations.merging import MergeReport, merge_mirror
from siafs.operations.mirrors import add_mirror, confirm_key_copy
from siafs.operations.parity import parity_status, turn_parity_off, turn_parity_on
from siafs.operations.purging import PurgeReport, purge
from siafs.operations.recognising import DEFAULT_LANGUAGE, OcrReport, recognise_text
from siafs.operations.refs import resolve_ref
from siafs.operations.rereading import FileChange, Unreadable, reread_files
from siafs.operations.rolling_back import RollbackReport, rollback
from siafs.operations.sets import join_photos, split_photo
from siafs.operations.status import status_of
from siafs.operations.verifying import VerifyReport, verify_paths
from store.base.errors import DamageError
from store.base.text.dates import parse_date
from store.core.catalog.reads.photos import Version
from store.core.creation import create_archive
from store.exchange.copies import Delivery
from store.ingest.model import IngestOptions
from store.library.commit_list import commits
from store.library.history import photo_history
from store.library.search.hits import Hits
from store.library.search.queries import Query, find_files
from store.library.summaries import summarise_files
from store.mirrors.status import mirror_problems
from store.mirrors.sync import sync_mirror
from store.mirrors.verified_read import open_verified
from store.safety.fsck.options import Options
from views.staging.control import sync_archive
from views.staging.notices import Notice, collect

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class File:
    """One version of a file. The fields mean the same as in `siafs find --json`."""

    seq: int
    photo: int
    name: str
    path: str
    version: int
    kind: str
    complete: bool
    sha256: str
    md5: str
    crc32: str
    size: int
    date: str
    date_source: str
    captured: str | None
    make: str | None
    model: str | None
    camera: str | None
    title: str | None
    description: str | None
    categories: list[str]
    date_precision: str = "day"
    people: list[str] = field(default_factory=list)
    favourite: bool = False
    rating: int | None = None
    hits: list[dict[str, Any]] = field(default_factory=list, compare=False)


Ref = File | int | str
Moment = datetime.date | int | str  # A time as for --as-of, or a commit's number.


class Archive:
    """An open archive. Threads may share it, and mounts and commands may use the folder meanwhile.

    Each change is durable, and on every mirror in reach, when its method returns.
    """

    def __init__(self, path: PathLike | None = None, *, as_of: Moment | None = None) -> None:
        """Without a path: $SIAFS_ARCHIVE, else ~/siafs-archive. A mirror, and the past, can only be read."""
        self._repo = open_archive(path, as_of=None if as_of is None else str(as_of))

    @classmethod
    def create(cls, path: PathLike) -> Self:
        create_archive(Path(path).expanduser()).close()
        return cls(path)

    @property
    def path(self) -> Path:
        return self._repo.root

    def history(self, limit: int | None = None) -> list[dict[str, Any]]:
        """Like `siafs history --json`."""
        return list(commits(getattr(self._repo, "present", self._repo), limit))

    def rollback(
        self, when: Moment, path: PathLike | None = None, *, dry_run: bool = False, trash_new: bool = False
    ) -> RollbackReport:
        """Like `siafs rollback`."""
        named = None if path is None else os.fspath(path)
        return rollback(self._repo, str(when), named, dry_run=dry_run, trash_new=trash_new)

    def import_files(
        self,
        *paths: PathLike,
        categories: str | Iterable[str] = (),
        document: str | None = None,
        date: datetime.date | str | None = None,
        move: bool = False,
        take_all: bool = False,
        dry_run: bool = False,
        unpack: bool = False,
    ) -> ImportReport:
        """Like `siafs import`. A refused file raises nothing: see `ok` and `refused_files` in the report."""
        if date in (None, "file", "today", "capture"):
            chosen: Any = None if date == "capture" else date
            options = IngestOptions(date=chosen, check_dates=date != "capture")
        else:
            typed = parse_date(str(date))
            options = IngestOptions(date=typed.first, date_precision=period_of(typed))
        report = ImportReport()
        for outcome in run_import(
            self._repo,
            paths,
            options,
            categories=[categories] if isinstance(categories, str) else categories,
            document=document,
            take_all=take_all,
            move=move,
            dry_run=dry_run,
            unpack=unpack,
        ):
            report.count(outcome)
        report.problems = mirror_problems(self._repo)
        return report

    def find(self, query: str = "") -> Iterator[File]:
        return self._files(find_files(self._repo, query), query)

    def ocr(
        self,
        query: str = "",
        *,
        language: str = DEFAULT_LANGUAGE,
        redo: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> OcrReport:
        """Like `siafs ocr`. A page that cannot be read raises nothing: see `failures` in the report."""
        return recognise_text(self._repo, query, language, redo=redo, jobs=jobs, scheduler=scheduler)

    def show(self, ref: Ref, *, all_tags: bool = False) -> dict[str, Any]:
        return details_of(self._repo, self._resolve(ref), all_tags=all_tags)

    def log(self, ref: Ref) -> list[dict[str, Any]]:
        return list(photo_history(self._repo, self._resolve(ref).photo_id))

    def open(self, ref: Ref, size: str | None = None, page: int = 1) -> BinaryIO:
        """The verified bytes of a file, or of the rendition of that size of one of its pages."""
        from store.derived.renditions import rendition

        sha256 = self._resolve(ref).sha256
        return (
            rendition(self._repo, sha256, size, page).open("rb")
            if size
            else open_verified(self._repo, sha256)
        )

    def describe(
        self,
        ref: Ref,
        *,
        title: str | None = None,
        description: str | None = None,
        attributes: dict[str, Any] | None = None,
        people: list[str] | None = None,
        favourite: bool | None = None,
        rating: int | None = None,
    ) -> None:
        """An empty text or list removes a value, and so do the rating 0 and None as an attribute's value."""
        labels: dict[str, Any] = {"people": people, "favourite": favourite, "rating": rating}
        describe_photo(self._repo, self._resolve(ref).photo_id, title, description, attributes, **labels)

    def classify(self, ref: Ref, category: str) -> None:
        add_to_category(self._repo, category, [self._resolve(ref).photo_id])

    def redate(self, ref: Ref, date: datetime.date | str) -> None:
        redate_photos(self._repo, [self._resolve(ref).photo_id], parse_date(str(date)))

    def join(self, *refs: Ref) -> list[File]:
        """Make one photo of several, and return its files."""
        return list(self._files(join_photos(self._repo, list(map(_ref_text, refs)))))

    def split(self, ref: Ref) -> list[File]:
        """Take a file out of its photo. Returns the files of both photos, the new one's first."""
        return list(self._files(split_photo(self._repo, _ref_text(ref))))

    def reread(self, query: str = "", *, dry_run: bool = False) -> list[FileChange]:
        """File what is stored by today's rules. Damaged objects raise DamageError, once the rest is done."""
        results = list(reread_files(self._repo, query, dry_run=dry_run))
        if damaged := [each.path for each in results if isinstance(each, Unreadable)]:
            raise DamageError(f"{', '.join(damaged[:10])} could not be read; run `siafs fsck --repair`")
        return [each for each in results if isinstance(each, FileChange)]

    def revert(self, ref: Ref, version: int) -> File:
        """Check an earlier version in again as the newest, and return that."""
        return next(self._files([revert_file(self._repo, _ref_text(ref), version)]))

    def trash(self, *refs: Ref, restore: bool = False) -> int:
        """Like `siafs trash`. Returns how many photos changed."""
        return trash_photos(self._repo, list(map(_ref_text, refs)), restore=restore)

    def trash_deleted(self, *, dry_run: bool = False) -> list[File]:
        """Trash the photos whose working copies were all deleted, and return their files."""
        return list(self._files(trash_deleted(self._repo, dry_run=dry_run)))

    def purge(
        self,
        *refs: Ref,
        query: str | None = None,
        trash: bool = False,
        older_than: int | None = None,
        versions: bool = False,
        dry_run: bool = False,
    ) -> PurgeReport:
        """Like `siafs purge --yes`: it does not ask, and cannot be undone. See `problems` in the report."""
        return purge(
            self._repo,
            list(map(_ref_text, refs)),
            query=query,
            trash=trash,
            older_than=older_than,
            versions=versions,
            agrees=lambda _: not dry_run,
        )

    def export(self, target: PathLike, query: str = "", *, format: str = "folder") -> list[str]:
        """Like `siafs export`. Returns a line for each file that had to be left out."""
        from store.exchange.exporting import export

        refusals = []

        def note(delivery: Delivery) -> None:
            if delivery.status == "refused":
                refusals.append(f"{delivery.file.path}: {delivery.reason}")

        export(self._repo, Path(target), query, format, note)
        return refusals

    def add_mirror(self, name: str, location: PathLike, *, key_file: PathLike | None = None) -> None:
        """With a key file the mirror is encrypted. A missing one is made."""
        add_mirror(self._repo, name, os.fspath(location), key_file)
        sync_mirror(self._repo, name)

    def confirm_key_copy(self, name: str) -> None:
        """Like `siafs mirror key-saved`."""
        confirm_key_copy(self._repo, name)

    def merge_mirror(self, name: str, *, dry_run: bool = False, yes: bool = False) -> MergeReport:
        """Like `siafs mirror merge`. Sequence numbers from before it may change: see `changes` in the report."""
        return merge_mirror(self._repo, name, dry_run=dry_run, yes=yes)

    def parity_on(self, percent: int | None = None) -> dict[str, Any]:
        """Like `siafs parity on --json`. What could not be covered raises nothing: see `problems`."""
        return turn_parity_on(self._repo, percent)

    def parity_off(self) -> None:
        turn_parity_off(self._repo)

    def parity_status(self) -> dict[str, Any]:
        return parity_status(self._repo)

    def sync(self) -> list[str]:
        """Check in what mounts have staged, and update mirrors and parity. Returns a line for each problem."""
        problems = sync_archive(self._repo).problems
        self._repo.upkeep.announce()
        return problems

    def notices(self) -> list[Notice]:
        """What `siafs sync` would tell, such as that a photo left the trash. Each is returned once."""
        return collect(self._repo)

    def status(self) -> dict[str, Any]:
        return status_of(self._repo)

    def verify(self, *paths: PathLike, copies: int = 2) -> VerifyReport:
        """Like `siafs verify`. The report is true only if these files may be wiped."""
        return verify_paths(self._repo, paths, copies)

    def fsck(self, query: str = "", *, repair: bool = False, deep: bool = False) -> dict[str, Any]:
        """The report of `siafs fsck --json`; its `status` is the command's exit status."""
        from siafs.operations.checking import check_archive

        options = Options(repair, "deep" if deep else "normal", query=query)
        return check_archive(self.path, lambda: self._repo, options).to_json()

    def close(self) -> None:
        self._repo.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Archive({str(self.path)!r})"

    def _resolve(self, ref: Ref) -> Version:
        return resolve_ref(self._repo, _ref_text(ref))

    def _files(self, versions: Iterable[Version], query: str = "") -> Iterator[File]:
        names = [each.name for each in fields(File)]
        summaries = map(Hits(self._repo, Query(query)).added_to, summarise_files(self._repo, versions))
        return (File(**{name: each[name] for name in names if name in each}) for each in summaries)


def _ref_text(ref: Ref) -> str:
    return str(ref.seq if isinstance(ref, File) else ref)
