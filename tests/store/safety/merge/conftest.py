import shutil

import pytest

from siafs.opening import open_archive
from tests.support.archives import siafs
from tests.support.merging import Pair
from tests.support.mirrors import add_photos


@pytest.fixture
def pair(repo, tmp_path):
    """Two copies of an archive with the photos a and b, which share the mirror nas."""
    siafs(repo, "mirror", "add", "nas", tmp_path / "nas")
    add_photos(repo, "a", "b")
    with open_archive(shutil.copytree(repo.root, tmp_path / "second")) as desktop:
        yield Pair(repo, desktop, tmp_path / "nas")
