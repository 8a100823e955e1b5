"""Real programs, and the calls of file managers and editors, on one mount for each libfuse."""

import ctypes
import errno
import fcntl
import mmap
import os
import shutil
import stat
import subprocess
import time
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path

import pytest
from PIL import Image

from store.core.creation import create_archive
from store.core.repository import Repository
from store.ingest.commit import revert
from store.library.search.queries import find_files
from tests.support.archives import jpeg_bytes, siafs, siafs_json, write_jpeg
from tests.support.mounts import FUSE_VERSIONS, SIAFS, mounted, tree_of
from tests.support.programs import require

pytestmark = pytest.mark.mount


@pytest.fixture(scope="module", params=FUSE_VERSIONS)
def mount(request, tmp_path_factory):
    base = tmp_path_factory.mktemp("shared")
    create_archive(base / "archive").close()
    with mounted(base / "archive", base / "mnt", fuse=request.param) as mount:
        yield mount


class Desk:
    """One test's corner of the shared mount: a folder in unmanaged/, and a day that no other test uses."""

    days = iter(range(1, 10_000))

    def __init__(self, mount, tmp_path):
        number = next(self.days)
        self.year, self.mount = 1900 + number % 100, mount
        self.day = f"{self.year}/{self.year}_0{number // 100 + 1}_15"
        self.folder = mount / "unmanaged" / f"desk {number}"
        self.card = tmp_path / "card"
        self.folder.mkdir()
        self.card.mkdir()
        self._captured = f"{self.day[5:].replace('_', ':')} 10:00:00"
        self._others = self._archived()

    def __truediv__(self, name):
        return self.folder / name

    def picture(self, seed):
        return jpeg_bytes((self.day, seed), captured=self._captured)

    def on_card(self, *names):
        for name in names:
            write_jpeg(self.card / name, (self.day, name), "2001-02-03T04:05:06", captured=self._captured)

    def archived_photo(self, name="photo.jpg"):
        (self / name).write_bytes(self.picture("original"))
        self.mount.sync()
        return self / name

    def versions(self):
        """All that this test has added to the archive, junk included."""
        self.mount.sync()
        return {path.name: path.read_bytes() for path in self._archived() - self._others}

    def assert_one_new_version(self, data):
        assert self.versions() == {"photo.v1.jpg": self.picture("original"), "photo.v2.jpg": data}
        assert (self / "photo.jpg").read_bytes() == data
        assert (self.mount / "by-date" / self.day / "photo.jpg").read_bytes() == data

    def _archived(self):
        walks = (os.walk(self.mount / view) for view in ("versions", "held"))
        return {Path(folder, name) for walk in walks for folder, _, names in walk for name in names}


@pytest.fixture
def desk(mount, tmp_path):
    return Desk(mount, tmp_path)


def run(program, *arguments):
    """The program must succeed without a word of complaint."""
    result = subprocess.run([require(program), *arguments], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def copy_by_tar(card, target):
    run("tar", "cf", card.with_suffix(".tar"), "-C", card.parent, card.name)
    run("tar", "xf", card.with_suffix(".tar"), "-C", target)


def copy_by_gio(card, target):
    for path in sorted([card, *card.rglob("*")]):
        copy = target / path.relative_to(card.parent)
        run("gio", "mkdir", copy) if path.is_dir() else run("gio", "copy", "--preserve", path, copy)


COPIERS = {
    "cp": lambda card, target: run("cp", "-a", card, target),
    "mv": lambda card, target: run("mv", card, target),
    "rsync": lambda card, target: run("rsync", "-a", card, target),
    "gio": copy_by_gio,
    "tar": copy_by_tar,
}


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("view", ["unmanaged", "inbox"])
def test_a_copied_card_is_archived_once(desk, copier, view):
    desk.on_card("a.jpg", "DCIM/b.jpg")
    source = tree_of(desk.card)
    target = desk.folder if view == "unmanaged" else desk.mount / view
    COPIERS[copier](desk.card, target)
    assert tree_of(target / "card") == source
    assert desk.versions() == {"a.v1.jpg": source["a.jpg"], "b.v1.jpg": source["DCIM/b.jpg"]}
    assert (desk.mount / "by-date" / desk.day / "a.jpg").stat().st_mtime == 981173106
    assert tree_of(desk.folder / "card") == (source if view == "unmanaged" else {})
    assert os.listdir(desk.mount / "inbox") == []


def test_a_second_rsync_sends_nothing(desk):
    desk.on_card("a.jpg", "DCIM/b.jpg")
    (desk.card / "a.jpg").chmod(0o600)
    (desk.card / ".DS_Store").write_bytes(b"scratch")
    run("rsync", "-a", desk.card, desk.folder)
    assert len(desk.versions()) == 2
    assert run("rsync", "-a", "--itemize-changes", desk.card, desk.folder) == ""


def save_by_pillow(photo):
    with Image.open(photo) as image:
        image.rotate(90, expand=True).save(photo, exif=image.getexif())


EDITORS = {
    "exiftool": lambda photo: run("exiftool", "-Artist=A", photo),
    "exiftool-overwrite": lambda photo: run("exiftool", "-Artist=A", "-overwrite_original", photo),
    "exiftool-in-place": lambda photo: run(
        "exiftool", "-P", "-Artist=A", "-overwrite_original_in_place", photo
    ),
    "pillow": save_by_pillow,
}


@pytest.mark.parametrize("editor", EDITORS)
def test_an_editors_save_is_one_new_version(desk, editor):
    photo = desk.archived_photo()
    EDITORS[editor](photo)
    assert photo.read_bytes() != desk.picture("original")
    desk.assert_one_new_version(photo.read_bytes())


@pytest.mark.parametrize("command", ["cp -p", "mv", "gio copy", "rsync -I", "rsync -I --inplace"])
def test_copying_over_a_photo_is_one_new_version(desk, command):
    photo = desk.archived_photo()
    desk.on_card("new.jpg")
    run(*command.split(), desk.card / "new.jpg", photo)
    desk.assert_one_new_version(desk.picture("new.jpg"))


def save_as_preview(photo, data):
    temporary = photo.with_name("photo.jpg.sb-1a2b3c4d-Ab12Cd")
    temporary.mkdir()
    (temporary / photo.name).write_bytes(data)
    backup = photo.rename(photo.with_name("photo.jpg.sb-1a2b3c4d-Zy98Xw"))
    (temporary / photo.name).rename(photo)
    backup.unlink()
    temporary.rmdir()


def save_as_cocoa(photo, data):
    temporary = photo.with_name("(A Document Being Saved By App)")
    temporary.mkdir()
    shutil.copy(photo, photo.with_name("photo~.jpg"))
    (temporary / photo.name).write_bytes(data)
    photo.unlink()
    (temporary / photo.name).rename(photo)
    temporary.rmdir()
    photo.with_name("photo~.jpg").unlink()


def save_as_photoshop(photo, data):
    with photo.open("rb"):  # It keeps the original open.
        photo.with_name("ps8F2A.tmp").write_bytes(data)
        photo.with_name("ps8F2A.tmp").replace(photo)


def save_as_photoshop_deleting_first(photo, data):
    photo.with_name("ps8F2A.tmp").write_bytes(data)
    photo.unlink()
    photo.with_name("ps8F2A.tmp").rename(photo)


def save_as_xmp_toolkit(photo, data):
    new, old = photo.with_name("photo.jpg._00_"), photo.with_name("photo.jpg._01_")
    new.write_bytes(data)
    photo.rename(old)
    new.rename(photo)
    old.rename(new)
    new.unlink()


def save_as_windows_photos(photo, data):
    photo.with_name("photo.jpg.~tmp").write_bytes(data)
    backup = photo.rename(photo.with_name("photo.jpg~RF1a2b3c.TMP"))
    photo.with_name("photo.jpg.~tmp").rename(photo)
    backup.unlink()


def save_as_explorer(photo, data):
    with photo.open("r+b", buffering=0) as file:
        file.truncate(0)
        file.truncate(len(data))
        file.write(data)


def save_as_kde(photo, data):
    photo.with_name("photo.jpg.part").write_bytes(data)
    photo.with_name("photo.jpg.part").replace(photo)


def save_through_mmap(photo, data):
    with photo.open("r+b") as file:
        file.truncate(len(data))
        mapped = mmap.mmap(file.fileno(), 0)
    with mapped:
        mapped[:] = data
        mapped.flush()


@pytest.mark.parametrize(
    "save", [value for name, value in globals().items() if name.startswith(("save_as", "save_thr"))]
)
def test_a_replayed_save_is_one_new_version(desk, save):
    save(desk.archived_photo(), desk.picture("edited at length"))
    desk.assert_one_new_version(desk.picture("edited at length"))
    assert os.listdir(desk.folder) == ["photo.jpg"]


def test_finders_copy_is_archived_only_when_finder_is_done(desk):
    names = ("a.jpg", "b.jpg", "cancelled.jpg")
    assert shutil.disk_usage(desk.folder).free > 0
    for name in names:
        os.close(os.open(desk / name, os.O_CREAT | os.O_EXCL | os.O_RDWR))
        assert not (desk / f"._{name}").exists()
        os.setxattr(desk / name, "user.com.apple.FinderInfo", b"brokMACS".ljust(32, b"\0"))
    (desk / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    assert desk.versions() == {}
    for name in names[:2]:
        with (desk / name).open("r+b") as file:
            file.write(desk.picture(name))
        (desk / f"._{name}").write_bytes(b"\0\5\26\7")
        os.setxattr(desk / name, "user.com.apple.FinderInfo", bytes(32))
        (desk / name).chmod(0o644)
        os.utime(desk / name, (1e9, 1e9))
    assert desk.versions() == {"a.v1.jpg": desk.picture("a.jpg"), "b.v1.jpg": desk.picture("b.jpg")}
    assert (desk / "._a.jpg").read_bytes() == b"\0\5\26\7"
    (desk / "cancelled.jpg").unlink()


def test_explorers_presized_copy_is_archived_whole_and_a_cancelled_one_not_at_all(desk):
    data = desk.picture("a")
    with (
        (desk / "a.jpg").open("xb", buffering=0) as file,
        (desk / "cancelled.jpg").open("xb", 0) as cancelled,
    ):
        for target in (file, cancelled):
            target.truncate(len(data))
            target.write(data[:300])
        desk.mount.sync(status=None)
        (desk / "cancelled.jpg").unlink()
        file.write(data[300:])
        os.utime(file.fileno(), (1e9, 1e9))
    (desk / "Thumbs.db").write_bytes(b"cache")
    assert desk.versions() == {"a.v1.jpg": data}


def rename_with_flags(path, new_path, flags):
    libc = ctypes.CDLL(None, use_errno=True)
    failed = libc.renameat2(-100, bytes(path), -100, bytes(new_path), flags)
    return ctypes.get_errno() if failed else 0


def test_rename_flags_never_lose_a_file(desk):
    (desk / ".a").write_bytes(b"a")
    (desk / ".b").write_bytes(b"b")
    assert rename_with_flags(desk / ".a", desk / ".b", 1) == errno.EEXIST  # RENAME_NOREPLACE
    assert rename_with_flags(desk / ".a", desk / ".b", 2) == errno.EINVAL  # RENAME_EXCHANGE
    run("mv", "--no-clobber", desk / ".a", desk / ".c")
    assert tree_of(desk.folder) == {".c": b"a", ".b": b"b"}


def test_times_may_be_now_unchanged_or_before_1970(desk):
    photo = desk.archived_photo()
    os.utime(photo, ns=(0, -1_500_000_000_250_000_000))
    run("touch", "-a", photo)
    desk.mount.sync()
    assert photo.stat().st_mtime_ns == -1_500_000_000_250_000_000
    run("touch", "-m", photo)
    assert photo.stat().st_mtime >= desk.card.stat().st_mtime
    assert list(desk.versions()) == ["photo.v1.jpg"]


def test_names_may_be_in_either_unicode_form_or_not_utf_8(desk):
    (desk / unicodedata.normalize("NFD", "Zürich.jpg")).write_bytes(desk.picture("a"))
    (desk / os.fsdecode(b"caf\xe9.jpg")).write_bytes(desk.picture("b"))
    assert len(desk.versions()) == len(os.listdir(desk.folder)) == 2
    for form in ("NFC", "NFD"):
        assert (desk / unicodedata.normalize(form, "Zürich.jpg")).read_bytes() == desk.picture("a")
    assert (desk / os.fsdecode(b"caf\xe9.jpg")).read_bytes() == desk.picture("b")


def test_an_open_file_outlives_its_name_and_its_folder(desk):
    with (desk / "scratch.tmp").open("w+b", buffering=0) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        (desk / "scratch.tmp").unlink()
        file.write(b"still here")
        assert os.listdir(desk.folder) == []
        assert os.fstat(file.fileno()).st_size == 10
        desk.folder.rmdir()
        assert os.pread(file.fileno(), 4, 6) == b"here"
    assert desk.versions() == {}


def test_an_open_folder_lists_after_it_was_renamed(desk):
    (desk / "old" / "inner").mkdir(parents=True)
    opened = os.open(desk / "old", os.O_RDONLY)
    (desk / "old").rename(desk / "new")
    os.fsync(opened)
    assert os.listdir(opened) == ["inner"]
    os.close(opened)


def test_space_can_be_reserved_before_writing(desk):
    with (desk / "a.jpg").open("wb") as file:
        os.posix_fallocate(file.fileno(), 0, len(desk.picture("a")))
        with pytest.raises(OSError, match="No space"):
            os.posix_fallocate(file.fileno(), 0, 1 << 60)
        file.write(desk.picture("a"))
    assert desk.versions() == {"a.v1.jpg": desk.picture("a")}


def test_extended_attributes_are_kept_and_the_archives_own_survive_a_round_trip(desk):
    photo = desk.archived_photo()
    os.setxattr(photo, "user.note", b"x" * 300, os.XATTR_CREATE)
    with pytest.raises(FileExistsError):
        os.setxattr(photo, "user.note", b"", os.XATTR_CREATE)
    assert os.getxattr(photo, "user.note") == b"x" * 300
    os.removexattr(photo, "user.note")
    dated = desk.mount / "by-date" / desk.day / "photo.jpg"
    digest = sha256(dated.read_bytes()).hexdigest().encode()
    assert digest in [os.getxattr(dated, name) for name in os.listxattr(dated)]
    run("cp", "--preserve=all", dated, desk / "copy.jpg")
    assert list(desk.versions()) == ["photo.v1.jpg"]


def test_links_and_writes_to_read_only_views_fail_at_once(desk):
    photo = desk.archived_photo()
    dated = desk.mount / "by-date" / desk.day / "photo.jpg"
    assert os.access(photo, os.W_OK)
    assert not os.access(dated, os.W_OK)
    for attempt in (dated.unlink, dated.with_name("new.jpg").touch, lambda: dated.open("r+b")):
        with pytest.raises(OSError, match="Read-only"):
            attempt()
    for link in (os.link, os.symlink, lambda _, path: os.mkfifo(path)):
        with pytest.raises(PermissionError):
            link(photo, desk / "link")


def test_a_new_version_is_never_read_at_the_old_size(desk):
    photo = desk.archived_photo()
    dated = desk.mount / "by-date" / desk.day / "photo.jpg"
    photo.write_bytes(longer := desk.picture("longer" * 500))
    with ThreadPoolExecutor() as pool:
        pool.submit(desk.mount.sync)
        while (data := dated.read_bytes()) != longer:
            assert data == desk.picture("original")


def test_a_long_listing_is_whole_and_keeps_up_with_deletes(desk):
    names = {f".{number:03}{'x' * 100}" for number in range(200)}
    for name in names:
        (desk / name).write_bytes(b"scratch")
    with os.scandir(desk.folder) as entries:
        listed = {entry.name: (entry.inode(), entry.stat()) for entry in entries}
    assert listed.keys() == names
    assert all(inode == status.st_ino and stat.S_ISREG(status.st_mode) for inode, status in listed.values())
    with os.scandir(desk.folder) as entries:
        for entry in entries:
            os.unlink(entry)
    desk.folder.rmdir()


def test_categories_are_edited_with_ordinary_programs(desk):
    photo = desk.archived_photo()
    top = desk.mount / "by-category" / desk.folder.name

    def categories():
        desk.mount.sync()
        (file,) = siafs_json(desk.mount.archive, "find", f"date:{desk.day[5:].replace('_', '-')}")
        return file["categories"]

    run("mkdir", "-p", top / "Italy", top / "Rome")
    run("cp", "-p", photo, top / "Italy")
    assert categories() == [f"{top.name}/Italy"]
    run("mv", top / "Italy" / "photo.jpg", top / "Rome")
    run("mv", top / "Rome", top / "Italy")
    assert categories() == [f"{top.name}/Italy/Rome"]
    with (top / "Italy/Rome/photo.jpg").open("rb"):
        run("rm", "-r", top)
    assert categories() == []
    assert list(desk.versions()) == ["photo.v1.jpg"]


def test_eight_copiers_with_readers_and_an_import_lose_and_double_nothing(desk):
    copy_in_parallel(desk)


@pytest.mark.parametrize("catalog_url", [pytest.param("postgres", marks=pytest.mark.postgres)], indirect=True)
def test_eight_copiers_on_postgresql(repo, tmp_path):
    with mounted(repo, tmp_path / "mnt") as mount:
        copy_in_parallel(Desk(mount, tmp_path))


def test_a_new_version_never_mixes_with_an_older_one_that_is_still_open(desk):
    working, shown = desk.archived_photo(), desk.mount / "by-date" / desk.day / "photo.jpg"
    original = desk.picture("original")
    edited = original.replace(b"JFIF\0\1\1", b"JFIF\0\1\2")  # Of one size: another would empty the cache.
    with shown.open("rb") as older:
        working.write_bytes(edited)
        desk.mount.sync()
        with shown.open("rb") as newer:
            assert older.read(len(original)) == original
            assert newer.read(len(edited)) == edited != original


def test_a_working_copy_reads_whole_at_once_after_another_process_changed_it(desk):
    working = desk.archived_photo()
    working.write_bytes(desk.picture("edited")[:-2] + bytes(9000) + b"\xff\xd9")
    longer = working.read_bytes()
    desk.mount.sync()
    with Repository(desk.mount.archive) as repo:
        (file,) = find_files(repo, f"date:{desk.year}")
        for number, data in [(1, desk.picture("original")), (2, longer)]:
            with repo.committing() as commit:
                revert(repo, commit, file.file_id, number)
                working.stat()
            assert working.read_bytes() == data


def copy_in_parallel(desk):
    shared = [f"shared{number}.jpg" for number in range(4)]
    desk.on_card(*shared, *(f"{card}/IMG_{number}.jpg" for card in range(9) for number in range(12)))
    for card in range(9):
        for name in shared:
            shutil.copy(desk.card / name, desk.card / str(card))
    pictures = set(tree_of(desk.card).values()) - {None}
    targets = [desk.mount / "inbox", desk.folder] * 4
    commands = [["cp", "-a", desk.card / str(card), target] for card, target in enumerate(targets)]
    commands.append([*SIAFS, "-a", desk.mount.archive, "import", desk.card / "8"])
    writers = [subprocess.Popen(command) for command in commands]

    def read_while_they_write():
        while any(writer.poll() is None for writer in writers):
            assert {
                path.read_bytes() for path in (desk.mount / "by-date" / desk.day).glob("*.jpg")
            } <= pictures
            time.sleep(0.01)

    with ThreadPoolExecutor() as pool:
        readers = [pool.submit(read_while_they_write) for _ in range(2)]
        desk.mount.sync(status=None)
    assert [reader.result() for reader in readers] == [None, None]
    assert [writer.wait() for writer in writers] == [0] * 9
    assert sorted(desk.versions().values()) == sorted(pictures)
    for card in "1357":
        assert tree_of(desk / card) == tree_of(desk.card / card)
    siafs(desk.mount.archive, "fsck")
