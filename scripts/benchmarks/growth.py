"""The same work on a small archive and on a large one."""

import datetime
import os
import random
import struct
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from sqlalchemy import func, select

from benchmarks.goals import Folders, Goal, memory_goal
from benchmarks.inputs import LAST_YEAR, grow_archive, small_jpegs
from benchmarks.measuring import (
    Cost,
    evict,
    made_once,
    mount_megabytes,
    remove,
    run,
    shell,
    siafs,
    siafs_mount,
    timed,
    warm,
)
from store.core.catalog import tables
from store.core.repository import Repository
from store.library.search.queries import find_files

_IMPORTED = 4000
_DAY = f"{LAST_YEAR}/{LAST_YEAR}_01_05"


_FIRST_LOOKS = (
    "mounting",
    "listing the root",
    "listing a year",
    "listing a day",
    "listing the cameras",
    "one lookup",
)


def archive_of(folders: Folders, size: int) -> Path:
    """Made again once the imports of earlier rounds have added much to it."""
    root = folders.inputs / f"archive-{size}"
    if root.exists() and _count_files(root) > 1.2 * size:
        remove(root)
    return made_once(root, lambda new: grow_archive(new, size))


def _count_files(archive: Path) -> int:
    with Repository(archive) as repo, repo.reading() as session:
        return int(session.scalar(select(func.count()).select_from(tables.files)))


class _Grown:
    def __init__(self, folders: Folders, size: int) -> None:
        self.size = size
        self._folders = folders
        self._mount = folders.scratch / "mount"
        self._looks: dict[str, Cost] = {}
        self.quick = {name: partial(self._first_look, name) for name in _FIRST_LOOKS}
        self.quick |= {"one check-in": self._check_in, "a selective search": self._search}
        self.whole = {
            "fsck --cached, per object": partial(self._per_object, "fsck", "--cached"),
            "rebuild, per object": partial(self._per_object, "rebuild"),
        }

    def import_per_file(self) -> Cost:
        archive, first = self._archive(), 1_000_000 + random.randrange(1_000_000)
        warm(pictures := small_jpegs(remove(self._folders.scratch / "more"), _IMPORTED, first))
        cost = siafs(archive, "import", pictures)
        return Cost(cost.seconds / _IMPORTED, cost.megabytes)

    def walk(self) -> Cost:
        with siafs_mount(archive := self._archive(), self._mount):
            return Cost(run("find", self._mount).seconds, mount_megabytes(archive))

    def _archive(self) -> Path:
        return archive_of(self._folders, self.size)

    def _per_object(self, *command: str) -> Cost:
        """From a cold disk: a million photos do not stay in the page cache, so no archive may."""
        start_up = siafs(archive_of(self._folders, 0), *command).seconds
        evict(archive := self._archive())
        cost, count = siafs(archive, *command), _count_files(archive)
        return Cost((cost.seconds - start_up) / count, cost.megabytes, cost.processor_seconds / count)

    def _first_look(self, name: str) -> Cost:
        """Each is the first of its kind on a fresh mount, which the looks of one round share."""
        if name not in self._looks:
            mount = self._mount
            with siafs_mount(self._archive(), mount) as mounting:
                folders = ("", f"by-date/{LAST_YEAR}", f"by-date/{_DAY}", "by-camera")
                listings = [timed(partial(os.listdir, mount / folder)) for folder in folders]
                costs = [Cost(mounting.seconds), *listings, timed(self._working_copy.stat)]
            self._looks = dict(zip(_FIRST_LOOKS, costs, strict=True))
        return self._looks.pop(name)

    def _check_in(self) -> Cost:
        with siafs_mount(archive := self._archive(), self._mount):
            return Cost(shell('date +%N >"$1"; siafs -a "$2" sync', self._working_copy, archive).seconds)

    def _search(self) -> Cost:
        with Repository(self._archive()) as repo:
            list(find_files(repo, "subject1"))  # Compiles the statement, which would hide the search itself.
            return timed(lambda: list(find_files(repo, "subject77")))

    @property
    def _working_copy(self) -> Path:
        return self._mount / "unmanaged" / _DAY / "DSC_00130.jpg"


def growing(folders: Folders, sizes: Sequence[int]) -> Iterator[Goal]:
    base, *larger = (_Grown(folders, size) for size in sizes)
    peer = f"{base.size:,}"
    for each in larger:
        at = f"at {each.size:,}"
        for name, ours in each.quick.items():
            yield Goal(f"{name}, {at}", ours, peer, base.quick[name], "≤ 1.5", rounds=lambda asked: 3 * asked)
        for name, ours in each.whole.items():
            yield Goal(f"{name}, {at}", ours, peer, base.whole[name], "≤ 1.5")
        yield Goal(f"import, per file, {at}", each.import_per_file, peer, base.import_per_file, "≤ 1.5")
    yield memory_goal(f"the mount under find, {at}", each.walk, 200)
    yield memory_goal(f"import, per file, {at}", each.import_per_file, 300)
    yield memory_goal(f"fsck --cached, per object, {at}", each.whole["fsck --cached, per object"], 300)


def purging(folders: Folders, size: int) -> Iterator[Goal]:
    """In an archive of its own, as a purge changes the form of the journal."""

    def archive() -> Path:
        warm(root := made_once(folders.inputs / f"purged-{size}", lambda new: grow_archive(new, size)))
        return root

    def purge_one() -> Cost:
        with Repository(root := archive()) as repo:
            seq = str(next(iter(find_files(repo, ""))).seq)
        siafs(root, "trash", seq)
        return siafs(root, "purge", seq, "--yes")

    yield Goal(
        f"purge of one photo from {size:,}", purge_one, "rebuild", lambda: siafs(archive(), "rebuild"), "≤ 1"
    )


def crowding(folders: Folders) -> Iterator[Goal]:
    """Linear time means the same time for each entry."""
    noon, mount = datetime.datetime(LAST_YEAR, 1, 5, 12), folders.scratch / "mount"

    def per_entry(size: int, folder: str) -> Cost:
        archive = made_once(
            folders.inputs / f"crowd-{size}", lambda new: grow_archive(new, size, lambda _: noon, (("All",),))
        )
        with siafs_mount(archive, mount):
            return Cost(run("ls", "-l", mount / folder).seconds / size, mount_megabytes(archive))

    for name, folder in (("day", f"by-date/{_DAY}"), ("category", "by-category/All")):
        many, few = (partial(per_entry, size, folder) for size in (20_000, 2000))
        yield Goal(f"ls -l of a {name} of 20,000, per file", many, "2,000", few, "≤ 1.3")


def filming(folders: Folders) -> Iterator[Goal]:
    video, archive, size = folders.scratch / "video.mp4", folders.scratch / "video-archive", 8_000_000_000

    def take_in() -> Cost:
        with video.open("wb") as file:
            file.write(struct.pack(">I4s4sI4s", 20, b"ftyp", b"isom", 0, b"isom"))
            file.write(struct.pack(">I4sQ", 1, b"mdat", size - 20))
            file.truncate(size)
        run("siafs", "init", remove(archive))
        return siafs(archive, "import", video)

    def check() -> Cost:
        if not archive.exists():
            take_in()
        return siafs(archive, "fsck")

    yield memory_goal("import of one 8 GB video", take_in, 300)
    yield memory_goal("fsck of one 8 GB video", check, 300)
