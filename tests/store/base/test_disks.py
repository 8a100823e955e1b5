"""Tracing a file system to its disks, on a made-up /sys."""

import os
import sys

import pytest

from store.base import disks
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
    lines = f"1 0 0:1 / / rw - tmpfs tmpfs rw\n2 1 0:2 / {tmp_path} rw shared:1 - zfs tank/my\\040photos rw\n"
    monkeypatch.setattr(disks, "MOUNTS", write_file(tmp_path / "mountinfo", lines))
    assert traced("none") == {"pool tank"}
