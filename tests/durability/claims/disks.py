"""The disks of an archive and its mirrors, and all that can go wrong with them."""

import contextlib
import errno
import os
import shutil
import threading
from dataclasses import dataclass, field
from pathlib import Path

import pyrage

from store.base import durable
from store.mirrors.encryption.keys import Key
from tests.support.damage import files_below, flip, truncate

ARCHIVE = "archive"
MIRRORS = ("one", "two")
ENCRYPTED = "two"
LARGEST_FILE = 100_000  # On a disk that takes no large files.
HARMS = {
    "delete": Path.unlink,
    "empty": lambda path: truncate(path, 0),
    "cut": lambda path: truncate(path, path.stat().st_size // 2),
    "flip": flip,
}


@dataclass
class Damage:
    original: bytes = field(repr=False)
    left: bytes | None = field(repr=False)
    was_newest_segment: bool
    seen: bool = False


class Disks(durable.Disk):
    """Nothing is synced: a kill loses no write, and test_every_step.py has the power cuts."""

    def __init__(self, folder):
        self.folder, self.key_file = folder, folder.with_name("key.txt")
        self.unplugged, self.full, self.small_files_only = set(), set(), set()
        self.damage = {store: {} for store in (ARCHIVE, *MIRRORS)}  # By key, until it is mended.
        self.was_killed = False
        self._steps_to_live = None
        self._lock = threading.Lock()
        self._at_the_kill = folder.with_name("at-the-kill")

    def place(self, store):
        return self.folder / (f"{store}.away" if store in self.unplugged else store)

    def store_of(self, path):
        return os.fspath(path).removeprefix(f"{self.folder}{os.sep}").partition(os.sep)[0]

    def in_reach(self):
        return [name for name in MIRRORS if name not in self.unplugged]

    def key_option(self, store):
        return ["--key-file", self.key_file] * (store == ENCRYPTED)

    def stored(self, store, part):
        root = self.place(store)
        return sorted(path.relative_to(root).as_posix() for path in root.glob(f"{part}/*/*"))

    def stored_name(self, store, key):
        if store != ENCRYPTED or not key.startswith("objects/"):
            return key
        name = Key(self.key_file).mac("name", key)
        return f"objects/{name[:2]}/{name}.age"

    def content(self, store, key):
        """As it lies on the disk."""
        path = self.place(store) / self.stored_name(store, key)
        return path.read_bytes() if path.exists() else None

    def readable(self, store):
        """Each file's content by its true path, for someone who has the key."""
        files = files_below(self.place(store))
        if store == ENCRYPTED:
            identity = Key(self.key_file).identity
            for name, data in list(files.items()):
                with contextlib.suppress(pyrage.DecryptError, OSError):
                    plain = pyrage.decrypt(data, [identity])
                    del files[name]
                    files[plain[64:256].rstrip().decode()] = plain[256:]
        return files

    def unplug(self, name):
        """Leaves an empty mount point."""
        if name not in self.unplugged:
            self.unplugged.add(name)
            (self.folder / name).rename(self.place(name))
            (self.folder / name).mkdir()

    def plug_in(self, name):
        if name in self.unplugged:
            (self.folder / name).rmdir()
            self.place(name).rename(self.folder / name)
            self.unplugged.remove(name)

    def harm(self, store, key, how):
        original, earlier = self.content(store, key), self.damage[store].get(key)
        if original and not (earlier and earlier.left == original):
            is_newest = [key] == self.stored(store, "journal")[-1:]
            HARMS[how](self.place(store) / self.stored_name(store, key))
            self.damage[store][key] = Damage(original, self.content(store, key), is_newest)

    def has_damaged_segment(self):
        return any(key.startswith("journal/") for damaged in self.damage.values() for key in damaged)

    def note_seen(self, store, *keys):
        for key in self.damage[store].keys() & keys:
            self.damage[store][key].seen = True

    def review_damage(self):
        """A bad file that siafs has moved or replaced is one that it has seen."""
        for store, damaged in self.damage.items():
            for key, damage in list(damaged.items()):
                content = self.content(store, key)
                damage.seen |= content != damage.left
                if content not in (damage.left, None):
                    del damaged[key]
                damage.left = content

    @contextlib.contextmanager
    def killing(self, after_steps):
        """The block runs to its end, and must close all it opens. Then the disks are as they were at that step."""
        self.was_killed, self._steps_to_live = False, after_steps
        try:
            yield
        finally:
            self._steps_to_live = None
        if self.was_killed:
            shutil.rmtree(self.folder)
            self._at_the_kill.rename(self.folder)

    def kill_after(self, steps):
        """Within `killing`."""
        self._steps_to_live = steps
        self._step()

    def write(self, path, chunks, mode=0o666):
        self._step(needs_room=path)
        if self.store_of(path) in self.small_files_only:
            chunks = list(chunks)
            if sum(map(len, chunks)) > LARGEST_FILE:
                raise OSError(errno.EFBIG, os.strerror(errno.EFBIG), str(path))
        super().write(path, chunks, mode)

    def sync(self, paths):
        self._step()

    def make_folder(self, path):
        self._step(needs_room=path)
        super().make_folder(path)

    def rename(self, source, target):
        self._step()
        super().rename(source, target)

    def link(self, source, target):
        self._step()
        super().link(source, target)

    def remove(self, path):
        self._step()
        super().remove(path)

    def _step(self, needs_room=None):
        with self._lock:
            if self._steps_to_live == 0:
                copy_folder(self.folder, self._at_the_kill)
                self.was_killed = True
            if self._steps_to_live is not None:
                self._steps_to_live -= 1
        if needs_room and self.store_of(needs_room) in self.full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(needs_room))


def copy_folder(source, target):
    """Another thread may be removing a temporary file."""
    os.mkdir(target)
    for entry in list(os.scandir(source)):
        copy = os.path.join(target, entry.name)
        with contextlib.suppress(FileNotFoundError):
            if entry.is_dir():
                copy_folder(entry.path, copy)
            elif not entry.name.endswith("-shm"):
                shutil.copy2(entry.path, copy)
