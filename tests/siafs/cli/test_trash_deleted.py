from siafs import Archive
from tests.support.archives import import_into, jpeg_bytes, siafs, siafs_json, write_file
from tests.support.trees import Disk
from tests.views.test_organising import XMP

DAY = "2014/2014_08_12"


def test_only_photos_without_any_working_copy_are_trashed_and_they_come_back_with_one(repo, tmp_path):
    for name in ("culled", "copied", "paired", "kept"):
        write_file(tmp_path / "card" / f"{name}.jpg", jpeg_bytes(name))
    write_file(tmp_path / "card" / "paired.xmp", XMP)
    import_into(repo, tmp_path / "card")
    disk = Disk(repo)
    disk.write("/unmanaged/copy.jpg", jpeg_bytes("copied"))
    disk.sync()
    for name in ("culled.jpg", "copied.jpg", "paired.xmp"):
        disk.unlink(f"/unmanaged/{DAY}/{name}")
    disk.kill()

    [planned] = siafs_json(repo, "trash", "--deleted", "--dry-run")
    assert (planned["changed"], [each["path"] for each in planned["files"]]) == (
        1,
        [f"by-date/{DAY}/culled.jpg"],
    )
    with Archive(repo.root) as archive:
        assert not list(archive.find("is:trashed"))
        assert [file.name for file in archive.trash_deleted()] == ["culled.jpg"]
        assert [file.name for file in archive.find("is:trashed")] == ["culled.jpg"]
        assert archive.trash("trash/culled.jpg", restore=True) == 1
    assert siafs_json(repo, "trash", "--deleted")[0]["changed"] == 0


def test_a_photo_that_was_moved_by_a_copy_and_a_delete_is_pointed_out(repo, tmp_path):
    import_into(repo, write_file(tmp_path / "a.jpg", jpeg_bytes("a")))
    disk = Disk(repo)
    disk.mkdir("/by-category/Best")
    disk.write("/by-category/Best/a.jpg", jpeg_bytes("a"))
    disk.unlink(f"/unmanaged/{DAY}/a.jpg")
    disk.stop()
    for options in (["--dry-run"], []):
        assert "1 photo in a category" in siafs(repo, "trash", "--deleted", *options).stderr
