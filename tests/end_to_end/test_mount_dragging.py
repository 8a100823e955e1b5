"""Renames between views through the kernel, whose caches take the source for gone and the target for there."""

import os
import subprocess

import pytest

from tests.support.archives import import_into, jpeg_bytes, write_jpeg
from tests.support.mounts import FUSE_VERSIONS, mounted
from tests.support.programs import require

pytestmark = pytest.mark.mount
DAY = "2014/2014_08_12"


@pytest.mark.parametrize("fuse", FUSE_VERSIONS)
def test_drags_copies_and_the_delete_key(repo, tmp_path, fuse):
    require("gio")
    import_into(repo, write_jpeg(tmp_path / "card" / "a.jpg", "a"))
    with mounted(repo, tmp_path / "mnt", fuse=fuse) as mount:
        day, category = mount / "by-date" / DAY, mount / "by-category/Day"
        day.rename(category)
        assert (day / "a.jpg").read_bytes() == (category / "a.jpg").read_bytes() == jpeg_bytes("a")
        (mount / "by-document/NARA").mkdir()
        (day / "a.jpg").rename(page := mount / "by-document/NARA/a.jpg")
        assert page.read_bytes() == (day / "a.jpg").read_bytes()
        assert "0001_a.jpg" in os.listdir(mount / "by-document/NARA/NARA")

        subprocess.run(["cp", "-p", day / "a.jpg", copy := mount / "unmanaged/copy.jpg"], check=True)
        assert copy.stat().st_mode & 0o777 == 0o644
        desktop = os.environ | {"HOME": str(tmp_path), "GIO_USE_VFS": "local"}
        for path, in_trash in (copy, []), (mount / "unmanaged" / DAY / "a.jpg", ["a.jpg"]):
            subprocess.run(["gio", "trash", path], env=desktop, check=True)
            assert (path.exists(), os.listdir(mount / "trash")) == (False, in_trash)
        (mount / "trash/a.jpg").rename(mount / "unmanaged/back.jpg")
        assert os.listdir(category) == ["a.jpg"]
