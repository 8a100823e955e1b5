"""What holds after a merge."""

import hashlib
import itertools
import shutil
import sqlite3
import time
from contextlib import closing

import pytest

from store.core.catalog import tables as t
from store.core.catalog.table_rows import table_rows
from store.core.journal import records as r
from store.core.journal.records import RECORD_TYPES
from store.core.repository import Repository
from store.library.search.queries import find_files
from store.safety.merge.replaying import HANDLERS
from tests.support.archives import dated_paths, jpeg_bytes, siafs, siafs_json, write_file
from tests.support.merging import everything
from tests.support.mirrors import add_photos, archived_files
from tests.support.traces import traces_in
from tests.support.trees import Disk

DAY = "by-date/2014/2014_08_12"


@pytest.fixture
def later(monkeypatch):
    """Call it to put the commits that follow a minute on."""
    real, minutes = time.time_ns, itertools.count(1)

    def move_on():
        ahead = next(minutes) * 60 * 10**9
        monkeypatch.setattr(time, "time_ns", lambda: real() + ahead)

    return move_on


def rows(repo, table):
    with repo.reading() as session:
        return list(table_rows(session, table))


def names(repo, query=""):
    return sorted(path.rpartition("/")[2] for path in dated_paths(repo, query))


def save(repo, files):
    disk = Disk(repo)
    for path, data in files.items():
        disk.write(path, data)
    disk.tree.sync()
    disk.stop()


def purge(repo, name):
    siafs(repo, "trash", f"{DAY}/{name}.jpg")
    siafs(repo, "purge", "--query", f"name:{name}.jpg", "--yes")


def test_the_merge_knows_every_type_of_record():
    assert set(HANDLERS) == set(RECORD_TYPES.values())


def test_both_sets_of_photos_hold_and_the_dry_run_lists_the_same(pair, tmp_path):
    with pair.apart():
        for repo, side in (pair.laptop, "laptop"), (pair.desktop, "desktop"):
            add_photos(repo, side, "both")
            card = write_file(tmp_path / side / "same-name.jpg", jpeg_bytes(f"{side} 2"))
            siafs(repo, "import", card, "--category", "Travel/Italy")
    siafs(pair.desktop, "sync")
    assert "siafs mirror merge nas" in siafs(pair.laptop, "sync", status=1).stderr
    before = archived_files(pair.laptop.root), archived_files(pair.nas)
    [planned] = siafs_json(pair.laptop, "mirror", "merge", "nas", "--dry-run")
    assert before == (archived_files(pair.laptop.root), archived_files(pair.nas))
    changes = pair.merge()
    assert changes == planned["changes"]
    assert {"path": f"{DAY}/same-name.jpg", "new_path": f"{DAY}/same-name_2.jpg"}.items() <= next(
        each for each in changes if each["action"] == "renamed"
    ).items()
    assert names(pair.desktop) == [
        f"{name}.jpg" for name in ("a", "b", "both", "desktop", "laptop", "same-name", "same-name_2")
    ]
    assert names(pair.desktop, "category:Travel/Italy") == ["same-name.jpg", "same-name_2.jpg"]
    assert len(rows(pair.desktop, t.categories)) == 2
    assert sorted(row.name.decode() for row in rows(pair.desktop, t.working) if not row.folder) == names(
        pair.desktop
    )
    assert "nothing to merge" in siafs(pair.laptop, "mirror", "merge", "nas").stdout


@pytest.mark.parametrize("order", [1, -1])
def test_fields_and_edits_of_one_photo(pair, later, order):
    first, second = (pair.laptop, pair.desktop)[::order]
    with pair.apart():
        later()
        siafs(first, "set", "1", "title=Early", "description=Kept", "rating=2", "person=Aunt")
        save(first, {"unmanaged/2014/2014_08_12/a.jpg": jpeg_bytes("early edit")})
        later()
        siafs(second, "set", "1", "title=Late", "favourite=yes", "person=Uncle")
        save(second, {"unmanaged/2014/2014_08_12/a.jpg": jpeg_bytes("late edit")})
    assert any(each["action"] == "conflict" and "title" in each["detail"] for each in pair.merge())
    photo, [labels] = rows(first, t.photos)[0], rows(first, t.labels)
    assert (photo.title, photo.description, labels.rating, labels.favourite) == ("Late", "Kept", 2, True)
    assert "Aunt" in labels.people and "Uncle" in labels.people
    assert "Early" in siafs(first, "log", "1").stdout
    early, late = (hashlib.sha256(jpeg_bytes(f"{when} edit")).hexdigest() for when in ("early", "late"))
    [file] = find_files(first, "name:a.jpg")
    assert {early, late} < {row.sha256 for row in rows(first, t.versions) if row.file_id == file.file_id}
    assert (
        [row.sha256 for row in rows(first, t.working) if row.file_id == file.file_id]
        == [file.sha256]
        == [late]
    )


def test_documents_searches_held_files_scratch_files_and_volumes(pair, tmp_path):
    with pair.apart():
        for repo, side in (pair.laptop, "laptop"), (pair.desktop, "desktop"):
            for number in (1, 2):
                write_file(tmp_path / side / f"{side}{number}.jpg", jpeg_bytes(f"{side}{number}"))
            siafs(repo, "import", tmp_path / side, "--document", "Met/Log")
            save(repo, {"inbox/future.jpg": jpeg_bytes(side, captured="2999:01:01 10:00:00")})
            with repo.committing() as commit:
                commit.add(r.SearchSaved(side, "a"))
                commit.add(r.ObservationSet(rows(repo, t.pages)[0].id, 0, {"wind": side}))
            save(repo, {"unmanaged/todo.tmp": side.encode()})
            siafs(repo, "volume", "create", "--size", "1GB", tmp_path / f"{side}-discs")
    before = {
        table: len(rows(pair.laptop, table)) for table in (t.held, t.searches, t.observations, t.volumes)
    }
    scratch = {row.sha256 for repo in (pair.laptop, pair.desktop) for row in rows(repo, t.working)}
    pair.merge()
    assert {table: len(rows(pair.desktop, table)) / 2 for table in before} == before and all(before.values())
    assert {row.sha256 for row in rows(pair.desktop, t.working)} == scratch
    assert len(rows(pair.desktop, t.documents)) == 1
    pages = sorted((row.position, row.name) for row in rows(pair.desktop, t.pages))
    assert pages == list(enumerate(["desktop1.jpg", "desktop2.jpg", "laptop1.jpg", "laptop2.jpg"], 1))
    siafs(pair.laptop, "volume", "verify")


@pytest.mark.parametrize("order", [1, -1])
def test_a_purge_on_either_side_holds_and_leaves_no_trace(pair, order):
    purger, other = (pair.laptop, pair.desktop)[::order]
    add_photos(pair.laptop, "secret-one")
    siafs(pair.desktop, "sync")
    with pair.apart():
        add_photos(purger, "secret-two", "kept-one")
        add_photos(other, "kept-two", "secret-two")
        siafs(other, "set", f"{DAY}/secret-one.jpg", "title=secret-title")
        siafs(other, "category", "add", "secret-category", f"{DAY}/secret-one.jpg")
        save(other, {"unmanaged/2014/2014_08_12/secret-one.jpg": jpeg_bytes("secret-edit")})
        purge(purger, "secret-one")
        purge(purger, "secret-two")
    changes = pair.merge(follow=purger is pair.laptop, yes=purger is pair.desktop)
    assert sum(each["action"] == "purged" for each in changes) == 3
    assert names(other) == ["a.jpg", "b.jpg", "kept-one.jpg", "kept-two.jpg"]
    contents = [jpeg_bytes(f"secret-{each}") for each in ("one", "two", "edit")]
    assert not traces_in([pair.nas, purger.root, other.root], ["secret-"], contents)


def test_the_mirrors_purge_is_followed_unasked_only_for_what_is_in_the_trash(pair):
    with pair.apart():
        add_photos(pair.laptop, "c")
        purge(pair.desktop, "a")
    siafs(pair.desktop, "sync")
    before = archived_files(pair.laptop.root), archived_files(pair.nas)
    refusal = siafs(pair.laptop, "mirror", "merge", "nas", status=1).stderr
    assert "a.v1.jpg" in refusal and "--yes" in refusal
    assert before == (archived_files(pair.laptop.root), archived_files(pair.nas))
    siafs(pair.laptop, "trash", f"{DAY}/a.jpg")
    assert "purged" in [each["action"] for each in pair.merge()]


def test_the_analysis_forgets_a_purged_file_whose_number_another_has_taken(pair):
    with pair.apart():
        add_photos(pair.laptop, "secret")
        add_photos(pair.desktop, "kept", "secret")
        purge(pair.desktop, "secret")
    siafs(pair.laptop, "analyze", "add", "--query")
    pair.merge(yes=True)
    with closing(sqlite3.connect(pair.laptop.root / "analysis.db")) as results:
        assert results.execute("SELECT seq FROM names ORDER BY seq").fetchall() == [(1,), (2,)]


def test_a_third_computer_is_not_renumbered_under_its_mount(pair, tmp_path):
    with pair.apart():
        add_photos(pair.laptop, "c")
        add_photos(pair.desktop, "d")
    with closing(Repository(shutil.copytree(pair.laptop.root, tmp_path / "third"))) as third:
        disk = Disk(third)
        pair.merge()
        siafs(third, "mirror", "sync", status=None)
        assert names(third) == ["a.jpg", "b.jpg", "c.jpg"]
        disk.stop()
        siafs(third, "sync")
        assert everything(third) == everything(pair.laptop)


def test_bytes_that_were_purged_and_taken_again_stay(pair):
    with pair.apart():
        add_photos(pair.desktop, "c")
        purge(pair.laptop, "a")
        save(pair.laptop, {"inbox/again.jpg": jpeg_bytes("a")})
        siafs(pair.laptop, "held", "accept", "again.jpg")
    pair.merge()
    assert names(pair.desktop) == ["again.jpg", "b.jpg", "c.jpg"]


def test_what_one_side_removed_comes_back_if_the_other_added_to_it(pair):
    for name in ("Ours", "Theirs"):
        siafs(pair.laptop, "category", "add", name, "1")
    siafs(pair.desktop, "sync")
    with pair.apart():
        for repo, removed, used in (pair.laptop, 1, "Theirs"), (pair.desktop, 2, "Ours"):
            with repo.committing() as commit:
                commit.add(r.CategoryRemoved(removed))
            siafs(repo, "category", "add", used, "2")
    pair.merge()
    assert names(pair.desktop, "category:Ours") == names(pair.desktop, "category:Theirs") == ["b.jpg"]


def test_each_computer_keeps_its_settings_and_neither_answers_the_others(pair, tmp_path):
    siafs(pair.desktop, "mirror", "add", "usb", tmp_path / "usb")
    siafs(pair.laptop, "sync")
    before = everything(pair.laptop)
    for repo in (pair.laptop, pair.desktop, pair.laptop):
        siafs(repo, "mirror", "sync")
    assert everything(pair.laptop) == before
    pair.laptop.layout.settings.unlink()
    siafs(pair.laptop, "fsck", "--repair", status=1)
    assert list(pair.laptop.settings.mirrors) == ["nas"]
