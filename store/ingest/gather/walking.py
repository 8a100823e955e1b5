"""Finding the files to import, and saying why the others are passed over."""

import contextlib
import json
import os
import stat
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from store.base.names import is_litter, is_scratch, legal_name, natural_key, split_extension
from store.core.config.file_types import UNKNOWN_KIND
from store.core.repository import Repository
from store.ingest.content import OutsideFile
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome

Gathered = IncomingFile | IngestOutcome  # An outcome, for what is passed over.


@dataclass
class PackageSource:
    """A folder that is imported by rules of its own, such as a bag. The walk enters only `inner`."""

    files: Sequence[Gathered]
    notes: Sequence[IngestOutcome] = field(default_factory=list)  # What is missing, damaged or left out.
    inner: Path | None = None
    admit: Callable[[IncomingFile], IncomingFile | None] = lambda file: (
        file
    )  # None for one that `notes` refuses.


Recogniser = Callable[[Path, IngestOptions], PackageSource | None]


class Walk:
    def __init__(self, repo: Repository, options: IngestOptions, recognisers: Sequence[Recogniser]) -> None:
        self._file_types = repo.file_types
        self._options = options
        self._recognisers = recognisers
        self._own_places = _own_places(repo)
        self._own_folders = {
            _identity(place): what for place, what in self._own_places.items() if what != "mount"
        }
        self._visited: set[tuple[int, int] | None] = set()

    def __call__(self, paths: Iterable[Path]) -> Iterator[Gathered]:
        """Each folder's files in natural order, then its subfolders."""
        for path in map(Path.absolute, paths):
            if refusal := self._own_place(path):
                yield IngestOutcome("skipped", path.as_posix(), refusal)
            elif os.path.isdir(path):
                yield from self._tree(Path(os.path.realpath(path)))
            else:
                yield self._file(Path(os.path.realpath(path.parent)) / path.name, path.name, removable=True)

    def _tree(self, top: Path, prefix: str = "") -> Iterator[Gathered]:
        pending = [(top, prefix, True)]
        while pending:
            folder, prefix, removable = pending.pop()
            entries = yield from self._enter(folder, prefix)
            subfolders = []
            for entry in entries:
                if entry.is_symlink() and (refusal := self._own_place(Path(entry))):
                    yield IngestOutcome("skipped", Path(entry).as_posix(), refusal)
                elif not _is_folder(entry):
                    yield self._file(entry.path, prefix + entry.name, removable=removable)
                elif _is_scratch_folder(entry.name) and not self._is_taken_anyway(entry.name):
                    yield IngestOutcome(
                        "skipped", Path(entry).as_posix(), _scratch_reason(entry.name, "folder")
                    )
                else:
                    # What lies behind a link is imported, but --move leaves it: it is not in the folder named.
                    subfolders.append(
                        (Path(entry), f"{prefix}{entry.name}/", removable and not entry.is_symlink())
                    )
            pending += sorted(subfolders, key=lambda each: not each[2])[::-1]  # Real folders before links.

    def _enter(self, folder: Path, prefix: str) -> Generator[Gathered, None, list[os.DirEntry[str]]]:
        what = self._own_places.get(folder)
        identity = None if what else _identity(folder)
        if what := what or (identity and self._own_folders.get(identity)):
            yield IngestOutcome("skipped", folder.as_posix(), f"it is part of the archive's own {what}")
            return []
        if identity and identity in self._visited:
            yield IngestOutcome("skipped", folder.as_posix(), "a folder that was already walked")
            return []
        self._visited.add(identity)
        try:
            for recognise in self._recognisers:
                if package := recognise(folder, self._options):
                    yield from package.notes
                    yield from package.files
                    for item in self._tree(package.inner, prefix) if package.inner else ():
                        if admitted := package.admit(item) if isinstance(item, IncomingFile) else item:
                            yield admitted
                    return []
            with os.scandir(folder) as entries:
                return sorted(entries, key=lambda entry: natural_key(entry.name))
        except OSError as error:
            yield IngestOutcome("refused", folder.as_posix(), f"the folder cannot be read: {error.strerror}")
            return []

    def _file(self, path: Path | str, page_name: str, *, removable: bool) -> Gathered:
        file = file_on_disk(path, self._options)
        if isinstance(file, IngestOutcome):
            return file
        if is_scratch(file.name) and not self._is_taken_anyway(file.name):
            return IngestOutcome("skipped", file.source, _scratch_reason(file.name, "file"))
        if not self._options.take_all and self._file_types.kind(legal_name(file.name)) == UNKNOWN_KIND:
            extension = split_extension(file.name)[1].lower() or "without an extension"
            return IngestOutcome("skipped", file.source, f"unknown type {extension}; --all takes it")
        file.page_name, file.removable = page_name, removable
        return file

    def _is_taken_anyway(self, name: str) -> bool:
        """With --all, a hidden picture is still a picture."""
        return self._options.take_all and not name.startswith("._") and bool(self._file_types.kinds(name))

    def _own_place(self, path: Path) -> str | None:
        real = Path(os.path.realpath(path))
        what = next((what for place, what in self._own_places.items() if real.is_relative_to(place)), None)
        return what and f"it is part of the archive's own {what}"


def file_on_disk(path: Path | str, options: IngestOptions, name: str | None = None) -> Gathered:
    """Passes over what is no regular file with something in it. `path` is absolute."""
    path = os.fspath(path)
    source = path.replace(os.sep, "/")
    try:
        status = os.stat(path)
    except OSError as error:
        if os.path.islink(path):
            return IngestOutcome("skipped", source, "a link that leads nowhere")
        return IngestOutcome("refused", source, f"it cannot be read: {error.strerror}")
    if not stat.S_ISREG(status.st_mode):
        return IngestOutcome("skipped", source, "not a regular file")
    if status.st_size == 0:
        return IngestOutcome("skipped", source, "an empty file")
    content = OutsideFile(path, status.st_size, status.st_mtime_ns)
    return IncomingFile(content, name or source.rpartition("/")[2], source, status.st_mtime_ns, options)


def _scratch_reason(name: str, what: str) -> str:
    """Litter has a reason of its own, or it would crowd the files that matter out of the report."""
    return f"a file manager's own {what}" if is_litter(name) else f"a hidden or scratch {what}"


def _is_scratch_folder(name: str) -> bool:
    """People start a folder's name with ~ to sort it last."""
    return is_scratch(name.lstrip("~"))


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _identity(folder: Path) -> tuple[int, int] | None:
    try:
        status = folder.stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else None


def _own_places(repo: Repository) -> dict[Path, str]:
    places = {Path(os.path.realpath(repo.root)): "folder"}
    for location in repo.settings.mirrors.values():
        if "://" not in location:
            places[Path(os.path.realpath(repo.root / os.path.expanduser(location)))] = "mirror"
    for note in (repo.layout.state / "mounts").glob("*.json"):
        with contextlib.suppress(OSError, ValueError, KeyError):
            mountpoint = Path(json.loads(note.read_bytes())["mountpoint"])
            if os.path.ismount(mountpoint):
                places[mountpoint] = "mount"
    return places
