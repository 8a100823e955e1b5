"""Ways to damage a file, and a small mirrored archive to do it to."""

import hashlib
import os
import shutil
import sqlite3
from contextlib import closing

from store.core.config.settings import change_settings
from store.core.creation import create_archive
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.derived.after_commit import follow_commits
from store.mirrors.add_remove import add_mirror
from store.safety.fsck.options import Options
from store.safety.fsck.run import run_fsck
from tests.support.archives import import_into, jpeg_bytes, write_file
from views.staging.control import sync_archive

DAYS = ["2014:08:12", "2014:08:12", "2014:09:01", "2015:01:02"]


def sha256_of(data):
    return hashlib.sha256(data).hexdigest()


def overwrite(path, data):
    """As a failing disk would: the modification time stays."""
    before = path.stat()
    path.chmod(0o644)
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def flip(path, *offsets):
    data = bytearray(path.read_bytes())
    for offset in offsets or [len(data) // 2]:
        data[offset] ^= 0x10
    overwrite(path, data)


def truncate(path, size=100):
    overwrite(path, path.read_bytes()[:size])


def files_below(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


class Site:
    """An archive and its mirrors side by side in one folder, which may be copied or moved."""

    def __init__(self, folder):
        self.folder = folder
        self.root = folder / "archive"

    @classmethod
    def create(cls, folder, mirrors=("one", "two"), photos=4):
        """Each photo is a commit of its own."""
        site = cls(folder)
        with create_archive(site.root) as repo:
            for name in mirrors:
                add_mirror(repo, name, str(folder / name))
            change_settings(repo.layout.settings, mirrors={name: f"../{name}" for name in mirrors})
            follow_commits(repo)
            for index in range(photos):
                import_into(repo, site.write_source(index))
        return site

    def copy_to(self, folder):
        shutil.copytree(self.folder, folder)
        return Site(folder)

    def open(self, **options):
        return Repository(self.root, **options)

    def photo(self, index):
        return jpeg_bytes(index, captured=f"{DAYS[index % len(DAYS)]} 10:00:{index % 60:02d}")

    def write_source(self, index):
        return write_file(self.folder / "card" / f"p{index}.jpg", self.photo(index))

    def add(self, index, *, mirrored=True):
        with self.open() as repo:
            if mirrored:
                follow_commits(repo)
            return import_into(repo, self.write_source(index))

    def object(self, index, store="archive"):
        return self.folder / store / object_key(sha256_of(self.photo(index)))

    def segment(self, number, store="archive"):
        """-1 is the newest there."""
        if number < 0:
            return sorted((self.folder / store).glob("journal/*/*.jsonl"))[number]
        return self.folder / store / segment_key(number)

    def stored(self, store="archive"):
        """The objects and segments, by key."""
        return {
            f"{part}/{key}": data
            for part in ("objects", "journal")
            for key, data in files_below(self.folder / store / part).items()
        }

    def quarantined(self, store="archive"):
        return list(files_below(self.folder / store / "quarantine").values())

    def sql(self, statement):
        with closing(sqlite3.connect(self.root / "catalog.db")) as connection, connection:
            return connection.execute(statement).fetchall()

    def remove_catalog(self):
        for path in self.root.glob("catalog.db*"):
            path.unlink()

    def fsck(self, **options):
        with self.open(catch_up=False) as repo:
            return run_fsck(repo, Options(**options), check_in=lambda each: sync_archive(each).problems)


def codes(report):
    return sorted({(finding.store, finding.code.value) for finding in report.findings})
