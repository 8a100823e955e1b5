"""Objects too large to verify at every open are verified beside the reading."""

import errno
import os

import pytest

from store.base.digests import CHUNK_SIZE
from store.mirrors import verified_read
from tests.support.archives import jpeg_bytes, siafs
from tests.support.trees import refused
from views import verified_open

DAY = "2014/2014_08_12"
DATA = jpeg_bytes("large") + bytes(range(256)) * (CHUNK_SIZE // 256)
PIECE = len(DATA) // 10 + 1


@pytest.fixture
def stored(disk, monkeypatch):
    monkeypatch.setattr(verified_read, "VERIFY_ON_OPEN_LIMIT", 1000)
    monkeypatch.setattr(verified_open, "_CLOCK_STEP_NS", -1)
    disk.write("/inbox/a.jpg", DATA)
    disk.sync()
    return next(disk.repo.layout.objects.glob("*/*"))


def decay(path):
    before = path.stat()
    path.chmod(0o644)
    path.write_bytes(DATA[:5000] + b"rot" + DATA[5003:])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def read_in_pieces(disk, path):
    """Backwards, and each piece by an open of its own, as a download manager may."""
    data = b""
    for offset in reversed(range(0, len(DATA), PIECE)):
        with disk.opened(path, os.O_RDONLY) as file:
            data = file.read(PIECE, offset) + data
    return data


@pytest.mark.parametrize("view", ["by-date", "unmanaged"])
def test_decay_fails_a_whole_read_but_not_a_glance(disk, stored, view):
    path = f"/{view}/{DAY}/a.jpg"
    assert read_in_pieces(disk, path) == DATA
    decay(stored)
    with disk.opened(path, os.O_RDONLY) as file:
        assert (file.read(100, 0), file.read(100, len(DATA) - 100)) == (DATA[:100], DATA[-100:])
    with refused(errno.EIO):
        read_in_pieces(disk, path)


def test_the_next_read_comes_from_a_mirror(disk, stored, tmp_path):
    siafs(disk.repo, "mirror", "add", "usb", tmp_path / "usb")
    decay(stored)
    with refused(errno.EIO):
        disk.read(f"/by-date/{DAY}/a.jpg")
    assert disk.read(f"/by-date/{DAY}/a.jpg") == DATA


def test_decay_does_not_pass_into_an_edit(disk, stored):
    decay(stored)
    with refused(errno.EIO):
        disk.truncate(f"/unmanaged/{DAY}/a.jpg", 6000)
