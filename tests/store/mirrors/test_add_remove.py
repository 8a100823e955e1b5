import json

import pytest

from store.core.creation import create_archive
from store.mirrors import errors
from store.mirrors.marker import MARKER_KEY
from store.mirrors.opening import open_mirror
from tests.support.archives import siafs, siafs_json, write_file
from tests.support.mirrors import add_photos, archived_files
from tests.support.systems import needs_symlinks


def test_adding_copies_what_exists_read_only_and_with_its_time(repo, tmp_path):
    (sha256,) = add_photos(repo, "a")
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    assert archived_files(tmp_path / "usb") == archived_files(repo.root)
    copy = (tmp_path / "usb/objects" / sha256[:2] / sha256).stat()
    assert copy.st_mode & 0o222 == 0
    assert int(copy.st_mtime) == int(repo.objects.path(sha256).stat().st_mtime)


def test_a_removed_mirror_keeps_its_files_and_is_taken_back_elsewhere(repo, tmp_path):
    add_photos(repo, "a")
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    siafs(repo, "mirror", "remove", "usb")
    add_photos(repo, "b")
    assert siafs_json(repo, "mirror", "list") == []
    (tmp_path / "usb").rename(tmp_path / "moved")
    (report,) = siafs_json(repo, "mirror", "add", "again", tmp_path / "moved")
    assert report["objects"] == 1
    assert archived_files(tmp_path / "moved") == archived_files(repo.root)


@pytest.mark.parametrize(
    ("name", "place", "advice"),
    [
        ("new", "archive/copy", "inside the archive"),
        pytest.param("new", "link/copy", "inside the archive", marks=needs_symlinks),
        ("new", "usb/copy", "belongs to the mirror usb"),
        ("new", "letters", "not empty"),
        ("new", "letters/one.txt", "not a folder"),
        ("new", "theirs", "another archive"),
        ("new", "other", "not empty"),
        ("USB", "fresh", "already"),
        ("a/b", "fresh", "name"),
    ],
)
def test_unsuitable_places_are_refused_and_left_alone(repo, tmp_path, name, place, advice):
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    if place.startswith("link/"):
        (tmp_path / "link").symlink_to(repo.root)
    write_file(tmp_path / "letters/one.txt", "mine")
    with create_archive(tmp_path / "other") as other:
        siafs(other, "mirror", "add", "theirs", tmp_path / "theirs")
    before = set(tmp_path.rglob("*"))
    assert advice in siafs(repo, "mirror", "add", name, tmp_path / place, status=1).stderr
    assert list(repo.settings.mirrors) == ["usb"]
    assert set(tmp_path.rglob("*")) <= before


def test_adding_again_does_not_fill_an_empty_mount_point(repo, tmp_path):
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    (tmp_path / "usb").rename(tmp_path / "away")
    (tmp_path / "usb").mkdir()
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb", status=1)
    assert not any((tmp_path / "usb").iterdir())


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"id": "other"}, errors.ForeignMirrorError),
        ({"format": 99}, errors.NewerMirrorError),
        ({"format": None}, errors.DamagedMarkerError),
    ],
)
def test_the_marker_decides_whether_a_mirror_is_used(repo, tmp_path, changes, error):
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    (tmp_path / "usb" / MARKER_KEY).unlink()
    write_file(tmp_path / "usb" / MARKER_KEY, json.dumps({"format": 1, "id": repo.id} | changes))
    before = archived_files(tmp_path / "usb")
    add_photos(repo, "a")
    with pytest.raises(error):
        open_mirror(repo, "usb")
    assert siafs_json(repo, "mirror", "list")[0]["state"] == error.state
    assert archived_files(tmp_path / "usb") == before
