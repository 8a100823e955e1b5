"""A segment that is lost in every store: the repair, each of its durable steps, and restoring afterwards."""

import contextlib
import errno
import itertools
import shutil

import pytest

from store.base.errors import SiafsError
from store.core import new_generation
from store.core.new_generation import start_generation
from tests.support.archives import siafs, siafs_json
from tests.support.damage import Site, codes, truncate
from tests.support.faulty_disk import FaultyDisk, lay_out


@pytest.fixture(scope="module")
def described_site(small_site, tmp_path_factory):
    """Its last commit but one holds what no CSV file does."""
    site = small_site.copy_to(tmp_path_factory.mktemp("described") / "site")
    siafs(site.root, "publish", "1")
    site.add(1)
    return site


@pytest.fixture
def site(described_site, tmp_path, monkeypatch):
    monkeypatch.setattr(new_generation, "SEGMENT_BYTES", 2500)
    return described_site.copy_to(tmp_path / "site")


def lose_a_segment(site):
    truncate(site.segment(-2))
    site.segment(-2, "one").unlink()


def shown(root):
    return [siafs_json(root, "show", seq) for seq in (1, 2)]


def restored(site, *places):
    root = site.folder / "restored"
    shutil.rmtree(root, ignore_errors=True)
    siafs(root, "restore", *(site.folder / each for each in places or ["one"]), root, "--no-mirrors")
    return root


def test_one_repair_makes_the_archive_and_its_mirror_whole_again(site):
    before = shown(site.root)
    lose_a_segment(site)
    stored = site.stored()
    assert site.fsck().exit_status == 4
    assert site.fsck(repair=True).exit_status == 1
    assert stored.items() <= site.stored().items()
    assert site.fsck(depth="deep").findings == []
    site.remove_catalog()
    assert shown(site.root) == shown(restored(site)) == before


def test_the_whole_journal_can_be_lost(site):
    before = shown(site.root)
    for store in ("archive", "one"):
        shutil.rmtree(site.folder / store / "journal")
    assert site.fsck(repair=True).exit_status == 1
    assert shown(restored(site)) == before


def test_a_mirror_that_was_away_follows_and_gives_the_lost_segment_back(site):
    before, log = shown(site.root), siafs_json(site.root, "log", "1")
    site.segment(-2).unlink()
    (site.folder / "one").rename(site.folder / "away")
    assert site.fsck(repair=True).exit_status == 1 + 8
    (site.folder / "away").rename(site.folder / "one")
    siafs(site.root, "sync")
    assert codes(site.fsck()) == []
    assert shown(restored(site)) == before
    site.fsck(repair=True)
    assert siafs_json(site.root, "log", "1") == log


def test_a_new_mirror_and_a_new_volume_need_no_lost_segment(site):
    before = shown(site.root)
    lose_a_segment(site)
    site.fsck(repair=True)
    siafs(site.root, "mirror", "add", "two", site.folder / "two")
    assert shown(restored(site, "two")) == before
    siafs(site.root, "volume", "create", site.folder / "discs")
    assert shown(restored(site, "discs")) == before


def test_an_older_copy_of_the_archive_is_no_fork(site, small_site):
    before = shown(site.root)
    lose_a_segment(site)
    site.fsck(repair=True)
    shutil.rmtree(site.root)
    shutil.copytree(small_site.root, site.root)
    assert site.fsck(repair=True).exit_status == 1
    assert shown(site.root) == before
    assert site.fsck(depth="deep").findings == []


def test_half_an_opening_is_never_restored_as_the_archive(site):
    lose_a_segment(site)
    site.fsck(repair=True)
    site.segment(-2, "one").unlink()
    root = site.folder / "restored"
    (report,) = siafs_json(root, "restore", site.folder / "one", root, "--partial", status=1)
    assert len(report["lost_segments"]) == 2
    assert [each["name"] for each in siafs_json(root, "find")] == ["p0.jpg"]


def assert_repair_finishes(site, before):
    assert shown(site.root) == before
    assert site.fsck(repair=True, cached=True).exit_status in (0, 1)
    assert shown(restored(site)) == before
    shutil.rmtree(site.folder)


def test_a_power_cut_at_any_step_loses_nothing(site, tmp_path):
    before, images = shown(site.root), {}
    lose_a_segment(site)
    with FaultyDisk(site.folder) as disk:

        def cut():
            for names_survive in (False, True):
                image = disk.after_power_cut(names_survive=names_survive)
                # One of those that differ only in litter and notes is enough.
                kept = frozenset(
                    each for each in image.items() if each[0].endswith((".jsonl", "-lacks.json"))
                )
                images[names_survive, kept] = image

        disk.before_step = cut
        assert site.fsck(repair=True).exit_status == 1
        cut()
    assert len(images) > 10
    for image in images.values():
        lay_out(image, tmp_path / "cut")
        assert_repair_finishes(Site(tmp_path / "cut"), before)


def test_commits_go_on_after_an_opening_that_failed_at_any_step(site, tmp_path):
    before, cut_short = shown(site.root), 0
    for step in itertools.count(1):
        copy = site.copy_to(tmp_path / "copy")
        with copy.open() as repo, FaultyDisk(copy.folder, fail_at=step, error=errno.ENOSPC) as disk:
            last = repo.head()
            with contextlib.suppress(OSError, SiafsError):
                start_generation(repo)
            cut_short += repo.journal.newest() > last and repo.journal.generation() == 1
        copy.add(2, mirrored=False)
        copy.remove_catalog()
        assert shown(copy.root) == before
        assert len(siafs_json(copy.root, "find")) == 3
        shutil.rmtree(copy.folder)
        if disk.steps < step:
            break
    assert cut_short
