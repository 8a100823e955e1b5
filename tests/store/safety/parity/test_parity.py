import os
import re
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from siafs import Archive, InvalidInputError
from store.core.layout import object_key
from store.safety.parity import background, groups, healing
from store.safety.parity.groups import Input, Member
from store.safety.parity.renewal import cover
from tests.support.archives import siafs, siafs_json
from tests.support.damage import codes, files_below, flip, overwrite, sha256_of, truncate
from tests.support.faulty_disk import FaultyDisk, lay_out
from tests.support.parity import ParitySite, zero
from tests.support.programs import unavailable
from tests.support.systems import needs_shell
from tests.support.trees import Disk


def lose_segment_and_catalog(site):
    site.segment(-1).unlink()
    site.remove_catalog()
    shutil.rmtree(site.root / "state")


def recovery(site):
    return site.groups()[0].folder / "stream.par2"


HEALABLE = {
    "flipped bits": lambda s: [flip(s.object(0), 0, 20_000), flip(s.object(3), 7, 399_000)],
    "zeroed run": lambda s: zero(s.object(2)),
    "deleted, cut and grown": lambda s: [
        s.object(0).unlink(),
        truncate(s.object(1)),
        overwrite(s.object(2), s.photo(2) + b"more"),
    ],
    "segments": lambda s: [flip(s.segment(1)), s.segment(3).unlink()],
    "segment, object and catalog": lambda s: [flip(s.segment(2)), flip(s.object(0)), s.remove_catalog()],
    "newest segment and every hint": lose_segment_and_catalog,
    "object and its parity": lambda s: [
        flip(s.object(0)),
        flip(recovery(s), 10),
        flip(recovery(s).with_name("files.gz")),
    ],
}


@pytest.mark.parametrize("harm", HEALABLE)
def test_repair_heals_without_a_mirror(site, harm):
    stored = site.stored()
    HEALABLE[harm](site)
    damaged = site.stored()
    assert site.fsck().exit_status == 4
    assert site.stored() == damaged
    assert site.fsck(repair=True).exit_status == 1
    assert site.stored() == stored
    assert site.fsck().findings == []


def test_past_its_capacity_it_says_so_and_changes_nothing(site):
    site.object(2).unlink()
    flip(site.object(0))
    before = site.stored(), files_below(site.root / "parity")
    assert siafs(site.root, "fsck", "--repair", status=4).output.count("more than the parity can heal") == 2
    assert (site.stored(), files_below(site.root / "parity"), site.quarantined()) == (*before, [])


def test_what_another_copy_heals_leaves_parity_enough_for_the_rest(site):
    site.object(2).rename(site.root / "quarantine" / site.object(2).name)
    flip(site.object(0))
    assert site.fsck(repair=True).exit_status == 1


def test_a_wrong_result_replaces_nothing(site, monkeypatch):
    monkeypatch.setattr(healing, "repair_stream", lambda folder: flip(folder / "stream", 5) or True)
    flip(site.object(0))
    damaged = site.stored()
    assert site.fsck(repair=True).exit_status == 4
    assert site.stored() == damaged


@pytest.mark.parametrize(
    "harm",
    [flip, Path.unlink, lambda p: flip(p.with_name("files-again.gz")), lambda p: shutil.rmtree(p.parent)],
)
def test_fsck_checks_and_renews_the_parity(site, harm):
    harm(recovery(site))
    assert codes(site.fsck()) == [("archive", "parity-damaged")]
    assert site.fsck(repair=True).exit_status == 1
    assert site.fsck().findings == []
    site.object(0).unlink()
    assert site.fsck(repair=True).exit_status == 1


def test_an_import_makes_none_and_a_sync_merges_small_groups(site):
    for index in (4, 5):
        site.add(index)
        assert site.uncovered() == (1, 1)
        assert "not covered yet: 1 object and 1 commit" in siafs(site.root, "status").stdout
        siafs(site.root, "sync")
        assert (site.uncovered(), len(site.groups())) == ((0, 0), 1)
    assert not siafs_json(site.root, "status")[0]["safe"]


def test_none_is_made_from_damaged_bytes_and_the_group_that_can_heal_them_stays(site):
    site.add(4)
    site.add(5)
    flip(site.object(0))
    flip(site.object(4))
    assert "no parity was made for 2 damaged files" in siafs(site.root, "sync", status=1).output
    assert (site.uncovered(), siafs_json(site.root, "status")[0]["damaged"]) == ((1, 0), 2)
    assert [each.repaired for each in site.fsck(repair=True).findings] == [True, False]
    assert site.object(0).read_bytes() == site.photo(0)


def test_the_journal_moves_on_with_the_newest_group(site, monkeypatch):
    for name, size in (("SMALL_GROUP", 200_000), ("GROUP_SIZE", 400_000), ("LARGE_GROUP", 800_000)):
        monkeypatch.setattr(groups, name, size)
    for index in (6, 7, 10):
        site.add(index)
        siafs(site.root, "sync")
    assert len(site.groups()) > 2
    assert sum(any(each.segment for each in group.members) for group in site.groups()) == 1
    assert sum(group.size for group in site.groups()) == sum(map(len, site.stored().values()))


def test_tiny_files_take_little_more_room_than_asked(site, tmp_path):
    def tiny(number):
        mark = sha256_of(data := os.urandom(5000))[:16]
        return Input(Member(len(data), mark, f"objects/{mark[:2]}/{mark}*"), lambda: [data])

    members = groups.write_stream(tmp_path, map(tiny, range(10_000)))
    taken = sum(map(len, files_below(groups.draft_group(tmp_path, members, 5)).values()))
    assert 0.05 < taken / 50e6 < 0.062


def test_a_mount_covers_in_the_background(site, monkeypatch):
    done = threading.Event()
    monkeypatch.setattr(background, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(background, "cover", lambda *a, **k: [cover(*a, **k), done.set()][0])
    site.add(4)
    with site.open() as repo:
        disk = Disk(repo)
        disk.tree.start()
        assert done.wait(30)
        disk.stop()
    assert site.uncovered() == (0, 0)


def test_a_power_cut_at_any_step_of_a_merge_loses_no_cover(site, tmp_path):
    site.add(4)
    images = []
    with site.open() as repo, FaultyDisk(site.root) as disk:
        disk.before_step = lambda: images.extend(disk.after_power_cut(names_survive=e) for e in (True, False))
        assert cover(repo) == []
    by_parity = {tuple(sorted(name for name in each if "parity" in name)): each for each in images}
    assert len(by_parity) > 4
    for number, image in enumerate(by_parity.values()):
        (cut := ParitySite(tmp_path / str(number))).folder.mkdir()
        lay_out(image, cut.root)
        cut.object(0).unlink()
        report = cut.fsck(repair=True, cached=True)
        assert report.exit_status == 1 and ("archive", "parity-damaged") not in codes(report)
        assert len(os.listdir(cut.root / "parity")) == 1


def test_a_purge_renews_the_groups_and_first_heals_what_stays(site):
    (old,) = site.groups()
    gone, ref = sha256_of(site.photo(0)), sha256_of(site.photo(0))[:12]
    flip(site.object(1))
    siafs(site.root, "trash", ref)
    siafs(site.root, "purge", ref, "--yes")
    (new,) = site.groups()
    assert os.listdir(site.root / "parity") == [new.name] != [old.name]
    assert not any(gone.startswith(each.mark) for each in new.members)
    assert new.size == sum(map(len, site.stored().values()))
    assert site.object(1).read_bytes() == site.photo(1)


def test_without_the_program_a_purge_still_deletes_and_all_else_says_what_to_install(site, monkeypatch):
    monkeypatch.setattr("store.safety.parity.program.shutil.which", lambda *_, **__: None)
    flip(site.object(0))
    assert "pip install par2cmdline-turbo" in siafs(site.root, "fsck", "--repair", status=4).output
    assert "pip install par2cmdline-turbo" in siafs(site.root, "parity", "on", status=1).output
    assert "par2 is missing" in siafs(site.root, "doctor", status=1).output
    siafs(site.root, "trash", "1")
    siafs(site.root, "purge", "1", "--yes", status=1)
    assert files_below(site.root / "parity") == {}


def test_the_python_api_changes_the_percentage_and_turns_it_off(site):
    with Archive(site.root) as archive:
        assert archive.parity_on(50)["parity_bytes"] > 430_000
        assert (archive.parity_on()["percent"], len(site.groups())) == (50, 1)
        with pytest.raises(InvalidInputError):
            archive.parity_on(0)
        archive.parity_off()
        assert (archive.sync(), archive.parity_status()["enabled"], site.groups()) == ([], False, [])


def test_a_volume_carries_parity_for_verify_and_restore(site, tmp_path):
    siafs(site.root, "volume", "create", "--size", "1MB", tmp_path / "discs")
    volumes = sorted((tmp_path / "discs").iterdir())
    assert all(sum(map(len, files_below(each).values())) < 1e6 for each in volumes)
    siafs(site.root, "volume", "verify")
    next((tmp_path / "discs").rglob("p0.jpg")).unlink()
    zero(next((tmp_path / "discs").rglob("p3.jpg")))
    for each in volumes:
        flip(each / "journal/000000/000000002.jsonl")
    for check in siafs_json(site.root, "volume", "verify", status=1):
        assert sorted(check["healable"]) == sorted(each["path"] for each in check["problems"]) != []
    siafs(tmp_path / "new", "restore", tmp_path / "discs", tmp_path / "new")
    assert files_below(tmp_path / "new/objects") == files_below(site.root / "objects")


@pytest.mark.parametrize("reason", ["par2cmdline-turbo", "more than the parity can heal"])
def test_restore_and_verify_say_why_a_volume_was_not_healed(site, tmp_path, monkeypatch, reason):
    siafs(site.root, "volume", "create", "--size", "20MB", discs := tmp_path / "discs")
    for path in list(discs.rglob("*.jpg")):
        path.unlink()
    if "par2" in reason:
        monkeypatch.setattr("store.safety.parity.program.shutil.which", lambda *_, **__: None)
    assert reason in siafs(site.root, "volume", "verify", status=1).output
    assert reason in siafs(tmp_path / "new", "restore", discs, tmp_path / "new", status=1).stderr


def test_a_percentage_may_have_its_sign(site):
    assert siafs_json(site.root, "parity", "on", "--percent", "7%")[0]["percent"] == 7


@needs_shell
def test_the_systems_par2_repairs_by_the_steps_in_the_manual(site, tmp_path):
    if not shutil.which("par2", path=os.defpath):
        unavailable("the system has no par2")
    page = (Path(__file__).parents[4] / "docs/parity.md").read_text("utf-8")
    (tmp_path / "heal.sh").write_text(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[-1], "utf-8")
    site.object(1).unlink()
    zero(site.object(2))
    truncate(recovery(site).with_name("files.gz"), 20)
    for index in (1, 2):
        command = [
            "sh",
            tmp_path / "heal.sh",
            "./" * (index - 1) + object_key(sha256_of(site.photo(index))),
            tmp_path / str(index),
        ]
        subprocess.run(command, cwd=site.root, env={"PATH": os.defpath}, check=True)
        assert (tmp_path / str(index) / "healed").read_bytes() == site.photo(index)
