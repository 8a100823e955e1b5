"""Random operations on unmanaged/ and on a plain folder must agree, through check-ins, remounts and kills."""

import errno
import os
import random
import stat

import pytest

from store.core.rebuild import rebuild_catalog
from tests.support.systems import not_on_windows
from tests.support.trees import histories

pytestmark = not_on_windows("the plain folder that serves as the model must be a POSIX one")

NAMES = ["a.dat", "b.dat", "A.dat", "a.dat.bak", "x.tmp", ".hidden", "é", "d", "e", "d.tmp"]
SAME = {errno.EEXIST: errno.ENOTEMPTY}  # POSIX allows either for a folder in the way.


class Plain:
    """A real folder, with the tree's calls."""

    def __init__(self, root):
        self.root = root
        (root / "unmanaged").mkdir(parents=True)

    def __getattr__(self, call):
        def run(*arguments):
            real = [f"{self.root}{each}" if isinstance(each, str) else each for each in arguments]
            return getattr(os, call)(*real)

        return run

    def open(self, path, flags):
        return PlainFile(os.open(f"{self.root}{path}", flags, 0o644))

    def contents(self, path):
        top = self.root / path.lstrip("/")
        return {
            str(each.relative_to(top)): None if each.is_dir() else each.read_bytes()
            for each in top.rglob("*")
        }


class PlainFile:
    def __init__(self, descriptor):
        self.descriptor = descriptor

    def write(self, data, offset):
        return os.pwrite(self.descriptor, data, offset)

    def read(self, size, offset):
        return os.pread(self.descriptor, size, offset)

    def truncate(self, size):
        os.ftruncate(self.descriptor, size)

    def flush(self):
        pass

    def release(self):
        os.close(self.descriptor)


class Pair:
    def __init__(self, disk, plain, seed):
        self.disk, self.plain, self.random = disk, plain, random.Random(seed)
        self.files = []

    def both(self, targets, call, *arguments):
        results = []
        for target in targets:
            try:
                results.append(getattr(target, call)(*arguments))
            except OSError as error:
                results.append(error)
        codes = [SAME.get(each.errno, each.errno) if isinstance(each, OSError) else None for each in results]
        if call == "rename":  # Where two things are wrong, systems differ in which they name.
            codes = [bool(code) for code in codes]
        assert codes[0] == codes[1], (call, arguments, results)
        return None if codes[0] else results

    def call(self, call, *arguments):
        return self.both((self.disk, self.plain), call, *arguments)

    def path(self):
        present = self.plain.contents("/unmanaged")
        if present and self.random.random() < 0.6:
            return f"/unmanaged/{self.random.choice(sorted(present))}"
        folder = self.random.choice(["", *(f"{name}/" for name in sorted(present) if present[name] is None)])
        return f"/unmanaged/{folder}{self.random.choice(NAMES)}"

    def open(self):
        flags = self.random.choice(
            [0, os.O_CREAT, os.O_CREAT | os.O_TRUNC, os.O_CREAT | os.O_EXCL, os.O_TRUNC]
        )
        if file := self.call("open", self.path(), os.O_RDWR | flags):
            self.files.append(file)
            self.write(file)
            if self.random.random() < 0.8:
                self.close()

    def write(self, file=None):
        data, offset = self.random.randbytes(self.random.randint(1, 60)), self.random.choice([0, 0, 7, 90])
        self.both(file or self.random.choice(self.files), "write", data, offset)

    def close(self):
        file = self.files.pop()
        ours, theirs = self.both(file, "read", 1000, 0)
        assert ours == theirs
        self.both(file, "flush")
        self.both(file, "release")

    def restart(self, how):
        while self.files:
            self.close()
        how()

    def step(self):
        choices = [
            (25, self.open),
            (20, lambda: self.call("rename", self.path(), self.path())),
            (7, lambda: self.call("mkdir", self.path())),
            (4, lambda: self.call("rmdir", self.path())),
            (8, lambda: self.call("unlink", self.path())),
            (5, lambda: self.call("truncate", self.path(), self.random.choice([0, 5, 120]))),
            (3, lambda: self.call("chmod", self.path(), self.random.choice([0o700, 0o750]))),
            (3, self.disk.sync),
            (3, self.disk.background_round),
            (1, lambda: self.restart(self.disk.remount)),
            (2, lambda: self.restart(self.disk.kill_and_remount)),
        ]
        if self.files:
            file = self.random.choice(self.files)
            choices += [(5, self.write), (4, self.close), (2, lambda: self.both(file, "truncate", 30))]
        weights, steps = zip(*choices, strict=True)
        self.random.choices(steps, weights)[0]()

    def compare(self):
        expected = self.plain.contents("/unmanaged")
        assert self.disk.contents("/unmanaged") == expected
        for name in expected:
            ours, theirs = (
                self.disk.stat(f"/unmanaged/{name}").mode,
                self.plain.stat(f"/unmanaged/{name}").st_mode,
            )
            assert stat.filemode(ours) == stat.filemode(theirs)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SIAFS_MODEL_SEEDS", 4))))
def test_unmanaged_agrees_with_a_plain_folder(disk, tmp_path, wait, seed):
    umask = os.umask(0o022)
    pair = Pair(disk, Plain(tmp_path / "plain"), seed)
    try:
        for _ in range(200):
            pair.step()
            wait(pair.random.choice([0, 0, 1, 5]))
            pair.compare()
    finally:
        os.umask(umask)
    pair.restart(disk.remount)
    rebuild_catalog(disk.repo)
    disk.remount()
    pair.compare()

    archived = {data for versions in histories(disk.repo).values() for data in versions}
    for name, data in pair.plain.contents("/unmanaged").items():
        if data and any(data) and "tmp" not in name and ".hidden" not in name:
            assert data in archived, name
