"""Which objects get read, how, and who hears of the damage."""

import json
import os
import sys
import threading
import time
from pathlib import Path

import pytest

from store.base.locks import ArchiveLock
from store.core.config.settings import change_settings
from store.mirrors.add_remove import add_mirror
from store.mirrors.opening import open_mirror
from store.mirrors.status import mirror_statuses
from store.safety.fsck.checks import objects
from store.safety.fsck.health import damage_notice, read_health
from store.safety.fsck.options import Options
from store.safety.fsck.run import run_fsck
from store.safety.fsck.scrubber import Scrubber
from tests.support.archives import import_into, write_file, write_jpeg
from tests.support.damage import codes, flip, truncate
from tests.support.dask import dask_cluster
from tests.support.s3 import point_aws_at, s3_server
from tests.support.trees import Disk


def damaged(report):
    return sorted({each.paths[0].rpartition("/")[2] for each in report.findings})


def wait_until(condition):
    while not (result := condition()):
        time.sleep(0.02)
    return result


def install_hook(site):
    hook = write_file(site.root / "hooks/damage-found.py", "open('told', 'a').write(input() + '\\n')")
    hook.chmod(0o755)
    return site.root / "told"


def test_quick_sees_size_and_presence_but_reads_nothing(site):
    flip(site.object(0))
    truncate(site.object(1))
    site.object(2).unlink()
    site.segment(2, "one").unlink()
    assert damaged(site.fsck(depth="quick")) == ["000000002.jsonl", "p1.jpg", "p2.jpg"]


def test_a_query_checks_only_what_matches(site):
    flip(site.object(0))
    flip(site.object(3))
    report = site.fsck(query="date:2015")
    assert (damaged(report), report.objects) == (["p3.jpg"], 1)


def test_a_budget_goes_on_with_what_was_verified_longest_ago(site):
    site.fsck()
    site.fsck(query="p0")
    for index in range(4):
        flip(site.object(index))
    reports = [site.fsck(budget=0) for _ in range(5)]
    assert [damaged(each) for each in reports] == [[f"p{index}.jpg"] for index in (1, 2, 3, 0, 1)]
    assert [(each.complete, each.findings[0].good_copies) for each in reports] == [(False, 2)] * 5
    assert site.fsck(budget=60).complete


@pytest.mark.skipif(not hasattr(os, "posix_fadvise"), reason="this system has no posix_fadvise")
@pytest.mark.parametrize("cached", [False, True])
def test_the_page_cache_is_dropped_unless_it_is_allowed(site, monkeypatch, cached):
    dropped = set()
    monkeypatch.setattr(os, "posix_fadvise", lambda descriptor, *_: dropped.add(os.fstat(descriptor).st_ino))
    site.fsck(cached=cached)
    assert (site.object(0).stat().st_ino in dropped) != cached


def test_only_deep_finds_an_edit_of_the_search_index(site):
    site.sql("UPDATE fulltext SET words = 'other' WHERE rowid = 1")
    assert site.fsck().findings == []
    assert "fulltext" in site.fsck(depth="deep", repair=True).findings[0].detail
    assert site.fsck(depth="deep").findings == []


@pytest.mark.postgres
def test_the_catalog_is_vouched_for_through_changes_and_rollbacks(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"), categories=[("Travel",)])
    import_into(repo, write_jpeg(tmp_path / "b.jpg"), dry_run=True)
    disk = Disk(repo)
    disk.write("unmanaged/2014/2014_08_12/a.jpg", (tmp_path / "b.jpg").read_bytes())
    disk.sync()
    disk.unlink("unmanaged/2014/2014_08_12/a.jpg")
    disk.stop()
    assert run_fsck(repo, Options()).findings == run_fsck(repo, Options(depth="deep")).findings == []
    with repo.catalog.writing() as session:
        session.run_sql("UPDATE versions SET size = 1")
    repo.catalog.reconnect()
    report = run_fsck(repo, Options(repair=True))
    assert (codes(report), report.exit_status) == ([("archive", "catalog-disagrees")], 1)
    assert run_fsck(repo, Options()).findings == []


def test_damage_is_known_until_it_is_healed(site):
    told = install_hook(site)
    flip(site.object(0))
    flip(site.object(1, "one"))
    site.fsck()
    assert json.loads(told.read_text())["count"] == 2
    site.fsck(query="date:2015")
    with site.open() as repo:
        assert [(each.name, each.good) for each in read_health(repo).stores] == [
            ("archive", 3),
            ("one", 3),
            ("two", 4),
        ]
        assert "by-date/2014/2014_08_12/p0.jpg" in damage_notice(repo).text
        site.add(0, mirrored=False)
        assert [each.store for each in read_health(repo).damage] == ["one"]
        site.fsck(repair=True)
        assert damage_notice(repo) is None


def test_damaged_notes_are_started_again(site):
    write_file(site.root / "state/fsck.db", "not a database" * 100)
    flip(site.object(0))
    assert site.fsck().exit_status == 4
    with site.open() as repo:
        assert read_health(repo).damaged == 1


def test_the_background_scrub_reports_damage_and_repairs_nothing(site):
    told = install_hook(site)
    flip(site.object(2))
    with site.open() as repo:
        scrubber = Scrubber(repo, start_after=0)
        scrubber.start()
        try:
            wait_until(lambda: read_health(repo).last_scrub)
        finally:
            scrubber.stop()
        assert "p2.jpg" in damage_notice(repo).text
    assert json.loads(told.read_text())["findings"][0]["code"] == "object-corrupt"
    assert site.object(2).read_bytes() != site.photo(2)


def test_the_background_scrub_reads_the_mirrors_in_reach(site):
    flip(site.object(2, "two"))
    flip(site.segment(1, "two"))
    (site.folder / "one").rename(site.folder / "away")
    with site.open() as repo:
        scrubber = Scrubber(repo, start_after=0)
        scrubber.start()
        try:
            wait_until(lambda: read_health(repo).stores[2].last_scrub)
        finally:
            scrubber.stop()
        health = read_health(repo)
        assert {(each.store, each.code) for each in health.damage} == {
            ("two", "object-corrupt"),
            ("two", "segment-corrupt"),
        }
        assert health.stores[1].last_scrub is None
        assert [each.state for each in mirror_statuses(repo)] == ["unreachable", "behind"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lists open files in /proc")
def test_the_background_scrub_pauses_with_no_file_of_a_mirror_open(site):
    held, pauses = [], []

    class Watched(Scrubber):
        def _pause(self, seconds):
            pauses.append(seconds)
            paths = [os.path.realpath(each) for each in Path("/proc/self/fd").iterdir()]
            held.extend(each for each in paths if each.startswith(str(site.folder / "two")))
            super()._pause(0)

    with site.open() as repo:
        scrubber = Watched(repo, start_after=0)
        scrubber.start()
        try:
            wait_until(lambda: read_health(repo).stores[2].last_scrub)
        finally:
            scrubber.stop()
    assert pauses and not held


@pytest.mark.parametrize("switched_off", [True, False])
def test_no_background_scrub_if_it_is_off_or_another_is_running(site, switched_off):
    change_settings(site.root / "siafs.toml", scrub=not switched_off)
    lock = ArchiveLock(site.root / "state" / ("unrelated.lock" if switched_off else "scrub.lock"))
    with site.open() as repo, lock.held():
        scrubber = Scrubber(repo, start_after=0.01)
        scrubber.start()
        time.sleep(0.3)
        scrubber.stop()
        assert read_health(repo).last_scrub is None


def test_a_mirror_that_is_unplugged_half_way_is_unreachable_not_empty(site, monkeypatch):
    def unplug_first(*arguments, run=objects.Scrub.run):
        (site.folder / "one").rename(site.folder / "away")
        return run(*arguments)

    monkeypatch.setattr(objects.Scrub, "run", unplug_first)
    assert codes(site.fsck(repair=True)) == [("one", "mirror-unreachable")]
    assert not (site.folder / "one").exists()


def test_nothing_is_found_while_others_commit_and_mirror(site):
    stop, findings = threading.Event(), []
    with site.open() as repo:
        repo.upkeep.start()

        def keep_importing():
            for index in range(10, 1000):
                import_into(repo, site.write_source(index))
                if stop.wait(0.03):
                    return

        writer = threading.Thread(target=keep_importing)
        writer.start()
        try:
            for round_ in range(6):
                findings += site.fsck(repair=round_ % 2, depth="deep" if round_ == 2 else "normal").findings
        finally:
            stop.set()
            writer.join()
            repo.upkeep.stop()
        assert (findings, repo.head() > 8) == ([], True)


def test_a_cluster_finds_the_same(site, tmp_path):
    flip(site.object(0))
    site.object(1, "one").unlink()
    with dask_cluster(tmp_path, workers=1) as cluster:
        report = site.fsck(scheduler=cluster.address)
    assert report.findings == site.fsck().findings != []


def test_s3_heals_the_archive_and_is_healed_from_it(repo, tmp_path, monkeypatch):
    with s3_server() as server:
        point_aws_at(monkeypatch, server.endpoint)
        add_mirror(repo, "cloud", server.new_bucket())
        a, b = import_into(repo, write_jpeg(tmp_path / "a.jpg"), write_jpeg(tmp_path / "b.jpg"))
        cloud = open_mirror(repo, "cloud")
        repo.objects.path(a.sha256).unlink()
        cloud.write(f"objects/{b.sha256[:2]}/{b.sha256}", [b"short"])
        cloud.write("journal/000000/000000001.jsonl", [b"junk"])
        cloud.write("objects/notes.txt", [b"mine"])
        report = run_fsck(repo, Options(repair=True))
        assert (len(report.findings), report.exit_status) == (4, 1)
        assert run_fsck(repo, Options()).findings == run_fsck(repo, Options(depth="quick")).findings == []
        assert len(list(cloud.list("quarantine"))) == 3
