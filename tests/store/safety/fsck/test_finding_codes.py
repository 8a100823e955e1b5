"""For every code: damage, detect, repair, clean."""

import os
import re
import shutil
from pathlib import Path

import pytest

from store.core.config.settings import change_settings
from store.core.journal.segments import decode_segment, encode_segment
from store.safety.fsck.findings import Code
from tests.support.archives import siafs, write_file
from tests.support.damage import Site, codes, files_below, flip, overwrite, truncate
from tests.support.systems import skip_on_windows
from tests.support.trees import Disk, histories

pytestmark = pytest.mark.usefixtures("no_waiting")

DAY = "metadata/2014/2014_08_12/.metadata"


def forge(path):
    """Another segment with a right checksum, and the same number and predecessor."""
    real = decode_segment(path.read_bytes(), int(path.stem))
    overwrite(path, encode_segment(real.number, real.archive, real.previous, real.time, "other", []).data)


def replace_with_pipe(path):
    skip_on_windows("Windows has no named pipes among its files")
    path.unlink()
    os.mkfifo(path)


def lose_newest_segment_and_every_hint(site):
    site.segment(-1).unlink()
    site.remove_catalog()
    shutil.rmtree(site.root / "state")


def put_back_older_catalog(site):
    older = (site.root / "catalog.db").read_bytes()
    site.add(9)
    overwrite(site.root / "catalog.db", older)


def put_catalog_of_a_fork(site):
    fork = site.copy_to(site.folder.with_name("fork"))
    site.add(7)
    fork.add(8)
    fork.add(9)
    shutil.copyfile(fork.root / "catalog.db", site.root / "catalog.db")


def flip_title_in_catalog_file(site):
    path = site.root / "catalog.db"
    data = path.read_bytes()
    assert b"NIKON CORPORATION" in data
    overwrite(path, data.replace(b"NIKON CORPORATION", b"NIKON CORPORATIOM", 1))


def import_while_mirror_is_away(site):
    (site.folder / "one").rename(site.folder / "away")
    site.add(9)
    (site.folder / "away").rename(site.folder / "one")


def kill_mount_before_check_in(site):
    with site.open() as repo:
        disk = Disk(repo)
        disk.write("inbox/late.jpg", site.photo(9))
        disk.kill()


def fork_mirror(site):
    fork = site.copy_to(site.folder.with_name("fork"))
    site.add(8)
    fork.add(9)
    swap_mirror(site, fork.folder / "one")


def purge_in_a_copy(site):
    copy = site.copy_to(site.folder.with_name("copy"))
    siafs(copy.root, "trash", 1)
    siafs(copy.root, "purge", 1, "--yes")
    swap_mirror(site, copy.folder / "one")


def swap_mirror(site, other):
    (site.folder / "one").rename(site.folder / "away")
    other.rename(site.folder / "one")


def put_mirror_back(site):
    shutil.rmtree(site.folder / "one", ignore_errors=True)
    (site.folder / "away").rename(site.folder / "one")


def empty_mount_point(site):
    (site.folder / "empty").mkdir()
    swap_mirror(site, site.folder / "empty")


def foreign_mirror(site):
    swap_mirror(site, Site.create(site.folder.with_name("other"), ["one"], photos=1).folder / "one")


REPAIRABLE = {
    "object deleted": ("archive object-missing", lambda s: s.object(0).unlink()),
    "all objects deleted": ("archive object-missing", lambda s: shutil.rmtree(s.root / "objects")),
    "object cut off": ("archive object-truncated", lambda s: truncate(s.object(0))),
    "object emptied": ("archive object-truncated", lambda s: truncate(s.object(0), 0)),
    "bit flipped": ("archive object-corrupt", lambda s: flip(s.object(0))),
    "object grown": ("archive object-corrupt", lambda s: overwrite(s.object(0), s.photo(0) + b"x")),
    "pipe for object": ("archive object-unreadable", lambda s: replace_with_pipe(s.object(0))),
    "mirror's object deleted": ("one object-missing", lambda s: s.object(3, "one").unlink()),
    "mirror's bit flipped": ("two object-corrupt", lambda s: flip(s.object(1, "two"))),
    "segment deleted": ("archive segment-missing", lambda s: s.segment(2).unlink()),
    "newest segment deleted": ("archive segment-missing", lambda s: s.segment(-1).unlink()),
    "journal deleted": ("archive segment-missing", lambda s: shutil.rmtree(s.root / "journal")),
    "segment flipped": ("archive segment-corrupt", lambda s: flip(s.segment(1))),
    "newest segment cut off": ("archive segment-corrupt", lambda s: truncate(s.segment(-1))),
    "segment forged": ("archive segment-out-of-chain", lambda s: forge(s.segment(-2))),
    "newest segment forged": ("archive segment-out-of-chain", lambda s: forge(s.segment(-1))),
    "mirror's segment deleted": ("one segment-missing", lambda s: s.segment(2, "one").unlink()),
    "mirror's newest flipped": ("one segment-corrupt", lambda s: flip(s.segment(-1, "one"))),
    "mirror's segment forged": ("one segment-out-of-chain", lambda s: forge(s.segment(-2, "one"))),
    "catalog deleted": ("archive catalog-missing", Site.remove_catalog),
    "catalog overwritten": (
        "archive catalog-corrupt",
        lambda s: overwrite(s.root / "catalog.db", b"x" * 9999),
    ),
    "catalog cut off": ("archive catalog-corrupt", lambda s: truncate(s.root / "catalog.db", 20_000)),
    "table dropped": ("archive catalog-corrupt", lambda s: s.sql("DROP TABLE authors")),
    "older catalog": ("archive catalog-behind", put_back_older_catalog),
    "row changed": (
        "archive catalog-disagrees",
        lambda s: s.sql("UPDATE photos SET title = 'x' WHERE id = 1"),
    ),
    "row deleted": ("archive catalog-disagrees", lambda s: s.sql("DELETE FROM objects WHERE number = 2")),
    "row added": (
        "archive catalog-disagrees",
        lambda s: s.sql("INSERT INTO searches VALUES ('a', 'a', 'a')"),
    ),
    "bit flipped in a row": ("archive catalog-disagrees", flip_title_in_catalog_file),
    "catalog of a fork": ("archive catalog-disagrees", put_catalog_of_a_fork),
    "xml deleted": ("archive metadata-stale", lambda s: (s.root / DAY / "xml/p0.jpg.xml").unlink()),
    "csv edited": ("archive metadata-stale", lambda s: flip(s.root / DAY / "csv/file.csv")),
    "xml added": ("archive metadata-stale", lambda s: write_file(s.root / DAY / "xml/gone.xml", "<x/>")),
    "metadata deleted": ("archive metadata-stale", lambda s: shutil.rmtree(s.root / "metadata")),
    "file among objects": (
        "archive stray-file",
        lambda s: write_file(s.root / "objects/ab/notes.txt", "mine"),
    ),
    "unlisted object": ("archive stray-file", lambda s: write_file(s.object(9), s.photo(9))),
    "file among segments": ("one stray-file", lambda s: write_file(s.folder / "one/journal/x.jsonl", "mine")),
    "dead workspace": ("archive staging-leftover", lambda s: write_file(s.root / "staging/work-1/0", "x")),
    "file in staging": ("archive staging-leftover", lambda s: write_file(s.root / "staging/a.jpg", "mine")),
    "dead mount": ("archive staging-leftover", kill_mount_before_check_in),
    "cut-off transfer": ("one staging-leftover", lambda s: write_file(s.folder / "one/staging/.tmp-1", "x")),
    "mirror was away": ("one mirror-behind", import_while_mirror_is_away),
    "mirror's journal deleted": ("one mirror-behind", lambda s: shutil.rmtree(s.folder / "one/journal")),
    "marker deleted": ("one mirror-damaged", lambda s: (s.folder / "one/siafs-mirror.json").unlink()),
    "marker cut off": ("one mirror-damaged", lambda s: truncate(s.folder / "one/siafs-mirror.json", 5)),
}
NOT_TO_BE_TOUCHED = {
    "empty mount point": ("mirror-unreachable", 8, empty_mount_point),
    "another archive's": ("mirror-foreign", 8, foreign_mirror),
    "written to by a copy": ("mirror-forked", 4, fork_mirror),
    "purged by a copy": ("mirror-purged", 8, purge_in_a_copy),
}


def assert_heals(site, expected, **options):
    stored = site.stored()
    found = site.fsck(**options)
    assert (codes(found), found.exit_status) == (expected, 4)
    assert site.stored() == stored
    repaired = site.fsck(repair=True, **options)
    assert (codes(repaired), repaired.exit_status) == (expected, 1), repaired.findings
    assert site.fsck(**options).findings == []
    assert site.stored() == site.stored("one") == site.stored("two")


def test_a_sound_archive_has_no_findings_at_any_depth(site):
    for depth in ("quick", "normal", "deep"):
        report = site.fsck(depth=depth)
        assert (report.findings, [store.good for store in report.stores]) == ([], [4, 4, 4])


@pytest.mark.parametrize("case", REPAIRABLE)
def test_damage_is_found_and_healed(site, case):
    expected, damage = REPAIRABLE[case]
    whole = site.stored()
    damage(site)
    assert_heals(site, [tuple(expected.split())])
    assert whole.items() <= site.stored().items()


@pytest.mark.parametrize("case", NOT_TO_BE_TOUCHED)
def test_a_mirror_that_is_not_ours_to_write_is_left_alone(site, case):
    code, status, damage = NOT_TO_BE_TOUCHED[case]
    damage(site)
    before = files_below(site.folder / "one"), site.stored()
    for options in ({}, {"repair": True}, {"repair": True, "depth": "quick"}):
        report = site.fsck(**options)
        assert (codes(report), report.exit_status) == ([("one", code)], status)
    assert (files_below(site.folder / "one"), site.stored()) == before
    put_mirror_back(site)
    assert site.fsck().findings == []


def test_quick_finds_a_changed_time_and_repair_restores_it(site):
    os.utime(site.object(0), (5, 5))
    assert site.fsck().findings == []
    assert_heals(site, [("archive", "object-modified")], depth="quick")


def test_a_mirror_that_is_ahead_gives_back_a_commit_that_nothing_else_remembers(site):
    lose_newest_segment_and_every_hint(site)
    site.object(3).unlink()
    assert_heals(
        site, [("archive", code) for code in ("catalog-missing", "object-missing", "segment-missing")]
    )
    with site.open() as repo:
        assert histories(repo)["p3.jpg"] == [site.photo(3)]


def test_too_few_copies_are_made_up_for_by_the_mirror_that_was_behind(site):
    change_settings(site.root / "siafs.toml", min_copies=3)
    import_while_mirror_is_away(site)
    (short,) = (each for each in site.fsck().findings if each.code == Code.TOO_FEW_COPIES)
    assert (short.paths[0], short.good_copies) == ("by-date/2014/2014_08_12/p9.jpg", 2)
    assert_heals(site, [("archive", "too-few-copies"), ("one", "mirror-behind")])


def test_an_unplugged_mirror_still_counts_as_the_copy_it_was(site):
    change_settings(site.root / "siafs.toml", min_copies=3)
    empty_mount_point(site)
    assert site.fsck().exit_status == 8


def test_objects_are_checked_while_the_catalogs_server_is_down(site):
    pytest.importorskip("psycopg")
    change_settings(site.root / "siafs.toml", catalog=f"postgresql:///none?host={site.folder}")
    flip(site.object(0))
    report = site.fsck(repair=True)
    assert codes(report) == [("archive", "catalog-unreachable"), ("archive", "object-corrupt")]
    assert report.exit_status == 9
    change_settings(site.root / "siafs.toml", catalog=None)
    assert site.fsck().findings == []


def test_every_code_is_tested_and_documented():
    here = Path(__file__)
    files = [here, here.with_name("test_settings.py"), here.parents[1] / "parity/test_parity.py"]
    tests = "".join(each.read_text("utf-8") for each in files)
    tested = set(re.findall(r"[a-z]+(?:-[a-z]+)+", tests))
    documented = set(re.findall(r"\| `([a-z-]+)`", (Path(__file__).parents[4] / "docs/fsck.md").read_text()))
    assert set(Code) <= tested & documented
