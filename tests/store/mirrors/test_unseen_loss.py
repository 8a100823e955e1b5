"""Files that left a mirror behind siafs's back, while its newest segment stayed as it was."""

import shutil

import pytest

from store.core.layout import object_key, segment_key
from store.mirrors.known_damage import note_damaged_object
from store.mirrors.spot_check import sampled_objects
from store.mirrors.status import mirror_statuses
from tests.support.archives import jpeg_bytes, siafs, write_file
from tests.support.mirrors import add_photos, archived_files, spoil


def lose_a_segment(usb):
    (usb / segment_key(2)).unlink()


def empty_a_segment(usb):
    lose_a_segment(usb)
    (usb / segment_key(2)).touch()


def lose_all_objects(usb):
    shutil.rmtree(usb / "objects")


@pytest.mark.parametrize("harm", [lose_a_segment, empty_a_segment, lose_all_objects])
@pytest.mark.parametrize("command", ["sync", "move"])
def test_a_loss_is_seen_and_mended_in_full(repo, usb, tmp_path, harm, command):
    add_photos(repo, *map(str, range(40)))
    add_photos(repo, "b")
    harm(usb)
    if command == "sync":
        siafs(repo, "sync")
    else:
        siafs(repo, "import", "--move", write_file(tmp_path / "card" / "c.jpg", jpeg_bytes("c")))
    assert archived_files(usb) == archived_files(repo.root)


@pytest.mark.parametrize("harm", [lose_a_segment, lose_all_objects])
def test_a_loss_that_a_report_saw_is_remembered(repo, usb, harm):
    add_photos(repo, "a")
    add_photos(repo, "b")
    harm(usb)
    assert mirror_statuses(repo)[0].state == "behind"
    assert mirror_statuses(repo, look=False)[0].state != "ok"


def test_one_known_loss_has_the_whole_mirror_compared(repo, usb):
    lost = add_photos(repo, "a", "b")
    for sha256 in lost:
        (usb / object_key(sha256)).unlink()
    note_damaged_object(repo, "usb", lost[0], "a.jpg")
    add_photos(repo, "c")
    assert archived_files(usb) == archived_files(repo.root)


def test_a_source_stays_while_the_mirrors_earlier_copy_is_rotten(repo, usb, tmp_path):
    (sha256,) = add_photos(repo, "a")
    spoil(usb / object_key(sha256))
    source = write_file(tmp_path / "card" / "a.jpg", jpeg_bytes("a"))
    assert "its copy in mirror usb is damaged" in siafs(repo, "import", "--move", source, status=1).output
    assert source.exists()
    siafs(repo, "import", "--move", source)
    assert not source.exists()
    assert archived_files(usb) == archived_files(repo.root)


def test_mirror_sync_sends_a_lost_object_that_no_sample_holds(repo, usb):
    stored = set(add_photos(repo, *map(str, range(40))))
    (usb / object_key(min(stored - {each.sha256 for each in sampled_objects(repo)}))).unlink()
    siafs(repo, "mirror", "sync")
    assert archived_files(usb) == archived_files(repo.root)
