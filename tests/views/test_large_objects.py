"""Large objects are verified block by block, whenever they are read."""

import errno
import os
import random
import shutil

import pytest

from store.base.digests import BLOCK_SIZE
from store.mirrors import verified_read
from tests.support.archives import jpeg_bytes, siafs
from tests.support.trees import refused

DAY = "2014/2014_08_12"
PATH = f"/by-date/{DAY}/a.jpg"
DATA = jpeg_bytes("large") + random.Random(1).randbytes(20 * BLOCK_SIZE)
ROTTEN = 5 * BLOCK_SIZE + 7


@pytest.fixture
def stored(disk):
    disk.write("/inbox/a.jpg", DATA)
    disk.sync()
    return next(disk.repo.layout.objects.glob("*/*"))


@pytest.fixture
def alarms(disk):
    raised = []
    disk.repo.on_damage = raised.append
    return raised


def decay(path, offset=ROTTEN):
    before = path.stat()
    path.chmod(0o644)
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"rot")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("view", ["by-date", "unmanaged"])
def test_decay_after_the_open_fails_its_block_and_no_other(disk, stored, view):
    with disk.opened(f"/{view}/{DAY}/a.jpg", os.O_RDONLY) as file:
        assert file.read(len(DATA) + 1, 0) == DATA
        decay(stored)
        assert (file.read(100, 0), file.read(200, len(DATA) - 100)) == (DATA[:100], DATA[-100:])
        with refused(errno.EIO):
            file.read(10, ROTTEN)


def test_a_bad_block_comes_from_a_mirror_that_is_bad_elsewhere(disk, stored, alarms, tmp_path):
    siafs(disk.repo, "mirror", "add", "usb", tmp_path / "usb")
    decay(stored)
    decay(next((tmp_path / "usb/objects").glob("*/*")), ROTTEN + BLOCK_SIZE)
    assert disk.read(PATH) == DATA
    assert alarms == [stored.name]


def test_a_mirror_with_the_same_bad_block_is_not_up_to_date(disk, stored, tmp_path):
    siafs(disk.repo, "mirror", "add", "usb", tmp_path / "usb")
    decay(stored)
    decay(next((tmp_path / "usb/objects").glob("*/*")))
    assert "  up to date" in siafs(disk.repo, "mirror", "list").stdout
    with refused(errno.EIO):
        disk.read(PATH)
    assert "  up to date" not in siafs(disk.repo, "mirror", "list", status=None).stdout


def test_a_missing_object_comes_from_a_mirror(disk, stored, alarms, tmp_path):
    siafs(disk.repo, "mirror", "add", "usb", tmp_path / "usb")
    stored.unlink()
    assert disk.read(PATH) == DATA
    assert alarms == [stored.name]


def test_decay_does_not_pass_into_an_edit(disk, stored):
    decay(stored)
    with refused(errno.EIO):
        disk.truncate(f"/unmanaged/{DAY}/a.jpg", ROTTEN + 100)


def test_bad_block_digests_are_made_again_and_are_no_damage(disk, stored, alarms):
    (kept,) = (disk.repo.layout.cache / "blocks").glob("*/*")
    sound = kept.read_bytes()
    decay(kept, 3)
    assert disk.read(PATH) == DATA
    assert (alarms, kept.read_bytes()) == ([], sound)


def test_fsck_makes_missing_block_digests(disk, stored):
    shutil.rmtree(disk.repo.layout.cache / "blocks")
    siafs(disk.repo, "fsck")
    assert disk.repo.objects.blocks.find(stored.name)


def test_running_out_of_descriptors_is_no_damage(disk, stored, alarms, monkeypatch):
    def exhausted(_path):
        raise OSError(errno.EMFILE, os.strerror(errno.EMFILE))

    shutil.rmtree(disk.repo.layout.cache / "blocks")
    monkeypatch.setattr(verified_read, "read_chunks", exhausted)
    with refused(errno.EMFILE):
        disk.read(PATH)
    assert not alarms
