import hashlib
import os

import pytest

from store.library.search.queries import find_files
from tests.support.archives import jpeg_bytes
from tests.support.trees import Disk
from views.staging.checkin import batches

LARGE = jpeg_bytes(1) + b"p" * 600_000


def fill_a_hole(disk):
    disk.patch("/inbox/a.jpg", b"later", len(LARGE) + 10)


def extend(disk):
    disk.tree.truncate("/inbox/a.jpg", len(LARGE) + 200)


@pytest.mark.parametrize("change", [None, fill_a_hole, extend])
def test_a_file_is_hashed_while_it_settles_and_again_if_it_changes(repo, monkeypatch, change):
    disk, given, examine = Disk(repo, settle=600), [], batches.examine_staged
    monkeypatch.setattr(
        batches, "examine_staged", lambda repo, files: given.extend(files) or examine(repo, files)
    )
    with disk.opened("/inbox/a.jpg", os.O_WRONLY | os.O_CREAT) as handle:
        handle.write(LARGE, 0)
        handle.write(b"end", len(LARGE) + 100)
    disk.background_round()
    if change:
        change(disk)
    data = disk.read("/inbox/a.jpg")
    assert not disk.stop().problems
    assert [file.content.digests is not None for file in given] == [change is None]
    (file,) = find_files(repo)
    assert (file.sha256, repo.objects.path(file.sha256).read_bytes()) == (
        hashlib.sha256(data).hexdigest(),
        data,
    )
