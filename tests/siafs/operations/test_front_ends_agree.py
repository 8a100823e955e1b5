"""A rule of an operation holds for the commands, the Python API and HTTP alike."""

import pytest

import siafs
from siafs.mount.table import SystemMount
from tests.support.archives import dated_paths, import_into, jpeg_bytes, siafs_json, write_jpeg
from tests.support.gallery import client_of
from tests.support.trees import Disk, histories

WORKING_COPY = "unmanaged/2014/2014_08_12/a.jpg"


@pytest.fixture
def disk(repo, tmp_path):
    """Nothing that is written to it settles by itself."""
    import_into(repo, write_jpeg(tmp_path / "a.jpg", "a"))
    disk = Disk(repo, settle=3600)
    disk.tree.start()
    yield disk
    disk.tree.stop()


@pytest.fixture
def archive(repo):
    with siafs.Archive(repo.root) as archive:
        yield archive


def test_a_staged_save_does_not_undo_a_revert_through_http(repo, disk):
    disk.write(WORKING_COPY, jpeg_bytes("edited"))
    assert client_of(repo).post("/api/v1/files/1/revert", json={"version": 1}).status_code == 200
    disk.sync()
    assert histories(repo)["a.jpg"] == [jpeg_bytes("a"), jpeg_bytes("edited"), jpeg_bytes("a")]


@pytest.mark.parametrize("through_http", [True, False])
def test_a_staged_copy_does_not_put_a_photo_back_in_a_category(repo, disk, archive, through_http):
    disk.mkdir("by-category/Italy", 0o755)
    disk.write("by-category/Italy/a.jpg", jpeg_bytes("a"))
    if through_http:
        assert client_of(repo).patch("/api/v1/photos/1", json={"categories": []}).status_code == 200
    else:
        siafs_json(repo, "category", "remove", "Italy", "1")
    disk.sync()
    assert archive.show(1)["categories"] == []


def test_a_staged_save_does_not_undo_a_new_date(repo, disk, archive):
    disk.write(WORKING_COPY, jpeg_bytes("edited", captured="2015:01:01 10:00:00"))
    archive.redate(1, "1987-06-14")
    disk.sync()
    assert list(dated_paths(repo)) == ["1987/1987_06_14/a.jpg"]


def test_the_api_refuses_a_mirror_inside_a_mount(repo, archive, tmp_path, monkeypatch):
    mount = SystemMount(tmp_path.resolve() / "mount", "fuse.siafs", str(repo.root))
    monkeypatch.setattr("siafs.mount.table.system_mounts", lambda: [mount])
    with pytest.raises(siafs.InvalidInputError, match="inside the siafs mount"):
        archive.add_mirror("usb", mount.mountpoint / "copy")
    assert not repo.settings.mirrors and not mount.mountpoint.exists()


def test_the_api_checks_and_repairs_the_settings(repo, archive, tmp_path):
    archive.import_files(write_jpeg(tmp_path / "a.jpg"))
    settings = repo.layout.settings.read_bytes()
    repo.layout.settings.unlink()
    assert [each["code"] for each in archive.fsck()["findings"]] == ["settings-damaged"]
    assert archive.fsck(repair=True)["status"] == 1
    assert repo.layout.settings.read_bytes() == settings


def test_an_edit_leaves_a_half_written_file_to_be_finished(repo, disk, archive):
    whole = jpeg_bytes("slow")
    disk.write("unmanaged/slow.jpg", whole[: len(whole) // 2])
    archive.redate(1, "1987-06-14")
    assert "slow.jpg" not in histories(repo)
