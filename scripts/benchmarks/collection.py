"""One set of pictures, and what each program does with it."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path

from benchmarks import bare_copy
from benchmarks.goals import Folders
from benchmarks.inputs import takeout
from benchmarks.measuring import (
    Cost,
    evict,
    made_once,
    mount_megabytes,
    mount_process,
    read_all,
    remove,
    run,
    shell,
    siafs,
    siafs_mount,
    timed,
    warm,
)
from store.core.layout import Layout

_HEAD_BYTES = 256 * 1024
_GIT = "git -c user.name=bench -c user.email=bench@example.org"


class Collection:
    """Each program's copy is made when it is first needed. Setting a program up is never timed."""

    def __init__(self, folders: Folders, name: str, generate: Callable[[Path], Path]) -> None:
        self.name = name
        self.folder = folder = folders.scratch / name
        self.mountpoint = folder / "mount"
        self.mountpoint.mkdir(parents=True)
        self._pictures, self._generate = folders.inputs / name / "pictures", generate
        self._archive = folder / "archive"
        self._restic = (
            "restic",
            "--quiet",
            "--repo",
            folder / "restic",
            "--cache-dir",
            folder / "restic-cache",
        )
        os.environ["RESTIC_PASSWORD"] = "bench"

    @property
    def pictures(self) -> Path:
        return made_once(self._pictures, self._generate)

    @property
    def archive(self) -> Path:
        if not self._archive.exists():
            self.siafs_import()
        return self._archive

    def siafs_import(self) -> Cost:
        run("siafs", "init", remove(self._archive))
        warm(self.pictures)
        return siafs(self._archive, "import", self.pictures)

    def siafs_import_without_xml(self) -> Cost:
        archive = remove(self.folder / "copy")
        run("siafs", "init", archive)
        settings = archive / "siafs.toml"
        others = re.sub(r"(?m)^metadata_xml\b.*\n", "", settings.read_text("utf-8"))
        settings.write_text(f"metadata_xml = false\n{others}", "utf-8")
        warm(self.pictures)
        return siafs(archive, "import", self.pictures)

    def siafs_import_takeout(self, packing: str | None) -> Cost:
        """The pictures as Google exports them: packed as "zip" or "gztar", or else unpacked."""
        source = unpacked = made_once(self._pictures.with_name("takeout"), partial(takeout, self.pictures))
        if packing:
            source = made_once(
                unpacked.with_name(packing),
                lambda folder: shutil.make_archive(str(folder / "takeout-001"), packing, unpacked),
            )
        archive = remove(self.folder / "copy")
        run("siafs", "init", archive)
        warm(source)
        return siafs(archive, "import", *source.iterdir())

    def siafs_rebuild(self) -> Cost:
        warm(self.archive)
        return siafs(self.archive, "rebuild")

    def siafs_find(self) -> Cost:
        return Cost(siafs(self.archive, "find", "seq:5").seconds)

    def catalog_per_photo(self) -> Cost:
        """As the import leaves it, with its write-ahead log."""
        catalog = Layout(self.archive).catalog
        size = sum(path.stat().st_size for path in catalog.parent.glob(f"{catalog.name}*"))
        return Cost(0, bytes=size / len(list(self.pictures.rglob("*.jpg"))))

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

    def bare_copy(self) -> Cost:
        target = remove(self.folder / "copy")
        warm(self.pictures)
        return run(sys.executable, bare_copy.__file__, self.pictures, target)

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
        warm(self._restic_repository)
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
        warm(self._restic_repository)
        with self._mounted(*self._restic, "mount"):
            return Cost(work(self.mountpoint / "snapshots/latest" / self.pictures.relative_to("/")).seconds)

    def heads_through_siafs(self) -> Cost:
        """The bytes are what the mount's process read, or what the disk did for it if that is more."""
        with siafs_mount(self.archive, self.mountpoint):
            evict(self.archive)
            process = mount_process(self.archive)
            before = process.io_counters()
            cost = _read_heads(self.mountpoint / "by-date")
            time.sleep(0.3)  # For what the kernel reads ahead.
            after = process.io_counters()
        read = max(after.read_chars - before.read_chars, after.read_bytes - before.read_bytes)
        return Cost(cost.seconds, bytes=read / len(list(self.pictures.rglob("*.jpg"))))

    def heads_through_bindfs(self) -> Cost:
        with self._mounted("bindfs", "-f", "--no-allow-other", self.pictures):
            evict(self.pictures)
            return _read_heads(self.mountpoint)

    @property
    def _restic_repository(self) -> Path:
        if not (self.folder / "restic").exists():
            self.restic_backup()
        return self.folder / "restic"

    @cached_property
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


def _read_heads(folder: Path) -> Cost:
    """As a file manager does for thumbnails."""

    def read() -> None:
        for parent, subfolders, names in os.walk(folder):
            subfolders[:] = set(subfolders) - {".metadata"}
            for name in names:
                with open(f"{parent}/{name}", "rb") as file:
                    if len(file.read(_HEAD_BYTES)) != _HEAD_BYTES:
                        sys.exit(f"{name} is too short")

    return timed(read)
