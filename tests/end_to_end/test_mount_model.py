"""Random operations give the same results in unmanaged/ as in a plain folder."""

import errno
import os
import random

import pytest

from tests.support.archives import jpeg_bytes
from tests.support.mounts import mounted, tree_of

pytestmark = pytest.mark.mount

FOLDERS = ["", "", "", "a/", "b/", "a/b/"]
NAMES = ["a", "b", "one.jpg", "two.jpg", "three.jpg", "notes.txt", "one.xmp", "save.tmp", ".hidden"]
STEPS = 300


def write(path, flags, data, offset=0):
    descriptor = os.open(path, os.O_WRONLY | flags, 0o644)
    try:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.write(descriptor, data)
    finally:
        os.close(descriptor)


def write_while(path, data, action):
    with path.open("r+b", buffering=0) as file:
        action()
        file.write(data)
        file.seek(0)
        return file.read()


def set_time(path, nanoseconds):
    os.utime(path, ns=(0, nanoseconds))
    return path.stat().st_mtime_ns


def random_operation(chance, plain):
    """A description, and a function that applies the operation below a root."""
    existing = sorted(tree_of(plain))
    fresh, anywhere = (chance.choice(FOLDERS) + chance.choice(NAMES) for _ in range(2))
    path = chance.choice(existing) if existing and chance.random() < 0.85 else anywhere
    folder = chance.choice(FOLDERS[3:])
    data = chance.choice([jpeg_bytes(chance.randrange(40)), chance.randbytes(chance.randrange(6000))])
    number = chance.randrange(9000)
    operations = {
        "save": lambda root: write(root / fresh, os.O_CREAT | os.O_TRUNC, data),
        "save over": lambda root: write(root / path, os.O_CREAT | os.O_TRUNC, data),
        "create": lambda root: write(root / fresh, os.O_CREAT | os.O_EXCL, data),
        "patch": lambda root: write(root / path, 0, data[:50], number),
        "append": lambda root: write(root / path, os.O_APPEND, data),
        "truncate": lambda root: os.truncate(root / path, number % 3 and number),
        "copy": lambda root: write(root / fresh, os.O_CREAT | os.O_TRUNC, (root / path).read_bytes()),
        "rename": lambda root: os.rename(root / path, root / fresh),
        "rename over": lambda root: os.rename(root / anywhere, root / path),
        "unlink": lambda root: os.unlink(root / path),
        "mkdir": lambda root: os.mkdir(root / folder),
        "rmdir": lambda root: os.rmdir(root / path),
        "chmod": lambda root: os.chmod(root / path, 0o700 | number & 0o077),
        "utime": lambda root: set_time(root / path, (number - 4000) * 123_456_789_012_345),
        "setxattr": lambda root: os.setxattr(root / path, "user.note", data[:20]),
        "removexattr": lambda root: os.removexattr(root / path, "user.note"),
        "unlink while open": lambda root: write_while(root / path, data, (root / path).unlink),
        "rename while open": lambda root: write_while(
            root / path, data, lambda: (root / path).rename(root / fresh)
        ),
    }
    name = chance.choice(sorted(operations))
    return f"{name}: {path}, {fresh}, {anywhere}, {folder}", operations[name]


def outcome(operation, root):
    try:
        return operation(root)
    except OSError as error:
        return errno.errorcode[error.errno]


def state(root):
    def note(path):
        return "user.note" in os.listxattr(path) and os.getxattr(path, "user.note")

    return {
        name: (data, (root / name).stat().st_mode, note(root / name)) for name, data in tree_of(root).items()
    }


def times(root):
    return {path: path.stat().st_mtime_ns for path in root.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("fuse", "seed"), [("2", 1), ("3", 2)])
def test_unmanaged_agrees_with_a_plain_folder_throughout_and_after_a_remount(repo, tmp_path, fuse, seed):
    chance, plain, working = random.Random(seed), tmp_path / "plain", tmp_path / "mnt" / "unmanaged"
    plain.mkdir()
    with mounted(repo, tmp_path / "mnt", "--settle", "0.05", fuse=fuse) as mount:
        for step in range(STEPS):
            description, operation = random_operation(chance, plain)
            print(step, description)
            assert outcome(operation, working) == outcome(operation, plain)
            if chance.random() < 0.04:
                mount.sync(status=None)
            assert state(working) == state(plain)
        before = times(working)
    with mounted(repo, tmp_path / "mnt", fuse=fuse):
        assert state(working) == state(plain)
        assert times(working) == before
