"""Whatever is written is archived or named: after a crash, under a hidden name, or out of the trash."""

import json

import pytest

from siafs import Archive
from siafs.operations.uploading import Upload
from store.ingest.plan.planning import LEFT_TRASH
from store.library.search.queries import find_files
from store.library.trash_and_publish import publish, trash
from tests.support.archives import import_into, jpeg_bytes, siafs, write_file
from tests.support.trees import histories, object_count
from views.staging import notices
from views.staging.control import staged_files, sync_archive
from views.staging.log.directory import StagingDirectory

ONE, TWO, THREE = (jpeg_bytes(number) for number in range(3))
APPLE_DOUBLE = b"\0\5\x16\7\0\2\0\0"
LOG_DAMAGE = {
    "empty": lambda log: b"",
    "cut": lambda log: log[: len(log) // 2],
    "older": lambda log: b"".join(log.splitlines(keepends=True)[:2]),
    "wrong keys": lambda log: log.replace(b'"mode"', b'"mole"'),
    "wrong drafts": lambda log: log.replace(b".draft", b".drafu"),
}


def killed_log(disk):
    disk.kill()
    (log,) = disk.repo.layout.staging.glob("*/log")
    return log


@pytest.mark.parametrize("damage", LOG_DAMAGE)
def test_drafts_keep_their_bytes_and_names_whatever_became_of_the_log(disk, damage):
    disk.write("/inbox/a.jpg", ONE)
    disk.write("/inbox/b.jpg", TWO)
    disk.write("/inbox/.c.jpg.Xb3k9Q", THREE)
    disk.rename("/inbox/.c.jpg.Xb3k9Q", "/inbox/c.jpg")
    log = killed_log(disk)
    log.write_bytes(LOG_DAMAGE[damage](log.read_bytes()))
    assert len(staged_files(disk.repo)) == 3
    assert sync_archive(disk.repo).checked_in == 3
    assert histories(disk.repo) == {"a.jpg": [ONE], "b.jpg": [TWO], "c.jpg": [THREE]}
    assert "inbox/c.jpg" in [notice.path for notice in notices.collect(disk.repo)]


def test_a_nameless_draft_is_known_by_its_content_and_an_archived_one_is_dropped(disk, original):
    log = killed_log(disk)
    log.with_name("1.draft").write_bytes(ONE)
    log.with_name("2.draft").write_bytes(original)
    assert sync_archive(disk.repo).checked_in == 1
    assert disk.read("/by-date/2014/2014_08_12/recovered-1.jpg") == ONE


def test_bytes_that_were_only_stored_as_scratch_are_recovered_as_a_photo(disk):
    disk.write("/unmanaged/x.tmp", ONE)
    disk.remount()
    disk.write("/inbox/a.jpg", ONE)
    killed_log(disk).write_bytes(b"")
    sync_archive(disk.repo)
    assert histories(disk.repo) == {"a.jpg": [ONE]}


def test_import_names_what_it_leaves_out_and_does_not_move_it(repo, tmp_path):
    left = ["scan.tmp", "p.jpg.part", "~diary.txt", ".private/p.jpg"]
    for name in [*left, *(f"._{number}" for number in range(9))]:
        write_file(tmp_path / "card" / name, jpeg_bytes(name))
    said = siafs(repo, "import", "--move", str(tmp_path / "card")).stdout
    assert all(name.split("/")[0] in said and (tmp_path / "card" / name).exists() for name in left)


def test_a_placeholder_that_was_filled_after_the_log_ends_is_archived(disk):
    disk.write("/inbox/a.jpg", b"")
    disk.truncate("/inbox/a.jpg", len(ONE))
    (draft,) = killed_log(disk).parent.glob("*.draft")
    draft.write_bytes(ONE)
    sync_archive(disk.repo)
    assert histories(disk.repo) == {"a.jpg": [ONE]}


def test_an_upload_is_recovered_only_once_its_server_is_gone(repo):
    staging = StagingDirectory.fresh(repo.layout.staging)
    staging.create()
    Upload(repo, staging).receive("phone/a.jpg", [ONE])
    assert sync_archive(repo).checked_in == 0
    staging.release()
    sync_archive(repo)
    assert histories(repo) == {"a.jpg": [ONE]}


def test_the_inbox_archives_all_but_litter(disk):
    disk.mkdir("/inbox/~Best")
    disk.mkdir("/inbox/.private")
    files = {
        "~Best/w.jpg": ONE,
        ".private/p.jpg": TWO,
        "q.jpg.part": THREE,
        "scan.tmp": b"s",
        "~diary.txt": b"d",
    }
    for path, data in (files | {".DS_Store": b"litter"}).items():
        disk.write(f"/inbox/{path}", data)
    assert {file.path for file in disk.sync().staged} == {"inbox/q.jpg.part", "inbox/scan.tmp"}
    disk.remount()
    assert sorted(histories(disk.repo)) == ["p.jpg", "q.jpg", "scan.tmp", "w.jpg", "~diary.txt"]
    assert disk.names("/inbox") == []


def test_a_picture_is_never_litter(disk):
    disk.mkdir("/inbox/._old")
    for path, data in {"inbox/._DSC1.jpg": ONE, "inbox/._old/b.jpg": TWO, "unmanaged/._c.jpg": THREE}.items():
        disk.write(f"/{path}", data)
    disk.write("/inbox/._b.jpg", APPLE_DOUBLE + TWO)
    assert len(disk.sync().staged) == len([f for f in staged_files(disk.repo) if f.state == "skipped"]) == 3
    disk.stop()
    assert histories(disk.repo) == {"_DSC1.jpg": [ONE], "b.jpg": [TWO]}
    assert (object_count(disk.repo), staged_files(disk.repo)) == (3, [])


def test_what_rsync_wrote_under_a_name_of_litter_outlives_the_log(disk):
    disk.write("/inbox/._notes.txt.Xb3k9Q", b"notes")
    disk.rename("/inbox/._notes.txt.Xb3k9Q", "/inbox/_notes.txt")
    disk.write("/inbox/._a.jpg.Xb3k9Q", APPLE_DOUBLE)
    killed_log(disk).write_bytes(b"")
    sync_archive(disk.repo)
    assert histories(disk.repo) == {"_notes.txt": [b"notes"]}


@pytest.mark.parametrize("name", [".a.jpg.Xb3k9Q", "a.jpg.part", ".goutputstream-AB12CD", "1.crdownload"])
def test_a_sync_just_before_the_rename_makes_no_extra_photo(disk, name):
    disk.write(f"/inbox/{name}", ONE)
    disk.sync()
    disk.rename(f"/inbox/{name}", "/inbox/a.jpg")
    disk.sync()
    assert histories(disk.repo) == {"a.jpg": [ONE]}


def test_a_scratch_file_is_stored_and_becomes_a_photo_only_by_a_proper_path(disk, original, wait):
    disk.mkdir("/unmanaged/.private")
    disk.write("/unmanaged/.private/p.jpg", ONE)
    assert [file.path for file in disk.sync().staged] == ["unmanaged/.private/p.jpg"]
    wait(601)
    disk.background_round()
    assert (object_count(disk.repo), staged_files(disk.repo)) == (2, [])
    disk.write("/unmanaged/edit.tmp", TWO)
    disk.write("/unmanaged/b.tmp", b"first")
    disk.remount()
    disk.write("/unmanaged/b.tmp", THREE)
    disk.stop()
    assert not list(disk.repo.layout.staging.iterdir())
    disk.remount()
    assert disk.read("/unmanaged/.private/p.jpg") == ONE
    assert histories(disk.repo) == {"a.jpg": [original]}
    disk.rename("/unmanaged/.private", "/unmanaged/open")
    disk.rename("/unmanaged/b.tmp", "/unmanaged/b.jpg")
    disk.rename("/unmanaged/edit.tmp", "/unmanaged/2014/2014_08_12/a.jpg")
    disk.remount()
    disk.write("/unmanaged/b.jpg", THREE + b"more")
    disk.sync()
    assert histories(disk.repo) == {
        "a.jpg": [original, TWO],
        "p.jpg": [ONE],
        "b.jpg": [THREE, THREE + b"more"],
    }


def test_a_database_that_is_rewritten_all_day_is_stored_seldom(disk, wait):
    for number in range(40):
        disk.write("/unmanaged/.index.db", b"state %d" % number)
        wait(700)
        disk.background_round()
    assert object_count(disk.repo) == 1
    disk.remount()
    assert (object_count(disk.repo), disk.read("/unmanaged/.index.db")) == (2, b"state 39")


@pytest.fixture
def withdrawn(repo, original):
    with repo.committing() as commit:
        publish(commit, 1)
        trash(commit, 1)
    return original


def test_a_photo_that_is_dropped_in_again_leaves_the_trash_private(disk, withdrawn):
    disk.write("/inbox/a.jpg", withdrawn)
    disk.sync()
    assert [file.name for file in find_files(disk.repo, "-is:published")] == ["a.jpg"]
    disk.stop()
    told = json.loads(siafs(disk.repo, "sync", "--json").stdout)["notices"]
    assert told == [{"path": "inbox/a.jpg", "message": LEFT_TRASH}]
    assert notices.collect(disk.repo) == []


def test_so_does_one_that_the_log_has_forgotten(disk, withdrawn):
    disk.write("/inbox/a.jpg", withdrawn)
    killed_log(disk).write_bytes(b"")
    with Archive(disk.repo.root) as archive:
        assert archive.sync() == []
        assert ("inbox/a.jpg", LEFT_TRASH) in archive.notices()
    assert [file.name for file in find_files(disk.repo, "-is:published")] == ["a.jpg"]


def test_so_does_one_whose_sidecar_is_imported(repo, withdrawn, tmp_path):
    (outcome,) = import_into(repo, write_file(tmp_path / "card" / "a.xmp", b"<x:xmpmeta/>"))
    assert LEFT_TRASH in outcome.warnings
    assert not list(find_files(repo, "is:published"))
