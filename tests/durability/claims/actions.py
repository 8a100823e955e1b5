"""What an owner does, and what befalls the disks. Each action tells the model its effects and the judge its claims.

Actions take plain values and have no preconditions, so that a seed gives the same steps even where
threads move a kill by a step.
"""

import contextlib
import itertools
import json
import random
import re
import shutil

from hypothesis import strategies as st

from siafs import Archive
from siafs.opening import open_archive
from store.core.layout import object_key, segment_key
from store.safety.parity.program import par2_program
from tests.durability.claims.disks import ARCHIVE, ENCRYPTED, HARMS, LARGEST_FILE, MIRRORS, Disks, copy_folder
from tests.durability.claims.judge import Judge
from tests.durability.claims.looking import look_at
from tests.durability.claims.model import DAY, Model
from tests.durability.claims.patches import installed
from tests.support.archives import jpeg_bytes, siafs, write_file
from tests.support.damage import sha256_of, truncate
from tests.support.trees import Disk

picks = st.integers(0, 11)  # Counted back from the newest.
mirrors = st.sampled_from(MIRRORS)
harms = st.sampled_from(sorted(HARMS))
stores = st.sampled_from([(ARCHIVE,), ("one",), ("two",), (ARCHIVE, "one"), (ARCHIVE, *MIRRORS)])
kills = st.sampled_from([None] * 70 + list(range(35)))  # After so many durable steps.
rarely = st.sampled_from([False, False, False, True])


ACTIONS = []  # Each name with the strategies of its arguments, as many times as its weight.


def action(weight, **arguments):
    def register(method):
        ACTIONS.extend([(method.__name__, arguments)] * weight)
        return method

    return register


class Actions:
    def __init__(self, folder, counts):
        self.folder, self.counts = folder, counts
        self.model, self.disks = Model(), Disks(folder / "disks")
        self.judge = Judge(self.model, self.disks, folder / "trial", counts)
        self.root, self.card = self.disks.place(ARCHIVE), self.disks.folder / "card"
        self.numbers = itertools.count()
        self.older = None  # What the older copy holds, and its damage.
        self.may_fork = False
        self.undo = contextlib.ExitStack()
        self.undo.enter_context(installed(self.disks))
        self.undo.callback(shutil.rmtree, folder)
        self.disks.folder.mkdir(parents=True)
        Archive.create(self.root).close()
        for name in MIRRORS:
            siafs(self.root, "mirror", "add", name, self.disks.place(name), *self.disks.key_option(name))
        siafs(self.root, "mirror", "key-saved", ENCRYPTED)
        siafs(self.root, "parity", "on", status=0 if par2_program() else 1)
        self.import_photos(2, False, False, None)

    def close(self):
        self.undo.close()

    @action(5, count=st.integers(1, 3), large=rarely, move=st.booleans(), kill=kills)
    def import_photos(self, count, large, move, kill):
        files = dict(self._new_photo(large and index == 0) for index in range(count))
        self._import(files, [self.model.added(*each) for each in files.items()], move, kill)

    @action(3, pick=picks, move=st.booleans(), kill=kills)
    def import_again(self, pick, move, kill):
        """It heals, so the damaged go first."""
        known = self._versions()
        damaged = [each for each in known if object_key(each[1]) in self.disks.damage[ARCHIVE]]
        if chosen := damaged or _picked(known, pick):
            self._import({f"{sha[:8]}.jpg": self.model.contents[sha] for _, sha in chosen}, [], move, kill)

    @action(3, pick=picks, what=st.sampled_from(["title", "category", "trash"]), kill=kills)
    def edit(self, pick, what, kill):
        for name in _picked(self._at_rest(), pick):
            photo, word = self.model.now.photos[name], f"Word{next(self.numbers)}"
            ref = f"versions/{DAY}/{name.replace('.', '.v1.')}"
            if what == "trash" or photo.trashed:
                effect = self.model.edited(name, trashed=not photo.trashed)
                words = ["trash", ref, *["--restore"] * photo.trashed]
            elif what == "title":
                effect, words = self.model.edited(name, title=word), ["set", ref, f"title={word}"]
            else:
                effect, words = self.model.classified(name, word), ["category", "add", word, ref]
            self._run(*words, effects=[effect], kill=kill)

    @action(2, pick=picks, kill=kills)
    def purge(self, pick, kill):
        for name in _picked(self._at_rest(), pick):
            photo, ref = self.model.now.photos[name], f"versions/{DAY}/{name.replace('.', '.v1.')}"
            if not photo.trashed:
                self._run("trash", ref, effects=[self.model.edited(name, trashed=True)])
            result = self._run("purge", ref, "--yes", "--json", effects=[self.model.purged(name)], kill=kill)
            if result and result.exit_code == 0:
                waiting = json.loads(result.stdout)["waiting_mirrors"]
                for store in {ARCHIVE, *MIRRORS} - set(waiting):
                    self.judge.purged(store, name, photo.versions)

    @action(2, pick=picks, kill=kills)
    def overwrite_and_roll_back(self, pick, kill):
        now, (_, data) = self.model.now, self._new_photo()
        if self.model.staged or self.model.may_be_behind:
            return
        for name in _picked([name for name, photo in now.photos.items() if not photo.trashed], pick):
            photo, newest = now.photos[name], self._run("history", "-n", "1", "--json")
            if newest.exit_code:
                return
            path = f"/unmanaged/{now.paths[name]}"
            self._mount(lambda disk, path=path: disk.write(path, data), [self.model.saved(name, data)], None)
            if not self.model.staged:
                effect = self.model.saved(name, self.model.contents[photo.versions[-1]])
                self._run("rollback", json.loads(newest.stdout)["commit"], effects=[effect], kill=kill)

    @action(3, pick=picks, what=st.sampled_from(["new", "save", "rename"]), kill=kills)
    def work_in_unmanaged(self, pick, what, kill):
        now, (new_name, data) = self.model.now, self._new_photo()
        names = [name for name in self._at_rest() if not now.photos[name].trashed]
        if what == "new" or self.model.may_be_behind or not names:
            effect = self.model.added(new_name, data, new_name)
            return self._mount(lambda disk: disk.write(f"/unmanaged/{new_name}", data), [effect], kill)
        [name] = _picked(names, pick)
        path = f"/unmanaged/{now.paths[name]}"
        if what == "save":
            return self._mount(lambda disk: disk.write(path, data), [self.model.saved(name, data)], kill)
        effect = self.model.moved(name, new_name)
        return self._mount(lambda disk: disk.rename(path, f"/unmanaged/{new_name}"), [effect], kill)

    @action(2, large=rarely, kill=kills, log_left=st.sampled_from([None, None, None, 0, 0.3, 0.7]))
    def drop_in_inbox(self, large, kill, log_left):
        """With `log_left`, the mount is killed and only that share of its log remains."""
        name, data = self._new_photo(large)
        cuts_log = log_left is not None and not self.model.staged  # Only its log knows of a save or rename.
        kill = (kill or 0) if cuts_log else kill
        self._mount(lambda disk: disk.write(f"/inbox/{name}", data), [self.model.added(name, data)], kill)
        for log in self.root.glob("staging/*/log") if cuts_log else []:
            truncate(log, int(log.stat().st_size * log_left))
            self.counts["staging logs cut"] += 1

    @action(3, kill=kills)
    def sync(self, kill):
        if (result := self._run("sync", "--json", kill=kill, checks_in=True)) and result.exit_code == 0:
            self._all_up_to_date("sync exits 0")
        self._judge_parity()

    @action(1, percent=st.sampled_from([5, 5, 20, None]), kill=kills)
    def set_parity(self, percent, kill):
        self._run("parity", *(["on", "--percent", percent] if percent else ["off"]), kill=kill)
        self._judge_parity()

    @action(3, skip_damaged=st.booleans(), kill=kills)
    def sync_mirrors(self, skip_damaged, kill):
        result = self._run("mirror", "sync", "--json", *["--skip-damaged"] * skip_damaged, kill=kill)
        for report in map(json.loads, result.stdout.splitlines() if result else []):
            if report["state"] == "ok":
                self.judge.up_to_date(report["name"], "up to date")
            elif report["state"] in ("behind", "blocked", "failed") and report["name"] not in self.disks.full:
                self.judge.sent_all_it_could(report["name"])

    @action(3, repair=st.sampled_from([True, True, False]), kill=kills)
    def fsck(self, repair, kill):
        result = self._run("fsck", "--json", "--cached", *["--repair"] * repair, kill=kill)
        if not result or not result.stdout:
            return
        for store in json.loads(result.stdout)["stores"]:
            self.judge.counted_good(store["name"], store["good"])
            if store["checked"] and not self.model.may_be_behind:
                self.disks.note_seen(store["name"], *self.disks.damage[store["name"]])
        if result.exit_code in (0, 1):
            self._all_up_to_date("fsck finds or leaves nothing", was_read=True)

    @action(6)
    def status(self):
        status = json.loads(siafs(self.root, "status", "--json", status=None).stdout)
        self._judge_states(status["mirrors"])
        self.judge.hidden()
        if status["safe"]:
            self.judge.safe()

    @action(3, pick=picks, copies=st.sampled_from([2, 2, 3]))
    def verify(self, pick, copies):
        """Also of files that an older copy, a kill or staging has kept out of the archive."""
        for sha256 in _picked(list(self.model.contents), pick):
            path = write_file(self.folder / "asked.jpg", self.model.contents[sha256])
            result = self._run("verify", path, "--copies", copies)
            if result.exit_code == 0:
                self.judge.verified(sha256, copies)
            for name in re.findall(r"its copy in mirror (\w+) is damaged", result.output):
                self.disks.note_seen(name, object_key(sha256))
            for name, number in re.findall(r"in mirror (\w+), journal segment (\d+)", result.output):
                self.disks.note_seen(name, segment_key(int(number)))

    @action(3, mirror=mirrors, trouble=st.sampled_from(["unplugged", "full", "small_files_only"]))
    def trouble_a_mirror(self, mirror, trouble):
        if trouble == "unplugged":
            self.disks.unplug(mirror)
        else:
            getattr(self.disks, trouble).add(mirror)

    @action(3, names=st.sampled_from([MIRRORS, MIRRORS[:1], MIRRORS[1:]]))
    def see_to_mirrors(self, names):
        for name in names:
            self.disks.plug_in(name)
            self.disks.full.discard(name)
            self.disks.small_files_only.discard(name)

    @action(2)
    def follow_the_advice(self):
        """Or few runs would be called safe again after their first mishaps."""
        self.see_to_mirrors(MIRRORS)
        self.import_again(0, False, None)
        self.fsck(True, None)
        self.status()

    @action(2, stores=stores, pick=picks, how=harms)
    def damage_object(self, stores, pick, how):
        for store, (_, sha256) in itertools.product(stores, _picked(self._versions(), pick)):
            self.disks.harm(store, object_key(sha256), how)

    @action(2, stores=stores, pick=st.just(0) | picks, how=harms)
    def damage_segment(self, stores, pick, how):
        for store, key in itertools.product(stores, _picked(self.disks.stored(stores[0], "journal"), pick)):
            self.disks.harm(store, key, how)

    @action(1, mirror=mirrors, how=harms)
    def rot_before_a_mirror_has_it(self, mirror, how):
        """Chance alone seldom leaves an object without a good copy while a mirror lacks it."""
        away = set(self.disks.unplugged)
        self.disks.unplug(mirror)
        self.import_photos(2, False, False, None)
        self.damage_object([ARCHIVE, *(each for each in MIRRORS if each != mirror)], 1, how)
        if mirror not in away:
            self.disks.plug_in(mirror)

    @action(2)
    def use_older_copy(self):
        """The first time takes the copy, and each later time puts it back."""
        copy = self.folder / "older"
        if self.older:
            shutil.rmtree(self.root)
            copy_folder(copy, self.root)
            self.model.go_back(self.older[0])
            self.disks.damage[ARCHIVE] = dict(self.older[1])
            for damage in (each for name in MIRRORS for each in self.disks.damage[name].values()):
                damage.seen = False  # What siafs knew is gone with the newer copy.
            self.counts["older copies put back"] += 1
        elif not self.model.staged:
            copy_folder(self.root, copy)
            self.older = self.model.now, dict(self.disks.damage[ARCHIVE])

    @action(2, pick=picks, purges=rarely, kill=kills)
    def work_on_two_computers(self, pick, purges, kill):
        """Both change things while the mirrors are away. They end equal after a merge and a sync."""
        if any(self.disks.damage.values()) or self.model.staged or self.model.may_be_behind or self.may_fork:
            return
        self.see_to_mirrors(MIRRORS)
        self.sync(None)
        copy_folder(self.root, second := self.folder / "second")
        for name in MIRRORS:
            self.disks.unplug(name)
        (name, data), word = self._new_photo(), f"Word{next(self.numbers)}"
        siafs(second, "import", write_file(self.folder / name, data))
        effects = [self.model.added(name, data)]
        for edited in _picked(self._at_rest(), pick):
            siafs(second, "category", "add", word, f"versions/{DAY}/{edited.replace('.', '.v1.')}")
            effects.append(self.model.classified(edited, word))
        if purges:  # Of a photo that the second computer still shows.
            self.purge(pick, None)
        else:
            self.edit(pick, "title", None)
        self.import_photos(1, False, False, None)
        self.see_to_mirrors(MIRRORS)
        siafs(second, "sync")
        with self._killing(kill):
            siafs(self.root, "mirror", "merge", MIRRORS[0], status=None)
        effects = [each for each in effects if each.path or each.name in self.model.now.photos]
        assert self._run("mirror", "merge", MIRRORS[0], effects=effects).exit_code == 0
        if purges:
            siafs(second, "purge", "--follow", "--yes", status=None)
        siafs(second, "sync")
        assert look_at(second)[0] == self._look() == self.model.now.shown
        self._all_up_to_date("a merge exits 0")
        shutil.rmtree(second)

    def list_mirrors(self):
        """After every step. Unlike `status` it notes no damage, so it hides no fault from the next command."""
        self._judge_states(map(json.loads, siafs(self.root, "mirror", "list", "--json").stdout.splitlines()))

    def _judge_parity(self):
        state = json.loads(siafs(self.root, "parity", "status", "--json").stdout)
        if state["enabled"] and not state["uncovered_objects"] and not self.disks.damage[ARCHIVE]:
            for _, sha256 in self._versions()[-1:]:
                self.judge.covered(sha256)

    def _judge_states(self, mirrors):
        for mirror in mirrors:
            self.counts[f"mirror was {mirror['state']}"] += 1
            assert self.may_fork or mirror["state"] != "forked", "forked, though it was in reach and whole"
            if mirror["state"] == "ok":
                self.judge.up_to_date(mirror["name"], "up to date")

    def _import(self, files, effects, move, kill):
        for name, data in files.items():
            write_file(self.card / name, data)
        result = self._run("import", self.card, "--json", *["--move"] * move, effects=effects, kill=kill)
        for name, data in files.items():
            if not (self.card / name).exists():
                self.judge.source_removed(sha256_of(data))
        shutil.rmtree(self.card)
        if result and result.exit_code == 0 and effects and not json.loads(result.stdout)["problems"]:
            self._all_up_to_date("import has no problem")

    def _run(self, *words, effects=(), kill=None, checks_in=False):
        """None if it was killed."""
        with self._killing(kill):
            result = siafs(self.root, *words, status=None)
        assert result.exit_code != 2, result.stderr
        done = result.exit_code == 0 and not self.disks.was_killed
        if self.disks.was_killed and "--repair" in words and self.model.may_be_behind:
            # Cut off while it fetches segments, it keeps the archive closed, and says to run it again.
            siafs(self.root, *words, status=None)
            self.disks.review_damage()
        self.model.advance(list(effects), self._look, done=done, checked_in=done and checks_in)
        return None if self.disks.was_killed else result

    def _mount(self, use, effects, kill):
        with self._killing(None), open_archive(self.root) as repo:
            disk = Disk(repo)
            use(disk)
            self.disks.kill_after(kill)
            report = disk.stop()
        done = not report.problems and not self.disks.was_killed
        self.model.staged += effects
        self.model.advance([], self._look, done=done, checked_in=done)
        if done:
            self._all_up_to_date("unmount has no problem")

    @contextlib.contextmanager
    def _killing(self, kill):
        is_apart = self.disks.has_damaged_segment() or bool(self.disks.unplugged)
        self.may_fork |= self.model.may_be_behind and is_apart
        with self.disks.killing(kill):
            yield
        self.counts["kills"] += self.disks.was_killed
        self.disks.review_damage()

    def _all_up_to_date(self, claim, **options):
        for name in self.disks.in_reach():
            self.judge.up_to_date(name, claim, **options)

    def _look(self):
        return look_at(self.root)[0]

    def _new_photo(self, large=False):
        number = next(self.numbers)
        return f"p{number}.jpg", jpeg_bytes(number) + random.Random(number).randbytes(LARGEST_FILE * large)

    def _versions(self):
        return [(name, each) for name, photo in self.model.now.photos.items() for each in photo.versions]

    def _at_rest(self):
        staged = {effect.name for effect in self.model.staged}
        return [name for name in self.model.now.photos if name not in staged]


def _picked(items, pick):
    """One of them, or none of none."""
    return [items[-1 - pick % len(items)]] if items else []
