import datetime as dt
import hashlib
import os
from types import SimpleNamespace

import pytest

from siafs import Archive
from siafs.opening import open_archive
from store.base.errors import InvalidInputError, NotFoundError, SiafsError
from store.base.text.moments import parse_moment
from store.core.new_generation import start_generation
from store.library.categories import move_category, remove_category, require_category
from store.library.rollback_scope import working_entries
from store.library.text import recognised
from store.library.text.index import index_path
from store.media.text.tesseract import Recognition, Word
from store.mirrors.folder import FolderBackend
from store.mirrors.marker import raise_marker, write_marker
from store.mirrors.opening import open_mirror
from tests.support.archives import import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.mounts import mounted, tree_of
from tests.support.traces import traces_in
from views.cache import CatalogCache
from views.files.metadata_files import day_metadata


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def good(repo, tmp_path):
    paths = [
        write_jpeg(tmp_path / "in" / f"{name}.jpg", seed=n) for n, name in enumerate(["a", "b", "secret"])
    ]
    import_into(repo, *paths)
    return {path.name: path.read_bytes() for path in paths}


def names(archive, *options):
    return sorted(each["name"] for each in siafs_json(archive, "find", *options))


def purge_secret(repo):
    siafs(repo, "trash", "-q", "name:secret.jpg")
    siafs(repo, "purge", "--trash", "--yes")


def test_times_as_people_type_them():
    now = dt.datetime(2024, 5, 2, 12).astimezone()
    for text, meant in {
        "#12": 12,
        "2 Hours ago": now - dt.timedelta(hours=2),
        "yesterday": dt.datetime(2024, 5, 1, 23, 59, 59).astimezone(),
        "yesterday at 0:00": dt.datetime(2024, 5, 1).astimezone(),
        "9:30": dt.datetime(2024, 5, 2, 9, 30).astimezone(),
        "2024-05-01T10:00:00+02:00": dt.datetime(2024, 5, 1, 8, tzinfo=dt.UTC),
    }.items():
        assert parse_moment(text, now) == meant
    for text in ("", "soon", "9999 years ago", "01/02/2024"):
        with pytest.raises(InvalidInputError):
            parse_moment(text, now)


def test_rollback_undoes_ransomware_through_a_mount(repo, good, tmp_path):
    start, live, then = repo.head(), tmp_path / "live", tmp_path / "then"
    with mounted(repo, live):
        before = tree_of(live / "unmanaged")
        for path in sorted((live / "unmanaged").rglob("*.jpg")):
            locked, noise = path.with_name(f"{path.name}.locked"), os.urandom(900)
            if path.name == "b.jpg":
                locked.write_bytes(noise)
                path.unlink()
            else:
                path.write_bytes(noise)
                if path.name == "a.jpg":
                    siafs(repo, "sync")
                path.rename(locked)
            path.with_name("PAY.txt").write_text("pay", encoding="ascii")
        siafs(repo, "sync")
        ruined, worst = tree_of(live / "unmanaged"), repo.head()
        with mounted(repo, then, "--as-of", str(start)):
            assert tree_of(then / "unmanaged") == before
        assert "would mean" in siafs(repo, "rollback", start, "--dry-run").stdout
        assert repo.head() == worst
        siafs(repo, "rollback", start)
        assert repo.head() == worst + 1
        assert tree_of(live / "unmanaged") == before
        for view in ("by-date", "by-camera"):
            assert {path.name: path.read_bytes() for path in (live / view).rglob("*.jpg")} == good
        siafs(repo, "rollback", worst)
        assert tree_of(live / "unmanaged") == ruined


@pytest.mark.postgres
def test_rollback_of_descriptions_categories_and_trash(repo, good):
    siafs(repo, "category", "add", "Old/Inner", "-q", "name:a.jpg")
    start, before = repo.head(), siafs_json(repo, "find")
    siafs(repo, "category", "add", "New", "-q", "name:b.jpg")
    siafs(repo, "set", before[0]["seq"], "title=Wrong")
    siafs(repo, "trash", "-q", "name:b.jpg")
    assert siafs_json(repo, "history", "-n", 1)[0]["summary"].endswith("trashed 1 photo")
    assert siafs_json(repo, "find", "--as-of", start) == before != siafs_json(repo, "find")
    with Archive(repo.root) as archive:
        assert archive.rollback(start, "unmanaged/2014", dry_run=True).categories > 0
        assert archive.rollback(start).commit == repo.head()
        assert archive.rollback(start).commit is None
    assert siafs_json(repo, "find") == before
    siafs(repo, "fsck")


def test_the_past_loses_what_is_purged(repo, good):
    start = repo.head()
    with Archive(repo.root, as_of=start) as past, pytest.raises(SiafsError, match="as of commit"):
        past.rollback(1)
    purge_secret(repo)
    for when in (start, "now"):
        assert names(repo, "--as-of", when) == ["a.jpg", "b.jpg"]
    assert not traces_in([repo.root], ["secret.jpg"])
    assert siafs_json(repo, "history")[-start]["summary"].startswith("added 2 files")


def test_the_past_before_a_lost_segment(repo, good, tmp_path):
    start = repo.head()
    import_into(repo, write_jpeg(tmp_path / "late.jpg", seed=9))
    start_generation(repo)
    repo.journal.path(start + 1).unlink()
    assert names(repo, "--as-of", start) == sorted(good)
    assert "late.jpg" in names(repo, "--as-of", "now")
    with pytest.raises(NotFoundError, match=f"as far as commit {repo.head()}"):
        Archive(repo.root, as_of=start + 1)


@pytest.mark.parametrize("has_paths", [True, False], ids=["folder", "like a bucket"])
def test_a_mirror_is_read_in_place(repo, good, tmp_path, monkeypatch, has_paths):
    usb = tmp_path / "usb"
    siafs(repo, "mirror", "add", "usb", usb)
    before = tree_of(usb)
    with monkeypatch.context() as patch:
        if not has_paths:
            real = FolderBackend.path
            patch.setattr(
                FolderBackend, "path", lambda self, key: None if key == "objects" else real(self, key)
            )
        assert not siafs(usb, "export", tmp_path / "out").stderr
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").rglob("*.jpg")} == good
    assert "siafs restore" in siafs(usb, "import", tmp_path / "in", status=1).stderr
    assert "it is a mirror" in siafs(usb, "mirror", "add", "z", tmp_path / "z", status=1).stderr
    assert "missing" not in siafs(usb, "status", status=None).stdout
    assert tree_of(usb) == before
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "another computer"))
    purge_secret(repo)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert names(usb) == ["a.jpg", "b.jpg"]
    assert not traces_in([tmp_path / "cache"], ["secret.jpg"])


def paths_in(repo, view):
    with repo.reading() as session:
        if view == "unmanaged":
            return {name: entry.sha256 for name, entry in working_entries(session, [])}
    return siafs(repo, "category", "tree").stdout


@pytest.mark.parametrize(
    "path", ["by-date/2014", "by-date/2014/2014_08_12/a.jpg", "by-category/Old", "unmanaged/2014"]
)
@pytest.mark.postgres
def test_rollback_of_a_path_in_any_view(repo, good, tmp_path, path):
    import_into(repo, write_jpeg(tmp_path / "other.jpg", seed=7, captured="2001:02:03 04:05:06"))
    siafs(repo, "category", "add", "Old/Inner", "-q", "name:a.jpg")
    start = repo.head()
    before = siafs_json(repo, "find", "name:a.jpg"), paths_in(repo, "unmanaged"), paths_in(repo, "categories")
    siafs(repo, "set", before[0][0]["seq"], "title=Wrong")
    with repo.committing() as commit:
        remove_category(commit, require_category(commit.session, "Old").id)
    siafs(repo, "trash", "-q", "name:a.jpg OR name:other.jpg")
    siafs(repo, "rollback", start, path)
    kept = {name: sha256 for name, sha256 in before[1].items() if "2001" not in name}
    assert siafs_json(repo, "find", "name:a.jpg") == before[0]
    assert (paths_in(repo, "unmanaged"), paths_in(repo, "categories")) == (kept, before[2])
    assert siafs_json(repo, "rollback", start, path)[0]["commit"] is None
    for wrong in ("", "by-date/1999", "by-category/None", "held"):
        siafs(repo, "rollback", start, wrong, status=1)


def test_rollback_by_a_new_name_and_trashing_what_ransomware_wrote(repo, good, tmp_path):
    start, live = repo.head(), tmp_path / "live"
    with mounted(repo, live):
        before = tree_of(live / "unmanaged")
        locked = (live / "unmanaged/2014").rename(live / "unmanaged/locked")
        for path in sorted(locked.rglob("*.jpg")):
            path.with_name(f"{path.name}.locked").write_bytes(os.urandom(900))
        siafs(repo, "sync")
        assert "--trash-new" in siafs(repo, "rollback", start, locked).stdout
        assert tree_of(live / "unmanaged") == before
    import_into(repo, write_jpeg(tmp_path / "late.jpg", seed=9))
    assert len(names(repo)) == 7
    with Archive(repo.root) as archive:
        with pytest.raises(InvalidInputError):
            archive.rollback(start, "")
        assert archive.rollback(start, trash_new=True, dry_run=True).trash == 3
    siafs(repo, "rollback", start, "--trash-new")
    assert names(repo) == sorted([*good, "late.jpg"])


def test_the_past_and_a_mirror_show_metadata_files_and_find_text(repo, good, tmp_path):
    write_file(tmp_path / "in" / "a.txt", b"Dear Aunt")
    import_into(repo, tmp_path / "in")
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    start, day = repo.head(), "2014/2014_08_12/.metadata"
    folder = repo.layout.metadata / day
    expected = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.glob("*/*")}
    assert len(expected) > 6
    with open_archive(repo.root, as_of=str(start)) as past, open_archive(tmp_path / "usb") as mirror:
        for each in (past, mirror):
            top = day_metadata(SimpleNamespace(repo=each, cache=CatalogCache(each)), "2014-08-12")
            assert {
                f"{kind}/{name}": file.open(os.O_RDONLY).read(10**6, 0)
                for kind, files in top.children()
                for name, file in files.children()
            } == expected
    assert "a.jpg" in names(repo, "--as-of", start, "aunt")
    assert "a.jpg" in names(tmp_path / "usb", "aunt")


def test_the_past_finds_text_that_was_recognised_after_the_first_look(repo, good):
    assert names(repo, "--as-of", "now", "harbour") == []
    sha256 = hashlib.sha256(good["a.jpg"]).hexdigest()
    recognised.keep(repo.layout, sha256, 1, Recognition("eng", [[Word("Harbour", 0, 0, 1, 1)]]))
    index_path(repo.layout).unlink(missing_ok=True)  # So it is made again, with that page.
    assert names(repo, "harbour") == names(repo, "--as-of", "now", "harbour") == ["a.jpg"]


def test_a_mirror_in_place_says_nothing_false_and_takes_no_export(repo, good, tmp_path):
    usb = tmp_path / "usb"
    siafs(repo, "mirror", "add", "usb", usb)
    assert "is a mirror" in siafs(usb, "verify", tmp_path / "in", status=1).stderr
    purge_secret(repo)
    said = siafs(usb, "status", status=None).stdout
    assert "purged" not in said
    assert "only copy" not in said
    assert str(usb) in said
    for command in ("export", "checkout"):
        assert "inside the mirror" in siafs(usb, command, usb / "out", status=1).stderr
    assert not (usb / "out").exists()


def test_instructions_are_renewed_and_the_owners_words_kept(repo, good, tmp_path):
    usb = tmp_path / "usb"
    siafs(repo, "mirror", "add", "usb", usb)
    ours = {name: (usb / name).read_bytes() for name in ("README.txt", "recover.py")}
    for name in ours:
        (usb / name).unlink()
        (usb / name).write_bytes(b"Return to Anna")
    siafs(repo, "mirror", "sync")
    assert {name: (usb / name).read_bytes() for name in ours} == ours
    assert [path.read_bytes() for path in usb.glob("README-*.txt")] == [b"Return to Anna"]
    (usb / "recover.py").unlink()
    write_marker(store := open_mirror(repo, "usb"), repo.id, 1)
    raise_marker(store, repo.journal.read(1))
    assert (usb / "recover.py").exists()


def test_rollback_of_a_category_by_its_new_name(repo, good):
    siafs(repo, "category", "add", "Old/Inner", "-q", "name:a.jpg")
    start, before = repo.head(), paths_in(repo, "categories")
    with repo.committing() as commit:
        move_category(commit, require_category(commit.session, "Old").id, 0, "New")
    siafs(repo, "category", "add", "New/Later", "-q", "name:b.jpg")
    siafs(repo, "rollback", start, "by-category/New")
    assert paths_in(repo, "categories") == before
    siafs(repo, "fsck", "--deep")
