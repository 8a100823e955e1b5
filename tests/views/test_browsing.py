"""The read-only views."""

import errno
import os
import unicodedata

import pytest

from store.core.repository import Repository
from store.library.search.saved import save_search
from store.library.trash_and_publish import restore_from_trash, trash
from tests.support.archives import import_into, jpeg_bytes, siafs, write_file, write_jpeg
from tests.support.trees import Disk, refused
from views import cache

DAY = "2014/2014_08_12"
ROOT = [
    "README.txt",
    "by-camera",
    "by-category",
    "by-date",
    "by-document",
    "held",
    "inbox",
    "trash",
    "unmanaged",
    "versions",
]


def test_the_readme_explains_every_folder(disk):
    assert disk.names("/") == ROOT
    readme = disk.read("/README.txt").decode()
    assert all(f"{name}/" in readme for name in ROOT[1:])


@pytest.mark.postgres
def test_a_photo_is_in_every_view_under_an_inode_of_its_own_that_lasts(disk, tmp_path):
    source = write_jpeg(tmp_path / "a.jpg", modified="2015-01-01T12:00:00")
    import_into(disk.repo, source, categories=(("Travel", "Italy"),))
    import_into(disk.repo, write_jpeg(tmp_path / "b.jpg", make=None))
    paths = [f"/{view}/{DAY}/a.jpg" for view in ("by-date", "unmanaged", "by-camera/Nikon D70")]
    paths += [f"/versions/{DAY}/a.v1.jpg", "/by-category/Travel/Italy/a.jpg"]
    assert disk.names("/by-camera") == ["Nikon D70", "Unknown"]
    assert disk.names(f"/by-camera/Unknown/{DAY}") == ["b.jpg"]
    before = [disk.stat(path) for path in paths]
    assert len({each.inode for each in before}) == len(paths)
    assert {each.mtime_ns for each in before} == {source.stat().st_mtime_ns}

    disk.remount()
    assert [disk.stat(path) for path in paths] == before
    for path in paths:
        assert disk.read(path) == source.read_bytes()
        assert disk.getxattr(path, "user.siafs.camera") == b"Nikon D70"
        assert disk.getxattr(path, "user.siafs.date") == b"2014-08-12"


@pytest.mark.parametrize(
    "path",
    [
        *("/by-date/2015", "/by-date/2014/2014_08_13", "/by-date/2014/2014_13_45", f"/by-date/{DAY}/A.JPG"),
        *(
            "/by-camera/Canon",
            f"/by-camera/Unknown/{DAY}",
            f"/versions/{DAY}/a.v2.jpg",
            f"/versions/{DAY}/a.jpg",
        ),
        *("/held/a.jpg", "/searches", "/DAMAGE.txt", "/by-date/\udcff", "/by-camera/\udcff", "/held/\udcff"),
        *("/by-category/\udcff", "/by-document/\udcff", f"/versions/{DAY}/\udcff.v1.jpg"),
    ],
    ids=ascii,
)
def test_what_is_not_listed_is_not_found(disk, original, path):
    assert not disk.exists(path)


def test_a_write_to_a_read_only_view_fails_at_once(disk, original):
    for folder in ("", f"/by-date/{DAY}", f"/versions/{DAY}", "/by-camera", "/held"):
        for attempt in (disk.create, disk.mkdir, lambda path: disk.rename(f"/unmanaged/{DAY}/a.jpg", path)):
            with refused(errno.EROFS):
                attempt(f"{folder}/new")
    for attempt in (
        disk.create,
        disk.unlink,
        lambda path: disk.chmod(path, 0o666),
        lambda path: disk.truncate(path, 0),
    ):
        with refused(errno.EROFS):
            attempt(f"/by-date/{DAY}/a.jpg")
    with refused(errno.EXDEV):
        disk.rename(f"/unmanaged/{DAY}/a.jpg", "/by-category/.a.jpg")


def test_a_read_only_tree_writes_nothing(repo, original):
    disk = Disk(repo, read_only=True)
    with refused(errno.EROFS):
        disk.create("/inbox/a.jpg")
    assert disk.read(f"/unmanaged/{DAY}/a.jpg") == original
    assert not list(repo.layout.staging.iterdir())


def test_each_day_shows_its_real_metadata_files(disk, original):
    sheets = disk.contents(f"/by-date/{DAY}/.metadata")
    assert (
        sheets["xml/a.jpg.xml"] == (disk.repo.layout.metadata / DAY / ".metadata/xml/a.jpg.xml").read_bytes()
    )
    assert len([name for name in sheets if name.endswith(".csv")]) == 6
    with refused(errno.EINVAL):
        disk.stat(f"/by-date/{DAY}/.metadata/../../../../siafs.toml")


def test_another_processes_commit_shows_in_the_next_listing(disk, original, tmp_path):
    assert disk.names("/by-date") == disk.names("/unmanaged") == ["2014"]
    with Repository(disk.repo.root) as other:
        import_into(other, write_jpeg(tmp_path / "b.jpg", captured="2019:01:01 10:00:00"))
    assert disk.names("/by-date") == disk.names("/unmanaged") == ["2014", "2019"]


def test_the_trash_hides_a_photo_from_all_but_versions(disk, original):
    with disk.repo.committing() as commit:
        trash(commit, 1)
    assert [disk.names(f"/{view}") for view in ("by-date", "by-camera", "unmanaged")] == [[], [], []]
    assert disk.read(f"/versions/{DAY}/a.v1.jpg") == original
    with disk.repo.committing() as commit:
        restore_from_trash(commit, 1)
    assert disk.read(f"/unmanaged/{DAY}/a.jpg") == original


def test_a_saved_search_is_a_live_folder(disk, original):
    with disk.repo.committing() as commit:
        save_search(commit, "Nikon", "camera:nikon")
    assert disk.contents("/searches") == {"Nikon": None, "Nikon/a.jpg": original}
    disk.write("/inbox/b.jpg", jpeg_bytes("b"))
    disk.sync()
    assert disk.names("/searches/Nikon") == ["a.jpg", "b.jpg"]


def test_names_are_found_in_either_unicode_form(disk):
    decomposed = unicodedata.normalize("NFD", "Café.jpg")
    disk.write(f"/unmanaged/{decomposed}", jpeg_bytes(1))
    disk.remount()
    assert disk.names("/unmanaged") == ["Café.jpg"]
    assert disk.read(f"/by-date/{DAY}/{decomposed}") == disk.read("/unmanaged/Café.jpg")


@pytest.mark.parametrize(
    "name", ["x" * 251 + ".jpg", "caf\udce9.jpg", "what?.jpg", "README", "a.v2", "a.v1.jpg"], ids=ascii
)
def test_awkward_names_stay_as_written_and_resolve_in_every_view(disk, name):
    disk.write(f"/unmanaged/{name}", jpeg_bytes(1))
    disk.write(f"/inbox/{name}", jpeg_bytes(2, captured="2090:01:01 10:00:00"))
    disk.kill_and_remount()
    disk.remount()
    assert disk.names("/unmanaged") == [name]
    for view, data in (("/by-date", jpeg_bytes(1)), ("/versions", jpeg_bytes(1)), ("/held", b"")):
        listed = disk.contents(view)
        disk.remount()  # So that each name is looked up without a listing before it.
        assert all(disk.exists(f"{view}/{path}") for path in listed)
        assert data in listed.values() if data else len(listed) == 2


def test_attributes_that_a_copy_carries_back_in_do_no_harm(disk, original):
    other = jpeg_bytes("other")
    disk.write("/unmanaged/b.jpg", other)
    for name in disk.listxattr(f"/by-date/{DAY}/a.jpg"):
        disk.setxattr("/unmanaged/b.jpg", name, disk.getxattr(f"/by-date/{DAY}/a.jpg", name))
    disk.setxattr("/unmanaged/b.jpg", "user.colour", b"\0red")
    disk.remount()
    assert disk.getxattr("/unmanaged/b.jpg", "user.siafs.seq") == b"2"
    assert disk.getxattr("/unmanaged/b.jpg", "user.colour") == b"\0red"
    with refused(errno.EEXIST):
        disk.setxattr("/unmanaged/b.jpg", "user.colour", b"", create=True)
    with refused(errno.E2BIG):
        disk.setxattr("/unmanaged/b.jpg", "user.large", bytes(2**20))
    disk.removexattr("/unmanaged/b.jpg", "user.colour")
    assert "user.colour" not in disk.listxattr("/unmanaged/b.jpg")


@pytest.mark.parametrize("damage", ["flip", "cut", "delete"])
def test_a_damaged_object_gives_an_error_and_never_wrong_bytes(disk, original, damage):
    assert disk.read(f"/by-date/{DAY}/a.jpg") == original
    (path,) = disk.repo.layout.objects.glob("*/*")
    path.unlink()
    if damage != "delete":
        write_file(path, original[:-1] + (b"x" if damage == "flip" else b""))
    for view in ("by-date", "unmanaged"):
        with refused(errno.EIO):
            disk.read(f"/{view}/{DAY}/a.jpg")
    with refused(errno.EIO):
        disk.patch(f"/unmanaged/{DAY}/a.jpg", b"x", 5)
    disk.write(f"/unmanaged/{DAY}/a.jpg", original)  # Saving the original over it heals it.
    disk.sync()
    assert disk.read(f"/by-date/{DAY}/a.jpg") == original


def test_an_object_that_is_cut_while_open_gives_an_error(disk, original):
    (path,) = disk.repo.layout.objects.glob("*/*")
    path.chmod(0o644)
    with (
        disk.opened(f"/by-date/{DAY}/a.jpg", os.O_RDONLY) as shown,
        disk.opened(f"/unmanaged/{DAY}/a.jpg", os.O_RDONLY) as working,
    ):
        os.truncate(path, 10)
        for file in (shown, working):
            with refused(errno.EIO):
                file.read(100, 0)


def test_known_damage_puts_a_notice_at_the_root(disk, original):
    next(disk.repo.layout.objects.glob("*/*")).unlink()
    siafs(disk.repo, "fsck", status=4)
    assert "DAMAGE.txt" in disk.names("/")
    assert b"a.jpg" in disk.read("/DAMAGE.txt")


def test_the_memory_of_lookups_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "_HALF_SIZE", 10)
    memo = cache.Memo()
    memo.put("in use", "kept")
    for number in range(100):
        memo.put(number, number)
        assert memo.get("in use") == "kept"
    assert (memo.get(70), memo.get(99)) == (None, 99)


def test_a_damaged_object_is_served_from_a_mirror(disk, original, tmp_path):
    siafs(disk.repo, "mirror", "add", "usb", tmp_path / "usb")
    next(disk.repo.layout.objects.glob("*/*")).unlink()
    assert disk.read(f"/by-date/{DAY}/a.jpg") == disk.read(f"/unmanaged/{DAY}/a.jpg") == original


def test_the_stats_after_a_long_listing_ask_the_catalog_nothing(disk, monkeypatch):
    for number in range(30):
        disk.mkdir(f"/by-category/{number}")
    monkeypatch.setattr(cache, "_HALF_SIZE", 20)
    names = [name for name, _ in disk.list("/by-category")]
    with monkeypatch.context() as patched:
        patched.setattr(cache.CatalogCache, "read", None)
        assert all(disk.stat(f"/by-category/{name}").is_folder for name in names)
