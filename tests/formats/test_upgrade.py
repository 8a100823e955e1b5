"""Format 1 stays as it is until the first change, which rewrites nothing."""

import shutil
from pathlib import Path

import pytest

from store.core.config.settings import read_settings
from store.core.journal.records import SearchSaved
from store.core.repository import Repository
from tests.support.archives import siafs
from tests.support.faulty_disk import FaultyDisk, lay_out

FROZEN = Path(__file__).parent / "1" / "archive"
RUN = "from siafs.cli.main import cli; cli()"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FROZEN, tmp_path / "site" / "archive")


def format_of(root):
    return read_settings(root / "siafs.toml").format


def contents(root, *patterns):
    found = (path for pattern in patterns for path in root.glob(pattern))
    return {path: path.read_bytes() for path in found if path.is_file()}


def test_an_archive_and_a_mirror_stay_the_releases_until_a_change(released_python, old, tmp_path):
    released_python("-c", RUN, "-a", old, "mirror", "add", "usb", tmp_path / "usb")
    stored = ("site/archive/siafs.toml", "site/archive/journal/*/*", "usb/*.json", "usb/journal/*/*")
    before = contents(tmp_path, *stored)
    for command in ("status", "find", "sync", "rebuild", "fsck --deep --repair", f"export {tmp_path}/out"):
        siafs(old, *command.split())
    siafs(old, "restore", tmp_path / "usb", tmp_path / "restored")
    assert contents(tmp_path, *stored) == before
    assert format_of(tmp_path / "restored") == 1
    released_python("-c", RUN, "-a", old, "status")  # It makes its own catalog again.
    released_python("-c", RUN, "-a", old, "fsck", "--deep")

    siafs(old, "category", "add", "One")
    with pytest.raises(AssertionError, match="usb has format 2"):
        released_python("-c", RUN, "-a", old, "restore", tmp_path / "usb", tmp_path / "refused")


def test_the_first_change_raises_the_format_once_and_shuts_the_release_out(released_python, old, tmp_path):
    before = contents(old, "journal/*/*", "objects/*/*")
    assert "format 1 to 2" in siafs(old, "category", "add", "One").stderr
    assert siafs(old, "category", "add", "Two").stderr == ""
    assert before.items() <= contents(old, "journal/*/*", "objects/*/*").items()

    before = contents(old, "**/*")
    with pytest.raises(AssertionError, match="format 2, newer"):
        released_python("-c", RUN, "-a", old, "fsck", "--repair")
    assert contents(old, "**/*") == before

    siafs(old, "restore", old, tmp_path / "restored")
    assert format_of(tmp_path / "restored") == 2


def test_a_power_cut_never_leaves_a_new_segment_under_the_old_format(old, tmp_path):
    images = []
    with Repository(old) as repo, FaultyDisk(old.parent) as disk:
        last = repo.head()
        disk.before_step = lambda: images.extend(disk.after_power_cut(names_survive=s) for s in (False, True))
        with repo.committing() as commit:
            commit.add(SearchSaved("new", "iso:100"))
        disk.before_step()
    outcomes = set()
    for index, image in enumerate(images):
        if image not in images[:index]:
            lay_out(image, tmp_path / str(index))
            with Repository(tmp_path / str(index) / "archive") as repo:
                outcomes.add((repo.settings.format, repo.head() - last))
    assert outcomes == {(1, 0), (2, 0), (2, 1)}
