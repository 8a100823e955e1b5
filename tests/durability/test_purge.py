"""A purge that is cut off at any durable step leaves a sound archive, and the next run finishes it."""

import errno
import itertools
import shutil

import pytest

from store.core import new_generation
from tests.support.archives import siafs, siafs_json
from tests.support.damage import Site
from tests.support.faulty_disk import FaultyDisk, lay_out
from tests.support.traces import traces_in

PURGE = ("purge", "--trash", "--yes")


@pytest.fixture
def site(small_site, tmp_path, monkeypatch):
    """p1.jpg is in the trash, and the purge takes several segments."""
    monkeypatch.setattr(new_generation, "SEGMENT_BYTES", 8000)
    site = small_site.copy_to(tmp_path / "site")
    site.add(1)
    siafs(site.root, "trash", 2)
    shutil.rmtree(site.folder / "card")
    return site


def assert_next_run_finishes(site, log):
    assert siafs_json(site.root, "log", 1) == log
    if siafs_json(site.root, "find", "is:trashed"):  # Until the journal says so, nothing is deleted.
        assert site.object(1).exists() and site.object(1, "one").exists()
    siafs(site.root, *PURGE)
    assert traces_in([site.folder], ["p1.jpg"], [site.photo(1)]) == {}
    assert site.object(0).read_bytes() == site.photo(0)
    assert site.stored().keys() >= site.stored("one").keys()
    assert not [each for each in site.fsck(cached=True).findings if each.code != "metadata-stale"]
    shutil.rmtree(site.folder)


def test_a_power_cut_at_any_step(site, tmp_path):
    log, images = siafs_json(site.root, "log", 1), {}
    with FaultyDisk(site.folder) as disk:

        def cut():
            for names_survive in (False, True):
                image = disk.after_power_cut(names_survive=names_survive)
                # One of those that differ only in litter and hints is enough.
                kept = (
                    each
                    for each in image.items()
                    if each[0].endswith((".jsonl", "/purged")) or "/objects/" in each[0]
                )
                images[names_survive, frozenset(kept)] = image

        disk.before_step = cut
        siafs(site.root, *PURGE)
        cut()
    assert len(images) > 15 and len(list(site.root.glob("journal/*/*"))) > 1
    for image in images.values():
        lay_out(image, tmp_path / "cut")
        assert_next_run_finishes(Site(tmp_path / "cut"), log)


def test_an_error_at_any_step(site, tmp_path):
    log, outcomes = siafs_json(site.root, "log", 1), set()
    for step in itertools.count(1):
        copy = site.copy_to(tmp_path / "copy")
        with FaultyDisk(copy.folder, fail_at=step, error=errno.EIO) as disk:
            siafs(copy.root, *PURGE, status=None)
        left = frozenset(path for path in copy.folder.rglob("*") if not path.name.startswith(".tmp-"))
        if left in outcomes:  # Many steps only sync.
            shutil.rmtree(copy.folder)
        else:
            assert_next_run_finishes(copy, log)
        outcomes.add(left)
        if disk.steps < step:
            break
    assert step > 20
