import errno
import json
import sys
import time

import pytest
from click.testing import CliRunner

from siafs.cli.main import cli
from siafs.cli.purge import _is_confirmed
from siafs.operations.purging import purge
from store.base.errors import ConflictError
from store.core.catalog.database import Catalog
from tests.support.archives import dated_paths, jpeg_bytes, siafs, siafs_json, write_file
from tests.support.damage import files_below
from tests.support.gallery import client_of
from tests.support.mirrors import add_photos
from tests.support.sidecars import xmp_text
from tests.support.small_disk import small_disk
from tests.support.traces import traces_in
from tests.support.trees import Disk, histories, object_count

DAY = "2014/2014_08_12"


@pytest.fixture
def binned(repo):
    """Sequence number 1 is in the trash, and 2 is not."""
    add_photos(repo, "binned", "kept")
    siafs(repo, "trash", 1)
    return repo


def written(repo, files):
    disk = Disk(repo)
    for path, data in files:
        disk.write(path, data)
        disk.sync()
    disk.stop()


@pytest.mark.parametrize("words", [["2"], ["1", "2"], ["--query", "date:2014"], ["--versions", "2"], ["99"]])
def test_only_what_is_in_the_trash_can_go(binned, words):
    before = files_below(binned.layout.journal)
    siafs(binned, "purge", *words, "--yes", status=1)
    assert (files_below(binned.layout.journal), object_count(binned)) == (before, 2)


@pytest.mark.parametrize("words", [[], ["1", "--trash"], ["1", "--older-than", "3"], ["1", "--json"]])
def test_an_unclear_choice_is_a_usage_error(binned, words):
    siafs(binned, "purge", *words, status=2)


@pytest.mark.parametrize(("answer", "objects"), [("", 2), ("n\n", 2), ("y\n", 1)])
def test_it_shows_what_goes_and_asks(binned, answer, objects):
    result = CliRunner().invoke(
        cli, ["-a", str(binned.root), "purge", "--query", "name:binned.jpg"], input=answer
    )
    assert f"versions/{DAY}/binned.v1.jpg" in result.stdout and "That frees" in result.stdout
    assert (result.exit_code, object_count(binned)) == (objects - 1, objects)
    assert ("does not scrub disks" in result.stdout) == (objects == 1)


def test_without_standard_input_the_answer_is_no(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    assert not _is_confirmed()


@pytest.mark.parametrize("free", [0, 600_000])
def test_a_full_disk_is_told_with_its_cure(tmp_path, free):
    with small_disk(tmp_path / "disk") as disk:
        root = disk.folder / "archive"
        siafs(root, "init", root)
        siafs(root, "import", write_file(tmp_path / "a.jpg", jpeg_bytes("a")))
        siafs(root, "trash", 1)
        renditions = write_file(root / "cache/renditions/large.jpg", bytes(3_000_000))
        spare, before = write_file(disk.folder / "spare", bytes(free)), files_below(root / "journal")
        disk.fill()
        spare.unlink()
        assert f"delete {renditions.parent} (3.0 MB)" in siafs(root, "purge", 1, "--yes", status=1).stderr
        assert files_below(root / "journal") == before
        renditions.unlink()
        assert siafs_json(root, "purge", 1, "--yes")[0]["purged"]


def test_an_error_after_the_journal_is_written_says_that_the_purge_stands(binned, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Catalog, "copy_from", fail)
        assert "the purge stands" in siafs(binned, "purge", 1, "--yes", status=1).stderr
    siafs(binned, "sync")
    assert traces_in([binned.root], ["binned"]) == {}


def test_a_scratch_file_that_is_only_staged_is_not_called_unknown(repo):
    disk = Disk(repo)
    disk.write("/unmanaged/notes.tmp", b"notes")
    disk.tree.start()
    assert "is still staged" in siafs(repo, "purge", "unmanaged/notes.tmp", "--yes", status=1).stderr
    disk.stop()


def test_a_dry_run_changes_nothing_and_an_age_spares_recent_trash(binned, monkeypatch):
    [report] = siafs_json(binned, "purge", "--trash", "--dry-run")
    assert (report["purged"], report["bytes"]) == (False, len(jpeg_bytes("binned")))
    assert "nothing to purge" in siafs(binned, "purge", "--trash", "--older-than", 2, "--yes").stdout
    assert object_count(binned) == 2
    later = time.time() + 3 * 24 * 3600
    monkeypatch.setattr(time, "time", lambda: later)
    siafs(binned, "purge", "--trash", "--older-than", 2, "--yes")
    assert object_count(binned) == 1


def test_a_photo_that_leaves_the_trash_during_the_question_stays(binned):
    with pytest.raises(ConflictError, match="not in the trash"):
        purge(binned, ["1"], agrees=lambda _: bool(siafs(binned, "trash", "--restore", 1)))
    assert object_count(binned) == 2


def test_bytes_that_another_photo_uses_stay(repo, tmp_path):
    for name in "ab":
        write_file(tmp_path / "in" / f"{name}.jpg", jpeg_bytes(name))
        write_file(tmp_path / "in" / f"{name}.xmp", xmp_text(title="Same"))
    siafs(repo, "import", tmp_path / "in")
    siafs(repo, "trash", f"by-date/{DAY}/a.jpg")
    assert siafs_json(repo, "purge", "--trash", "--yes")[0]["shared"] == [f"by-date/{DAY}/b.xmp"]
    assert histories(repo) == {"b.jpg": [jpeg_bytes("b")], "b.xmp": [xmp_text(title="Same").encode()]}


def test_older_versions_go_and_the_others_keep_their_numbers(repo):
    add_photos(repo, "a")
    written(repo, [(f"/unmanaged/{DAY}/a.jpg", jpeg_bytes(number)) for number in (2, 3, 4)])
    siafs(repo, "purge", "--versions", f"versions/{DAY}/a.v1.jpg", f"versions/{DAY}/a.v3.jpg", "--yes")
    written(repo, [(f"/unmanaged/{DAY}/a.jpg", jpeg_bytes(5))])
    disk = Disk(repo, read_only=True)
    assert disk.contents(f"/versions/{DAY}") == {
        f"a.v{number}.jpg": jpeg_bytes(number) for number in (2, 4, 5)
    }
    assert jpeg_bytes(5) in disk.contents("/by-folder").values()
    disk.stop()
    assert object_count(repo) == 3
    assert [each["version"] for each in siafs_json(repo, "log", 2) if each["type"] == "version"] == [2, 4, 5]
    siafs(repo, "reread")
    siafs(repo, "fsck", "--deep", "--cached")


def test_held_files_and_scratch_files_can_go(repo):
    future = jpeg_bytes("future", captured="2999:01:01 10:00:00")
    written(
        repo,
        [
            ("/inbox/Hideaway.jpg", future),
            ("/unmanaged/Wardrobe.tmp", b"Confidant"),
            ("/unmanaged/b.tmp", b"b"),
        ],
    )
    [report] = siafs_json(repo, "purge", "held/Hideaway.jpg", "unmanaged/Wardrobe.tmp", "--yes")
    assert (report["held"], report["working"]) == (["held/Hideaway.jpg"], ["unmanaged/Wardrobe.tmp"])
    assert traces_in([repo.root], ["Hideaway", "Wardrobe", "Confidant"], [future]) == {}
    assert object_count(repo) == 1


def test_purged_bytes_are_skipped_or_held_and_can_be_accepted_again(binned, tmp_path):
    siafs(binned, "purge", 1, "--yes")
    source = write_file(tmp_path / "card" / "again.jpg", jpeg_bytes("binned"))
    assert "it was purged" in siafs(binned, "import", source.parent, "--move").output
    assert source.exists() and object_count(binned) == 1
    assert siafs_json(binned, "verify", source, status=1)[0]["short_files"][0]["code"] == "purged"
    written(binned, [("/inbox/again.jpg", jpeg_bytes("binned"))])
    assert "purged" in siafs_json(binned, "held", "list")[0]["reason"]
    siafs(binned, "held", "accept", "again.jpg")
    siafs(binned, "trash", 2)
    siafs(binned, "purge", 2, "--yes")
    assert histories(binned) == {"again.jpg": [jpeg_bytes("binned")]}


def test_a_list_that_names_it_stays_and_is_named(binned):
    rows = b"imgName,fileChecksum,favorite,hidden,deleted,originalCreationDate\nbinned.jpg,x,no,no,yes,\n"
    source = write_file(binned.root.parent / "iCloud Photos/Photos/Photo Details.csv", rows)
    siafs(binned, "import", source.parents[1])
    [path] = siafs_json(binned, "purge", 1, "--yes")[0]["lists"]
    siafs(binned, "trash", path)
    siafs(binned, "purge", path, "--yes")
    assert traces_in([binned.root], ["binned"]) == {}


@pytest.mark.parametrize("album", ["Hideaway", "Zürich, at night"])
def test_the_description_of_an_album_that_goes_is_named(repo, tmp_path, album):
    folder = tmp_path / "Takeout/Google Photos" / album
    write_file(folder / "a.jpg", jpeg_bytes("a"))
    write_file(folder / "metadata.json", json.dumps({"title": album, "access": "protected"}))
    siafs(repo, "import", tmp_path / "Takeout")
    siafs(repo, "trash", "--query", "name:a.jpg")
    [report] = siafs_json(repo, "purge", "--trash", "--dry-run")
    assert (report["categories"], len(report["lists"])) == ([f"by-category/{album}"], 1)


def test_volumes_that_hold_it_are_named(repo, tmp_path):
    add_photos(repo, "earlier")
    siafs(repo, "volume", "create", tmp_path / "discs")
    add_photos(repo, "binned")
    siafs(repo, "volume", "create", tmp_path / "discs")
    siafs(repo, "trash", 2)
    assert [label[-4:] for label in siafs_json(repo, "purge", 2, "--yes")[0]["volumes"]] == ["0002"]
    siafs(repo, "fsck", "--repair", "--cached", "--volume", tmp_path / "discs")
    siafs(repo, "volume", "create", tmp_path / "discs")
    siafs(repo, "restore", tmp_path / "discs", tmp_path / "restored")
    assert traces_in([repo.root, tmp_path / "restored"], ["binned"], [jpeg_bytes("binned")]) == {}


def test_only_the_owner_can_purge_over_http(binned):
    def post(body, **client):
        return client_of(binned, **client).post("/api/v1/purge", json=body)

    assert (
        post({"trash": True}, owner=False).status_code
        == post({"trash": True}, read_only=True).status_code
        == 403
    )
    for unclear in ({}, {"trash": "no"}, {"refs": "12"}, {"refs": [[1]]}, {"trash": True, "dryrun": True}):
        assert post(unclear).status_code == 400
    assert post({"refs": [2]}).status_code == 409
    assert post({"refs": [1], "dry_run": True}).json["purged"] is False
    assert object_count(binned) == 2
    assert post({"refs": [1]}).json["purged"] is True
    assert (object_count(binned), dated_paths(binned)) == (1, [f"{DAY}/kept.jpg"])
