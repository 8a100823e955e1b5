"""Whatever siafs calls safe, a restore bears out. `scripts/soak claims` is the long run of this."""

import contextlib
from collections import Counter

import pytest

from tests.durability.claims import without_fixes
from tests.durability.claims.actions import Actions
from tests.durability.claims.judge import BrokenClaimError
from tests.durability.claims.running import run_actions
from tests.support.systems import not_on_windows

AT_LEAST = {
    "restores": 40,
    "restores with a key": 15,
    "kills": 5,
    "judged: encrypted": 3,
    "judged: up to date": 80,
    "judged: a merge exits 0": 3,
    "judged: purged": 3,
    "judged: covered by parity": 3,
    "judged: safe": 3,
    "judged: verified": 1,
    "judged: source removed": 5,
    "judged: sync exits 0": 2,
}


@not_on_windows("its dozens of restores take minutes under Wine")
def test_random_use_and_mishaps_break_no_claim(tmp_path):
    counts = run_actions(tmp_path, steps=150, seed=0)
    assert not {name: counts[name] for name, least in AT_LEAST.items() if counts[name] < least}


@pytest.fixture
def actions(tmp_path):
    with contextlib.closing(Actions(tmp_path / "run", Counter())) as actions:
        yield actions


def _commit_after_an_emptied_segment(actions):
    actions.damage_segment(["one"], 0, "empty")
    actions.import_photos(1, large=False, move=False, kill=None)


def _skip_and_heal(actions):
    actions.rot_before_a_mirror_has_it("one", "flip")
    actions.sync_mirrors(skip_damaged=True, kill=None)
    actions.import_again(0, move=False, kill=None)
    actions.list_mirrors()


def _move_and_sync_with_a_full_mirror(actions):
    actions.trouble_a_mirror("one", "full")
    actions.import_photos(1, large=False, move=True, kill=None)
    actions.sync(kill=None)


def test_a_rename_that_a_killed_mount_left_is_not_safe_until_a_sync(actions):
    actions.work_in_unmanaged(0, "rename", kill=0)
    actions.status()
    assert not actions.counts["judged: safe"]
    actions.sync(kill=None)
    actions.status()
    assert actions.counts["judged: safe"]


@pytest.mark.parametrize(("purges", "kill"), [(False, 12), (True, 40)])
def test_two_computers_end_equal_after_a_merge_that_was_killed(actions, purges, kill):
    actions.work_on_two_computers(0, purges=purges, kill=kill)
    assert actions.counts["kills"] and actions.counts["judged: a merge exits 0"]


def test_rot_that_nothing_has_read_is_excused(actions):
    actions.import_photos(1, large=False, move=False, kill=None)
    actions.damage_object(["one"], 0, "flip")
    actions.list_mirrors()
    assert actions.counts["damaged files excused"]


_SHOWN_BY = {
    without_fixes.newest_segment_is_not_read: _commit_after_an_emptied_segment,
    without_fixes.skipped_object_is_forgotten: _skip_and_heal,
    without_fixes.one_bad_file_stops_the_rest: _skip_and_heal,
    without_fixes.move_ignores_the_mirrors: _move_and_sync_with_a_full_mirror,
    without_fixes.sync_hides_a_failing_mirror: _move_and_sync_with_a_full_mirror,
}


@pytest.mark.parametrize("story", dict.fromkeys(_SHOWN_BY.values()))
def test_the_judge_accepts_siafs_as_it_is(actions, story):
    story(actions)
    assert actions.counts["restores"]


@pytest.mark.parametrize("fault", without_fixes.FAULTS)
def test_the_judge_notices_a_missing_safeguard(actions, monkeypatch, fault):
    fault(monkeypatch)
    with pytest.raises(BrokenClaimError):
        _SHOWN_BY[fault](actions)


def test_a_rollback_is_whole_or_absent_after_a_kill(actions):
    actions.import_photos(1, large=False, move=False, kill=None)
    for kill in (None, 1):
        actions.overwrite_and_roll_back(0, kill=kill)
    assert max(len(photo.versions) for photo in actions.model.now.photos.values()) >= 4
