"""Mirrors and other copies of the archive after a purge."""

import shutil

import pytest

from store.mirrors.folder import FolderBackend
from store.mirrors.opening import open_store
from tests.support.archives import jpeg_bytes, siafs, siafs_json
from tests.support.damage import Site, flip
from tests.support.mirrors import add_photos, unplug
from tests.support.traces import traces_in
from tests.support.trees import Disk


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    site = Site.create(tmp_path_factory.mktemp("cleaning") / "site", photos=2)
    siafs(site.root, "trash", 2)
    return site


@pytest.fixture
def site(prepared, tmp_path):
    """p1.jpg is in the trash."""
    return prepared.copy_to(tmp_path / "site")


def traces(site, *stores):
    return traces_in([site.folder / each for each in stores], ["p1.jpg"], [site.photo(1)])


def purge_without_two(site):
    plug_in = unplug(site.folder / "two")
    siafs(site.root, "purge", "--trash", "--yes")
    plug_in()
    assert traces(site, "two")


def names(root):
    return sorted(each["name"] for query in ("", "is:trashed") for each in siafs_json(root, "find", query))


@pytest.mark.parametrize("words", [["sync"], ["mirror", "sync"], ["set", "1", "title=Any commit"]])
def test_a_mirror_is_cleaned_when_it_returns(site, words):
    purge_without_two(site)
    siafs(site.root, *words)
    assert traces(site, "archive", "one", "two") == {}
    assert site.fsck(cached=True).findings == []


def test_a_disk_that_takes_a_cleaned_mirrors_place_is_cleaned_too(site):
    shutil.copytree(site.folder / "two", site.folder / "spare")
    siafs(site.root, "purge", "--trash", "--yes")
    shutil.rmtree(site.folder / "two")
    (site.folder / "spare").rename(site.folder / "two")
    siafs(site.root, "sync")
    assert traces(site, "two") == {}


def test_a_restore_takes_nothing_from_a_mirror_that_was_not_cleaned(site):
    purge_without_two(site)
    root = site.folder / "restored"
    siafs(root, "restore", site.folder / "two", site.folder / "one", root, "--no-mirrors")
    assert (names(root), traces(site, "restored")) == (["p0.jpg"], {})


def test_the_old_journal_stays_until_the_new_one_reads_back(site, monkeypatch):
    purge_without_two(site)
    write = FolderBackend.write_batch

    def spoiling(store, uploads, **options):
        failures = write(store, uploads, **options)
        for upload in (each for each in uploads if each.key.startswith("journal")):
            flip(store.root / upload.key)
        return failures

    before = site.stored("two")
    with monkeypatch.context() as patch:
        patch.setattr(FolderBackend, "write_batch", spoiling)
        assert "does not read back" in siafs(site.root, "sync", status=1).output
    assert before.items() <= site.stored("two").items()
    siafs(site.root, "sync")
    assert traces(site, "two") == {}


def test_bytes_that_were_accepted_again_stay_in_a_returning_mirror(site):
    plug_in = unplug(site.folder / "two")
    siafs(site.root, "purge", "--trash", "--yes")
    with site.open() as repo:
        disk = Disk(repo)
        disk.write("/inbox/back.jpg", site.photo(1))
        disk.stop()
    (site.root / "state/purged").unlink()
    plug_in()
    siafs(site.root, "sync")
    assert all(site.object(1, store).exists() for store in ("archive", "one", "two"))
    assert traces_in([site.folder / "two"], ["p1.jpg"]) == {}


@pytest.mark.parametrize(
    "words", [["sync"], ["fsck", "--repair", "--cached"], ["set", "1", "title=Any commit"]]
)
def test_an_older_copy_of_the_archive_follows_the_purge(site, words):
    older = shutil.copytree(site.root, site.folder / "older")
    purge_without_two(site)
    siafs(older, *words, status=None)
    assert (names(older), traces(site, "older", "one", "two")) == (["p0.jpg"], {})


@pytest.mark.parametrize(
    "words", [["sync"], ["fsck", "--repair", "--cached"], ["set", "1", "title=Any commit"]]
)
def test_an_older_copy_asks_before_it_loses_what_is_not_in_its_trash(site, words):
    older = shutil.copytree(site.root, site.folder / "older")
    siafs(site.root, "trash", 1)
    siafs(site.root, "purge", "--trash", "--yes")
    before = site.stored("older"), site.stored("one")
    assert "siafs purge --follow" in siafs(older, *words, status=8 if "fsck" in words else 1).output
    assert "Run `siafs purge --follow`" in siafs(older, "fsck", status=8).output
    [report] = siafs_json(older, "purge", "--follow", "--dry-run")
    assert [path.rpartition("/")[2] for path in report["versions"]] == ["p0.v1.jpg"]
    siafs(older, "purge", "--follow", status=1)
    assert (site.stored("older"), site.stored("one")) == before
    siafs(older, "purge", "--follow", "--yes")
    assert (names(older), traces_in([older], ["p0.jpg", "p1.jpg"], [site.photo(0)])) == ([], {})
    assert {each["state"] for each in siafs_json(older, "mirror", "list")} == {"ok"}
    assert "forked" not in siafs(older, "status", status=None).output


def test_it_asks_about_held_files_and_scratch_files_too(site):
    with site.open() as repo:
        disk = Disk(repo)
        disk.write("/inbox/early.jpg", jpeg_bytes("early", captured="2999:01:01 10:00:00"))
        disk.write("/unmanaged/notes.tmp", b"notes")
        disk.stop()
    older = shutil.copytree(site.root, site.folder / "older")
    siafs(site.root, "purge", "held/early.jpg", "unmanaged/notes.tmp", "--yes")
    [report] = siafs_json(older, "purge", "--follow", "--dry-run")
    assert (report["held"], report["working"]) == (["held/early.jpg"], ["unmanaged/notes.tmp"])


@pytest.mark.parametrize("commits", [1, 4])
def test_an_older_copy_with_commits_of_its_own_keeps_them_and_sends_nothing(site, commits):
    older = shutil.copytree(site.root, site.folder / "older")
    plug_ins = [unplug(site.folder / name) for name in ("one", "two")]
    for number in range(commits):
        siafs(older, "set", 1, f"title=Apart {number}")
    for plug_in in plug_ins:
        plug_in()
    siafs(site.root, "set", 1, "title=Here")
    siafs(site.root, "purge", "--trash", "--yes")
    before = site.stored("one"), site.stored("older")
    assert "has purged files" in siafs(older, "sync", status=1).output
    siafs(older, "fsck", "--repair", "--cached", status=None)
    assert (site.stored("one"), site.stored("older")) == before
    assert {each["state"] for each in siafs_json(older, "mirror", "list")} == {"forked"}


def test_a_mirror_that_another_copy_wrote_to_meanwhile_loses_nothing(site):
    older = shutil.copytree(site.root, site.folder / "older")
    siafs(site.root, "mirror", "remove", "one")
    purge_without_two(site)
    siafs(older, "set", 1, "title=Apart")
    before = site.stored("two")
    siafs(site.root, "sync", status=1)
    siafs(site.root, "fsck", "--repair", "--cached", status=None)
    assert (site.stored("two"), traces(site, "archive")) == (before, {})


def test_a_bucket_is_cleaned_and_named_if_it_keeps_old_versions(repo, bucket):
    siafs(repo, "mirror", "add", "cloud", bucket)
    add_photos(repo, "kept", "binned")
    siafs(repo, "trash", "--query", "name:binned.jpg")
    store = open_store(bucket)
    assert siafs_json(repo, "purge", "--trash", "--dry-run")[0]["buckets"] == []
    store._call("put_bucket_versioning", VersioningConfiguration={"Status": "Enabled"})
    assert siafs_json(repo, "purge", "--trash", "--yes")[0]["buckets"] == ["cloud"]
    assert len(list(store.list("objects"))) == 1
    assert not any(b"binned" in store.read_bytes(each.key) for each in store.list(""))
