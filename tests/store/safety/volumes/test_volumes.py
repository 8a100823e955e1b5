import shutil

import bagit
import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.base.text.tables import read_table
from store.mirrors.finder import CopyFinder
from store.safety.volumes import register
from store.safety.volumes.attached import AttachedVolumes
from store.safety.volumes.creation import create_volumes
from store.safety.volumes.spans import Span, gaps
from tests.support.archives import siafs, siafs_json
from tests.support.mirrors import add_photos, live_in, spoil, whole_tree


@pytest.fixture
def discs(tmp_path):
    return tmp_path / "discs"


def create(repo, discs, size, *more, status=0):
    return siafs_json(repo, "volume", "create", "--size", size, discs, *more, status=status)[0]


def taken(volume):
    """On a disk with 4 kB blocks, folders included."""
    return sum(-(-path.stat().st_size // 4096) * 4096 for path in [volume, *volume.rglob("*")])


def sequence_numbers(volume):
    return [int(row["seq"]) for _, row in read_table(volume / "contents.csv")]


@pytest.mark.postgres
def test_volumes_are_valid_bags_within_their_size_in_sequence_order(repo, discs):
    add_photos(repo, *(f"p{number}" for number in range(12)), padding=50_000)
    create(repo, discs, "300kB")
    volumes = sorted(discs.iterdir())
    assert 3 <= len(volumes) <= 4
    assert [seq for volume in volumes for seq in sequence_numbers(volume)] == list(range(1, 13))
    for volume in volumes:
        bagit.Bag(str(volume)).validate()
        assert taken(volume) <= 300_000
        assert (volume / "journal/000000/000000002.jsonl").read_bytes() == repo.journal.read(2).data
    assert (volumes[0] / "data/2014/2014_08_12/p0.jpg").exists()
    assert siafs_json(repo, "show", "12")[0]["volumes"] == [volumes[-1].name]
    assert sum(each["objects"] for each in siafs_json(repo, "volume", "list")) == 12


def test_only_what_is_new_is_written(repo, discs, tmp_path):
    add_photos(repo, "a")
    create(repo, discs, "1MB")
    head = repo.head()
    assert create(repo, tmp_path / "unused", "1MB")["volumes"] == []
    assert (repo.head(), (tmp_path / "unused").exists()) == (head, False)
    add_photos(repo, "b")
    assert [each["objects"] for each in create(repo, discs, "1MB")["volumes"]] == [1]
    siafs(repo, "trash", "1")
    assert [each["objects"] for each in create(repo, discs, "1MB")["volumes"]] == [0]


@pytest.mark.parametrize("size", [64_000, 10_000_000])
def test_volumes_alone_restore_the_same_tree(repo, discs, tmp_path, size):
    add_photos(repo, *(f"p{number}" for number in range(25)))
    live_in(repo)
    create(repo, discs, size)
    assert all(taken(volume) <= size for volume in discs.iterdir())
    assert any(discs.rglob("*.from-*")) == (size == 64_000)
    assert create(repo, discs, size)["volumes"] == []
    siafs(repo, "restore", discs, tmp_path / "restored")
    assert whole_tree(tmp_path / "restored") == whole_tree(repo.root)


def test_a_forgotten_volume_is_written_again_with_its_share_of_the_journal(repo, discs, tmp_path):
    add_photos(repo, *(f"p{number}" for number in range(25)))
    create(repo, discs, "64kB")
    for lost in sorted(discs.iterdir())[1::3]:
        shutil.rmtree(lost)
        siafs(repo, "volume", "remove", lost.name)
    create(repo, discs, "70kB")
    assert siafs_json(repo, "restore", discs, tmp_path / "restored")[0]["files"] == 25


def test_a_file_larger_than_a_volume_is_named_and_waits_for_a_larger_one(repo, discs):
    add_photos(repo, "video", padding=300_000)
    add_photos(repo, "small")
    report = create(repo, discs, "200kB", status=1)
    assert report["too_large"] == ["by-date/2014/2014_08_12/video.jpg"]
    assert [each["objects"] for each in report["volumes"]] == [1]
    assert create(repo, discs, "200kB", status=1)["volumes"] == []
    assert [each["objects"] for each in create(repo, discs, "1MB")["volumes"]] == [1]


def test_a_damaged_object_is_taken_from_a_mirror_or_left_out(repo, discs, tmp_path):
    healable, lost = add_photos(repo, "healable", "lost")
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    for path in (
        repo.objects.path(healable),
        repo.objects.path(lost),
        next(tmp_path.glob(f"usb/*/*/{lost}")),
    ):
        spoil(path)
    assert create(repo, discs, "1MB", status=1)["damaged"] == ["by-date/2014/2014_08_12/lost.jpg"]
    assert [path.name for path in discs.rglob("*.jpg")] == ["healable.jpg"]
    assert create(repo, discs, "1MB", status=1)["volumes"] == []
    siafs(repo, "volume", "verify")


def test_an_interrupted_run_is_continued(repo, discs, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    add_photos(repo, "a", "b", "c", padding=100_000)
    with pytest.raises(KeyboardInterrupt):
        create_volumes(repo, discs, 220_000, progress=interrupt)
    assert not any(discs.iterdir())
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(register, "record_volume", interrupt)
        create_volumes(repo, discs, 220_000)
    assert create(repo, discs, 220_000, "--count", 1)["more"]
    assert not create(repo, discs, 220_000)["more"]
    assert [sequence_numbers(volume) for volume in sorted(discs.iterdir())] == [[1], [2], [3]]


@pytest.mark.parametrize(
    "victim", ["data/2014/2014_08_12/a.jpg", "journal/000000/000000002.jsonl", "bag-info.txt"]
)
def test_verify_names_what_is_damaged_even_without_the_archive(repo, discs, tmp_path, victim):
    add_photos(repo, "a")
    create(repo, discs, "1MB")
    assert siafs_json(repo, "volume", "verify")[0]["state"] == "ok"
    spoil(next(discs.iterdir()) / victim)
    assert victim in siafs(repo, "volume", "verify", status=1).stdout
    assert victim in siafs(tmp_path / "nowhere", "volume", "verify", discs, status=1).stdout


def test_a_volume_that_was_moved_is_found_where_the_owner_says(repo, discs, tmp_path):
    (sha256,) = add_photos(repo, "a")
    create(repo, discs, "1MB")
    drive = next(discs.iterdir()).rename(tmp_path / "drive")
    assert siafs_json(repo, "volume", "verify", status=1)[0]["state"] == "absent"
    assert AttachedVolumes(repo).present() == []
    (copy,) = CopyFinder(AttachedVolumes(repo, [drive]).present).object_copies(sha256)
    assert b"".join(copy.read()) == repo.objects.path(sha256).read_bytes()
    siafs(repo, "volume", "add", drive)
    assert [each.root for each in AttachedVolumes(repo).present()] == [drive]


def test_unusable_sizes_and_places_are_refused(repo, discs):
    assert "not a size" in siafs(repo, "volume", "create", "--size", "big", discs, status=2).stderr
    assert "too small" in siafs(repo, "volume", "create", "--size", "25", discs, status=1).stderr
    assert "inside the archive" in siafs(repo, "volume", "create", repo.root / "discs", status=1).stderr
    assert not discs.exists()


points = st.tuples(st.integers(1, 6), st.integers(0, 2))


@given(st.lists(st.tuples(points, points).map(lambda pair: Span(*sorted(pair)))), st.integers(0, 5))
def test_gaps_are_exactly_what_no_span_holds(held, last):
    def within(point, spans):
        return any(span.start <= point < span.end for span in spans)

    for point in ((segment, offset) for segment in range(1, 8) for offset in range(3)):
        assert within(point, gaps(held, 2, last)) == (2 <= point[0] <= last and not within(point, held))
