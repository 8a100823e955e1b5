"""Hands the members of ZIP and TGZ files to an import, and follows what becomes of them."""

import contextlib
import itertools
import os
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from store.base import durable
from store.base.digests import CHUNK_SIZE
from store.base.errors import is_disk_full
from store.base.names import fold, is_scratch, split_extension
from store.base.text.decoding import TEXT_LIMIT
from store.core.config.file_types import SCAN_KINDS, is_text_file
from store.core.repository import Repository
from store.core.workspace import workspace
from store.ingest.content import OutsideFile, Staged
from store.ingest.examine.room import Room
from store.ingest.examine.worker import NO_ROOM
from store.ingest.gather.libraries import Managers
from store.ingest.gather.selection import LITTER, Selection, is_packed
from store.ingest.gather.walking import Gathered, PackageSource
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome
from store.ingest.unpack.members import Member, UnpackError, is_export, members_of


@dataclass
class Opened:
    file: OutsideFile
    source: str
    lacking: int = 0  # Members that the archive is not known to have.
    problem: str | None = None  # The first, of itself or of a member.


@dataclass
class _Awaited:
    """The members of one path. There may be several."""

    opened: Opened
    count: int = 0
    copies: list[Path] = field(default_factory=list)


class Unpacker:
    def __init__(self, repo: Repository, *, any_zip: bool = False) -> None:
        self.opened: dict[str, Opened] = {}
        self._repo, self._any_zip = repo, any_zip
        self._awaited: dict[str, _Awaited] = {}
        self._cleanup = contextlib.ExitStack()
        self._folder: Path | None = None
        self._numbers = itertools.count()

    def recognise(self, path: Path, options: IngestOptions) -> PackageSource | None:
        if not (is_packed(path.name) and path.is_file()) or is_scratch(path.name):
            return None
        if path.as_posix() in self.opened:
            return PackageSource([])
        status = path.stat()
        file = OutsideFile(str(path), status.st_size, status.st_mtime_ns)
        if not (self._any_zip or is_export(file, path.name)):
            return None
        return PackageSource(self.gather(file, path.as_posix(), options))

    def gather(self, file: OutsideFile, source: str, options: IngestOptions) -> Iterator[Gathered]:
        opened = self.opened[source] = Opened(file, source)
        selection = Selection(self._repo.file_types, options)
        taking_all = Selection(self._repo.file_types, replace(options, take_all=True))
        scans: set[str] = set()
        texts: list[tuple[Gathered, str, str]] = []  # Each waits, as its scan may come later.
        try:
            for member in members_of(file):
                opened.lacking += not member.is_nothing
                name = member.path.rpartition("/")[2]
                stem = fold(member.path.removesuffix(split_extension(name)[1]))
                if self._repo.file_types.kind(name) in SCAN_KINDS:
                    scans.update((stem, fold(member.path)))
                elif _may_be_transcript(name, member, taking_all) and (
                    reason := _reason_to_skip(member, selection)
                ):
                    texts.append((self._gather_member(opened, member, taking_all, options), stem, reason))
                    continue
                item = self._gather_member(opened, member, selection, options)
                if isinstance(item, IngestOutcome) and not member.is_nothing:
                    opened.problem = opened.problem or f"{member.path}: {item.reason}"
                yield item
        except UnpackError as error:
            opened.problem = str(error)
            yield IngestOutcome("refused", source, str(error))
        for text, stem, reason in texts:
            item = text if stem in scans else IngestOutcome("skipped", text.source, reason)
            if isinstance(item, IngestOutcome):
                opened.problem = opened.problem or f"{item.source.removeprefix(source + '/')}: {item.reason}"
            yield item

    def follow(
        self, outcomes: Generator[IngestOutcome, None, None], *, move: bool = False
    ) -> Generator[IngestOutcome, None, None]:
        """Passes on the outcomes of the import that takes what was gathered here, then one for each ZIP."""
        with self._cleanup, contextlib.closing(outcomes):
            for outcome in outcomes:
                if outcome.source in self._awaited:
                    self._settle(outcome)
                yield outcome
        for opened in self.opened.values():
            objection = _remove(opened) if move else None
            warnings = [f"it was not removed, as {objection}"] if objection else []
            yield IngestOutcome("noted", opened.source, left_behind=bool(objection), warnings=warnings)

    def _gather_member(
        self, opened: Opened, member: Member, selection: Selection, options: IngestOptions
    ) -> Gathered:
        source = f"{opened.source}/{member.path}"
        try:
            if reason := _reason_to_skip(member, selection):
                return IngestOutcome("skipped", source, reason)
            if member.problem:
                return IngestOutcome("refused", source, member.problem)
            content = member.content or self._copy(member)
        except OSError as error:
            reason = NO_ROOM if is_disk_full(error) else f"it cannot be read: {error.strerror}"
            return IngestOutcome("refused", source, reason)
        if content is None:
            return IngestOutcome("refused", source, NO_ROOM)
        awaited = self._awaited.setdefault(source, _Awaited(opened))
        awaited.count += 1
        awaited.copies += [Path(content.path)] if isinstance(content, Staged) else []
        name = member.path.rpartition("/")[2]
        return IncomingFile(content, name, source, member.mtime_ns, options, member.path, is_member=True)

    def _copy(self, member: Member) -> Staged | None:
        """A TGZ can only be read in order. The copy is the one that becomes the object."""
        self._folder = self._folder or self._cleanup.enter_context(workspace(self._repo.layout))
        if not Room(self._folder).is_ample_for([member.size]):
            return None
        path = self._folder / str(next(self._numbers))
        try:
            durable.disk.write(path, member.chunks(), durable.READ_ONLY)
        except OSError:
            durable.discard(path)
            raise
        if member.size >= CHUNK_SIZE:
            durable.start_writing_out(str(path))  # The disk works while the rest of the batch is unpacked.
        return Staged(str(path), consume=True)

    def _settle(self, outcome: IngestOutcome) -> None:
        awaited = self._awaited[outcome.source]
        opened = awaited.opened
        if (outcome.version or outcome.status == "held") and not outcome.left_behind:
            opened.lacking -= 1
        elif not opened.problem:
            reason = outcome.reason or "; ".join(outcome.warnings)
            opened.problem = f"{outcome.source.removeprefix(opened.source + '/')}: {reason}"
        awaited.count -= 1
        if not awaited.count:
            for copy in self._awaited.pop(outcome.source).copies:
                durable.discard(copy)


def _may_be_transcript(name: str, member: Member, taking_all: Selection) -> bool:
    return is_text_file(name) and member.size <= TEXT_LIMIT and not _reason_to_skip(member, taking_all)


def _reason_to_skip(member: Member, selection: Selection) -> str | None:
    if not member.is_regular:
        return "not a regular file"
    if not member.size:
        return "an empty file"
    if member.is_litter:
        return LITTER
    return selection.reason_to_skip_member(member.path, lambda: b"" if member.problem else member.head)


def _remove(opened: Opened) -> str | None:
    """Returns why it stays, if it does."""
    folder = os.path.dirname(opened.file.path)
    if opened.lacking or opened.problem:
        return f"not all of it is archived and mirrored ({opened.problem})"
    if os.path.realpath(folder) != folder:
        return "it lies behind a link"
    if library := Managers().of(folder):
        return f"it belongs to {library}"
    try:
        if opened.file.has_changed():
            return "it changed after it was read; import it again"
        durable.disk.remove(Path(opened.file.path))
    except OSError as error:
        return f"the system refused: {error.strerror}"
    return None
