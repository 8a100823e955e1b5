"""Finding the files to import, and saying why the others are passed over."""

import contextlib
import filecmp
import functools
import json
import os
import stat
import sys
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from store.base.names import natural_key
from store.core.repository import Repository
from store.ingest.content import OutsideFile
from store.ingest.gather.icloud import is_details
from store.ingest.gather.libraries import library_around
from store.ingest.gather.library_walk import LibraryWalk, library_walk_at
from store.ingest.gather.selection import Selection, is_packed
from store.ingest.gather.transcripts import Transcripts
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome
from store.media.metadata.formats import HEAD_SIZE

Gathered = IncomingFile | IngestOutcome  # An outcome, for what is passed over.


@dataclass
class PackageSource:
    """A folder or ZIP that is imported by rules of its own, such as a bag. The walk enters only `inner`."""

    files: Iterable[Gathered]
    notes: Sequence[IngestOutcome] = field(default_factory=list)  # What is missing, damaged or left out.
    inner: Path | None = None
    admit: Callable[[IncomingFile], IncomingFile | None] = lambda file: (
        file
    )  # None for one that `notes` refuses.
    listed: Collection[str] = ()  # Paths below `inner` that --all takes, whatever their names.


Recogniser = Callable[[Path, IngestOptions], PackageSource | None]


class Walk:
    def __init__(self, repo: Repository, options: IngestOptions, recognisers: Sequence[Recogniser]) -> None:
        self._selection = Selection(repo.file_types, options)
        keys = (repo.root / os.path.expanduser(each) for each in repo.settings.mirror_keys.values())
        self._key_names = {key.name: key for key in keys}
        self._transcripts = Transcripts(repo)
        self._options = options
        self._recognisers = recognisers
        self._own_places = _own_places(repo)
        self._own_folders = {
            _identity(place): what for place, what in self._own_places.items() if what != "mount"
        }
        self._libraries: dict[str, LibraryWalk] = {}  # Those in which a named path lies, by their folder.
        self._around = functools.lru_cache(64)(library_around)
        self._visited: set[tuple[int, int] | None] = set()

    def __call__(self, paths: Iterable[Path]) -> Iterator[Gathered]:
        """Each folder's files in natural order, then its subfolders."""
        for path in map(Path.absolute, paths):
            if refusal := self._own_place(path):
                yield IngestOutcome("skipped", path.as_posix(), refusal)
            elif os.path.isdir(path):
                top = Path(os.path.realpath(path))
                yield from self._tree(top, library=self._library_around(str(top.parent)))
            else:
                folder = os.path.realpath(path.parent)
                library = self._library_around(folder)
                yield from self._files(os.path.join(folder, path.name), path.name, library, removable=True)
        yield from (each.outcome() for each in self._libraries.values())

    def _library_around(self, folder: str) -> LibraryWalk | None:
        if not (around := self._around(folder)):
            return None
        if around[0] not in self._libraries:
            self._libraries[around[0]] = LibraryWalk(*around, is_whole=False)
        return self._libraries[around[0]]

    def _tree(self, top: Path, prefix: str = "", library: LibraryWalk | None = None) -> Iterator[Gathered]:
        pending = [(top, prefix, True)]
        # Whoever names a folder of previews wants them.
        selecting = library if library and not library.reason_to_skip(str(top), is_folder=True) else None
        while pending:
            folder, prefix, removable = pending.pop()
            entries = yield from self._enter(folder, prefix)
            if not library and (found := library_walk_at(str(folder), entries)):
                self._visited.discard(_identity(folder))
                yield from self._library(found, prefix)
                continue
            subfolders = []
            for entry in entries:
                is_folder = _is_folder(entry)
                reason = self._own_place(Path(entry)) if _is_link(entry) else None
                if selecting:
                    reason = reason or selecting.reason_to_skip(entry.path, is_folder=is_folder)
                if is_folder:
                    reason = reason or self._selection.reason_to_skip_folder(Path(entry).as_posix())
                if reason:
                    yield IngestOutcome("skipped", Path(entry).as_posix(), reason)
                elif is_folder:
                    # What lies behind a link is imported, but --move leaves it: it is not in the folder named.
                    subfolders.append(
                        (Path(entry), f"{prefix}{entry.name}/", removable and not _is_link(entry))
                    )
                else:
                    yield from self._files(entry.path, prefix + entry.name, library, removable=removable)
            pending += sorted(subfolders, key=lambda each: not each[2])[::-1]  # Real folders before links.

    def _library(self, library: LibraryWalk, prefix: str) -> Iterator[Gathered]:
        yield from self._tree(Path(library.root), prefix, library)
        yield library.outcome()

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
                    for item in self._contents(package, prefix):
                        if admitted := package.admit(item) if isinstance(item, IncomingFile) else item:
                            yield admitted
                    return []
            with os.scandir(folder) as entries:
                found = sorted(entries, key=lambda entry: natural_key(entry.name))
            if folder.name == "Photos":  # iCloud's lists first, or their pictures would be dated twice.
                found.sort(key=lambda entry: not is_details(entry.name))
            return found
        except OSError as error:
            yield IngestOutcome("refused", folder.as_posix(), f"the folder cannot be read: {error.strerror}")
            return []

    def _contents(self, package: PackageSource, prefix: str) -> Iterator[Gathered]:
        if package.inner is None:
            return
        top = package.inner.as_posix()
        owed = {f"{top}/{name}": name for name in package.listed} if self._options.take_all else {}
        promised = {*owed, *(folder.as_posix() for path in owed for folder in Path(path).parents)}
        for item in self._tree(package.inner, prefix):
            if isinstance(item, IngestOutcome) and item.status == "skipped" and item.source in promised:
                continue
            is_unpacked = isinstance(item, IncomingFile) and item.is_member
            for source in map(Path.as_posix, Path(item.source).parents) if is_unpacked else [item.source]:
                owed.pop(source, None)
            yield item
        for path in sorted(owed, key=natural_key):
            file = file_on_disk(path, self._options)
            if isinstance(file, IncomingFile):
                file.page_name = prefix + owed[path]
                file.depth = file.page_name.count("/") + 1
            yield file

    def _files(
        self, path: str, page_name: str, library: LibraryWalk | None, *, removable: bool
    ) -> Iterable[Gathered]:
        """The file itself, or those that are packed in it."""
        file = file_on_disk(path, self._options)
        if isinstance(file, IngestOutcome):
            return (file,)
        if (key := self._key_names.get(file.name)) and _is_copy_of(key, path):
            return (IngestOutcome("skipped", file.source, "the key of an encrypted mirror"),)
        file.depth = page_name.count("/") + 1
        try:
            for recognise in self._recognisers if is_packed(file.name) else ():
                if package := recognise(Path(path), self._options):
                    return _below(package.files, file.source.count("/") - file.depth)
            reason = self._selection.reason_to_skip(file.source, file.name, lambda: _head(path))
            reason = None if reason and self._transcripts.is_one(file.source) else reason
        except OSError as error:
            reason = f"its type is unknown, and it cannot be read: {error.strerror}"
        if reason:
            return (IngestOutcome("skipped", file.source, reason),)
        file.page_name, file.removable = page_name, removable
        if library:
            library.describe(file)
        return (file,)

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


def _below(members: Iterable[Gathered], unnamed_folders: int) -> Iterator[Gathered]:
    for member in members:
        if isinstance(member, IncomingFile):
            member.depth = member.source.count("/") - unnamed_folders
        yield member


def _head(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read(HEAD_SIZE)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_link(entry: os.DirEntry[str]) -> bool:
    if sys.platform == "win32":
        with contextlib.suppress(OSError):  # A junction is no symbolic link, but leads elsewhere too.
            if entry.stat(follow_symlinks=False).st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT:
                return True
    return entry.is_symlink()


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


def _is_copy_of(key: Path, path: str) -> bool:
    try:
        return filecmp.cmp(key, path, shallow=False)
    except OSError:
        return False
