import errno
import os

from store.core.creation import create_archive
from tests.support.archives import dated_paths, import_into, jpeg_bytes, siafs, siafs_json, write_file
from tests.support.small_disk import small_disk


def test_an_import_that_fills_the_disk_keeps_what_fits_and_names_the_rest(tmp_path):
    card = tmp_path / "card"
    for number in range(10):
        write_file(card / f"{number}.jpg", jpeg_bytes(number) + bytes(1 << 20))
    write_file(card / "small.jpg", jpeg_bytes("small"))
    with small_disk(tmp_path / "disk") as disk:
        root = disk.folder / "archive"
        create_archive(root).close()
        (report,) = siafs_json(root, "import", "--move", card, status=1)
        assert report["added"] >= 4
        assert report["added"] + report["refused"] == 11
        assert {each["path"] for each in report["refused_files"]} == set(map(str, card.iterdir()))
        assert all("too full" in each["reason"] for each in report["refused_files"])
        assert len(siafs_json(root, "find")) == report["added"]
        siafs(root, "fsck")
        siafs(root, "trash", "1")


def test_a_commit_that_finds_the_disk_full_leaves_no_objects(repo, tmp_path, monkeypatch):
    def full(_segment):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    source = write_file(tmp_path / "a.jpg", jpeg_bytes("a"))
    monkeypatch.setattr(repo.journal, "append", full)
    assert [each.status for each in import_into(repo, source, move=True)] == ["refused"]
    assert source.exists()
    assert not dated_paths(repo)
    assert not list(repo.layout.objects.glob("*/*"))
