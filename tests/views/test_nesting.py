"""The limit on the depth of folders."""

import errno

import pytest

from tests.support.archives import jpeg_bytes
from tests.support.trees import refused
from views import nesting


def nest(disk, path, depth):
    for _ in range(depth):
        disk.mkdir(path := f"{path}/d")
    return path


@pytest.mark.parametrize(
    ("top", "room"), [("/unmanaged", 200), ("/inbox", 200), ("/by-category", 32), ("/by-document/.tmp", 199)]
)
def test_no_folder_is_made_or_moved_past_the_limit(disk, top, room):
    if not disk.exists(top):
        disk.mkdir(top)
    deepest = nest(disk, top, room)
    with refused(errno.ENAMETOOLONG):
        disk.mkdir(f"{deepest}/d")
    disk.mkdir(f"{top}/other")
    with refused(errno.ENAMETOOLONG):
        disk.rename(f"{top}/d", f"{top}/other/d")
    disk.rename(f"{top}/d/d", f"{top}/other/d")
    disk.write(f"{top}/other{'/d' * (room - 1)}/a.jpg", jpeg_bytes(1))
    assert disk.sync().checked_in == (0 if ".tmp" in top else 1)


def test_deeper_folders_that_an_archive_holds_are_shown_and_can_be_moved_up(disk, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(nesting, "DEPTH_LIMIT", 2000)
        path = ""
        for number in range(4):  # As a release without the limit allowed: short chains, put end to end.
            end = nest(disk, "/unmanaged", 100)
            if number:
                disk.rename("/unmanaged/chain", f"{end}/chain")
            else:
                disk.write(f"{end}/a.jpg", jpeg_bytes(1))
            disk.rename("/unmanaged/d", "/unmanaged/chain")
            path = f"/chain{'/d' * 99}{path}"
    disk.remount()
    assert disk.read(f"/unmanaged{path}/a.jpg") == jpeg_bytes(1)
    assert disk.names(f"/unmanaged{path}") == ["a.jpg"]
    disk.rename("/unmanaged/chain/d", "/unmanaged/.hidden")
    disk.rename("/unmanaged/.hidden", "/unmanaged/up")
    disk.sync()
    assert disk.read(f"/unmanaged/up{path.removeprefix('/chain/d')}/a.jpg") == jpeg_bytes(1)
