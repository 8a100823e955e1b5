"""Import, fsck and the mount against cp, ExifTool, restic, git-annex, bagit and bindfs."""

import contextlib
import functools
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.inputs import large_jpegs, small_jpegs
from benchmarks.measuring import (
    Cost,
    alternate,
    evict,
    mount_megabytes,
    read_all,
    remove,
    run,
    shell,
    siafs,
    siafs_mount,
    warm,
)
from benchmarks.results import Row

_GIT = "git -c user.name=bench -c user.email=bench@example.org"


class Collection:
    """One set of pictures, and each program's copy of it. Setting a program up is never timed."""

    def __init__(self, folder: Path, generate: Callable[[Path], Path]) -> None:
        self.folder = folder
        self.pictures = folder / "pictures"
        self.archive = folder / "archive"
        self.mountpoint = folder / "mount"
        self.mountpoint.mkdir(parents=True, exist_ok=True)
        self._restic = (
            "restic",
            "--quiet",
            "--repo",
            folder / "restic",
            "--cache-dir",
            folder / "restic-cache",
        )
        os.environ["RESTIC_PASSWORD"] = "bench"
        if not self.pictures.exists():
            generate(self.pictures)

    def siafs_import(self) -> Cost:
        run("siafs", "init", remove(self.archive))
        warm(self.pictures)
        return siafs(self.archive, "import", self.pictures)

    def siafs_import_again(self) -> Cost:
        warm(self.pictures, self.archive)
        return siafs(self.archive, "import", self.pictures)

    def siafs_inbox(self) -> Cost:
        archive = self.folder / "inbox-archive"
        run("siafs", "init", remove(archive))
        warm(self.pictures)
        with siafs_mount(archive, self.mountpoint):
            cost = shell(
                'cp -r "$1" "$2/inbox/"; siafs -a "$3" sync', self.pictures, self.mountpoint, archive
            )
            return Cost(cost.seconds, mount_megabytes(archive))

    def copy(self) -> Cost:
        target = remove(self.folder / "copy")
        warm(self.pictures)
        return shell('cp -r "$1" "$2"; sync', self.pictures, target)

    def exiftool(self) -> Cost:
        target = remove(self.folder / "copy")
        warm(self.pictures)
        by_date = ("-Directory<DateTimeOriginal", "-d", f"{target}/%Y/%Y_%m_%d")
        return run("exiftool", "-q", "-q", "-r", "-o", f"{target}/", *by_date, self.pictures)

    def restic_backup(self) -> Cost:
        remove(self.folder / "restic")
        run(*self._restic, "init")
        warm(self.pictures)
        return run(*self._restic, "backup", self.pictures)

    def git_annex(self) -> Cost:
        target = remove(self.folder / "copy")
        shell(f'git init -q "$1"; cd "$1"; {_GIT} annex init', target)
        warm(self.pictures)
        return shell(
            f'{_GIT} annex import --duplicate "$1"; {_GIT} commit -qm add', self.pictures, cwd=target
        )

    def fsck_cached(self) -> Cost:
        warm(self.archive)
        return siafs(self.archive, "fsck", "--cached")

    def fsck_cold(self) -> Cost:
        evict(self.archive / "objects")
        return siafs(self.archive, "fsck")

    def read_cold(self) -> Cost:
        evict(self.archive / "objects")
        return read_all(self.archive / "objects")

    def bagit_validate(self) -> Cost:
        bag = self.folder / "bag"
        if not bag.exists():
            shell('cp -r "$1" "$2"; bagit.py --quiet --processes 2 "$2"', self.pictures, bag)
        warm(bag)
        return run("bagit.py", "--quiet", "--validate", "--processes", 2, bag)

    def restic_check(self) -> Cost:
        warm(self.folder / "restic")
        return run(*self._restic, "check", "--read-data")

    def through_siafs(self, work: Callable[[Path], Cost]) -> Cost:
        warm(self.archive)
        with siafs_mount(self.archive, self.mountpoint):
            return Cost(work(self.mountpoint / "by-date").seconds, mount_megabytes(self.archive))

    def through_bindfs(self, work: Callable[[Path], Cost]) -> Cost:
        warm(self._tree)
        with self._mounted("bindfs", "-f", "--no-allow-other", self._tree):
            return Cost(work(self.mountpoint).seconds)

    def through_restic(self, work: Callable[[Path], Cost]) -> Cost:
        warm(self.folder / "restic")
        with self._mounted(*self._restic, "mount"):
            return Cost(work(self.mountpoint / "snapshots/latest" / self.pictures.relative_to("/")).seconds)

    def prepare_for_reading(self) -> None:
        if not self.archive.exists():
            self.siafs_import()
        if not (self.folder / "restic").exists():
            self.restic_backup()

    @functools.cached_property
    def _tree(self) -> Path:
        """by-date as a plain folder."""
        with siafs_mount(self.archive, self.mountpoint):
            run("cp", "-r", self.mountpoint / "by-date", remove(self.folder / "tree"))
        return self.folder / "tree"

    @contextlib.contextmanager
    def _mounted(self, *command: str | Path) -> Iterator[None]:
        with subprocess.Popen(
            [*command, self.mountpoint], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as server:
            try:
                while not self.mountpoint.is_mount():
                    if server.poll() is not None:
                        sys.exit(f"{command[0]} could not mount")
                    time.sleep(0.05)
                yield
            finally:
                subprocess.run(["fusermount3", "-uz", self.mountpoint], check=False)


def importing(work: Path, rounds: int) -> Iterator[Row]:
    for name, each in _collections(work):
        contenders = {"siafs": each.siafs_import, "again": each.siafs_import_again, "cp -r + sync": each.copy}
        contenders |= {"ExifTool": each.exiftool, "restic": each.restic_backup, "git-annex": each.git_annex}
        targets = {"cp -r + sync": "", "ExifTool": "≥ 7", "git-annex": "≥ 7", "restic": ""}
        if name == "large":
            contenders["inbox"] = each.siafs_inbox
            targets = {"cp -r + sync": "≤ 2", "ExifTool": "> 1", "restic": "> 1", "git-annex": "> 1"}
        costs = alternate(rounds, contenders)
        yield from _against(f"import, {name}", costs, targets)
        yield Row(f"import again, {name}", costs["again"], "the first import", costs["siafs"], "≤ 0.25")
        if "inbox" in costs:
            yield Row("copy into inbox/ and sync, large", costs["inbox"], "import", costs["siafs"], "≤ 3")


def checking(work: Path, rounds: int) -> Iterator[Row]:
    for name, each in _collections(work):
        each.prepare_for_reading()
        costs = alternate(
            rounds, {"siafs": each.fsck_cached, "bagit": each.bagit_validate, "restic": each.restic_check}
        )
        targets = {"bagit": "> 1", "restic": "≥ 3"} if name == "large" else {"bagit": "≤ 2", "restic": ""}
        yield from _against(f"fsck --cached, {name}", costs, targets)
        costs = alternate(rounds, {"siafs": each.fsck_cold, "reading the files": each.read_cold})
        yield from _against(f"fsck from a cold disk, {name}", costs, {"reading the files": "≤ 1.2"})


def mounting(work: Path, rounds: int) -> Iterator[Row]:
    jobs = {
        "large": ("first read through the mount", read_all, {"bindfs": "≤ 2.5", "restic": "≥ 2"}),
        "small": (
            "ls -lR by-date",
            lambda folder: run("ls", "-lR", folder),
            {"bindfs": "≤ 3", "restic": "> 1"},
        ),
    }
    for name, each in _collections(work):
        each.prepare_for_reading()
        title, job, targets = jobs[name]
        mounts = {"siafs": each.through_siafs, "bindfs": each.through_bindfs, "restic": each.through_restic}
        costs = alternate(rounds, {peer: functools.partial(through, job) for peer, through in mounts.items()})
        yield from _against(f"{title}, {name}", costs, targets)


def starting(_: Path, rounds: int) -> Iterator[Row]:
    peer = "import sqlalchemy"
    costs = alternate(
        5 * rounds, {"siafs": lambda: run("siafs", "--help"), peer: lambda: run(sys.executable, "-c", peer)}
    )
    yield Row("siafs --help", Cost(costs["siafs"].seconds), peer, Cost(costs[peer].seconds), "≤ 0.5")


def _collections(work: Path) -> Iterator[tuple[str, Collection]]:
    yield "large", Collection(work / "large", large_jpegs)
    yield "small", Collection(work / "small", small_jpegs)


def _against(work: str, costs: dict[str, Cost], targets: dict[str, str]) -> Iterator[Row]:
    return (Row(work, costs["siafs"], peer, costs[peer], target) for peer, target in targets.items())
