"""Tracing a file system to its disks, on a made-up /sys."""

import os
import sys

import pytest

from store.base import disks, mounts
from tests.support.archives import write_file

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /sys")


@pytest.fixture
def traced(tmp_path, monkeypatch):
    """The disks of a folder whose file system is on that block device."""
    root = tmp_path / "sys"
    for partition in ("sda/sda1", "sda/sda2", "sdb/sdb1"):
        write_file(root / partition / "partition", "1")
    for device, parts in {"lvm": ["sda/sda2"], "crypt": ["lvm"], "raid": ["sda/sda1", "sdb/sdb1"]}.items():
        (root / device / "slaves").mkdir(parents=True)
        for part in parts:
            (root / device / "slaves" / os.path.basename(part)).symlink_to(root / part)

    def trace(device):
        monkeypatch.setattr(disks, "_block_device", lambda _: root / device)
        return disks.disks_of(tmp_path)

    return trace


def test_partitions_and_volumes_lead_to_their_disks(traced):
    assert traced("sda/sda1") == traced("sda/sda2") == traced("lvm") == traced("crypt") == {"sda"}
    assert (traced("sdb/sdb1"), traced("raid")) == ({"sdb"}, {"sda", "sdb"})


def test_datasets_of_one_pool_are_one_disk(traced, tmp_path, monkeypatch):
    lines = f"tmpfs / tmpfs rw 0 0\ntank/my\\040photos {tmp_path} zfs rw 0 0\n"
    monkeypatch.setattr(mounts, "LINUX_TABLE", write_file(tmp_path / "mounts", lines))
    assert traced("none") == {"pool tank"}


def test_two_mounts_of_one_share_are_one_disk(traced, tmp_path, monkeypatch):
    lines = "".join(f"//NAS/photos {tmp_path / name} cifs rw 0 0\n" for name in "ab")
    monkeypatch.setattr(mounts, "LINUX_TABLE", write_file(tmp_path / "mounts", lines))
    traced("none")
    one, other = (write_file(tmp_path / name / "file", "") for name in "ab")
    assert disks.disks_of(one) == disks.disks_of(other) == {"share //nas/photos"}
    assert (mounts.share_of(one), mounts.share_of(tmp_path)) == ("//NAS/photos", None)
