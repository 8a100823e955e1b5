"""Puts each thing that siafs says of a mirror to the test of a restore from that mirror alone.

Damage never cancels a judgement. A file whose damage is excused is put right in a copy of the mirror, and
the copy must then bear the claim out. Damage is excused only if the claim promises no read, siafs has not
seen it, and it is not in the segment that was the mirror's newest, on which the next commit builds.
"""

import hashlib
import json
import shutil
from typing import NamedTuple

from store.core.config.settings import change_settings
from store.core.layout import object_key
from store.safety.parity.groups import groups_in
from tests.durability.claims.disks import ARCHIVE, ENCRYPTED, LARGEST_FILE, MIRRORS, copy_folder
from tests.durability.claims.looking import look_at
from tests.durability.claims.model import State
from tests.support.archives import siafs, write_file
from tests.support.damage import files_below, flip, sha256_of
from tests.support.traces import traces_in


class BrokenClaimError(AssertionError):
    def __init__(self, claim, evidence):
        super().__init__("\n".join([f"{claim!r} does not hold", *(str(each)[:3000] for each in evidence)]))
        self.claim = claim


class Restored(NamedTuple):
    state: State | None  # None if the journal gave no archive.
    readable: set[str]  # Without an archive, the objects that were saved.
    complaints: str

    def equals(self, state):
        return self.state == state and state.objects <= self.readable

    def has(self, sha256):
        return self.state is not None and sha256 in self.readable


class Judge:
    def __init__(self, model, disks, folder, counts):
        self._model, self._disks, self._folder, self._counts = model, disks, folder, counts
        self._restored = {}  # By the digest of a mirror's files.

    def up_to_date(self, mirror, claim, *, was_read=False):
        restored = self._restore(mirror, excusing=not was_read)
        self._rule(claim, restored.equals(self._model.now.shown), mirror, restored)

    def safe(self):
        """Nothing is staged, and a mirror has it all. One that is away may have more than an older copy knows."""
        self._rule("safe", not self._model.staged and any(map(self._has_it_all, MIRRORS)), "any mirror")

    def source_removed(self, sha256):
        for mirror in self._disks.in_reach():
            restored = self._restore(mirror, excusing=True)
            self._rule("source removed", restored.has(sha256), mirror, sha256, restored)

    def verified(self, sha256, copies):
        having = [each for each in self._disks.in_reach() if self._restore(each, excusing=False).has(sha256)]
        self._rule("verified", self._is_sound(ARCHIVE, sha256) and 1 + len(having) >= copies, sha256, having)

    def sent_all_it_could(self, mirror):
        """What a mirror that is said to fall short must have all the same."""
        restored, state = self._restore(mirror, excusing=True), self._model.now.shown
        limit = LARGEST_FILE if mirror in self._disks.small_files_only else float("inf")
        due = {
            sha256
            for sha256 in state.objects
            if self._is_sound(ARCHIVE, sha256) and len(self._model.contents[sha256]) <= limit
        }
        holds = due <= restored.readable and (self._disks.has_damaged_segment() or restored.state == state)
        self._rule("all else was sent", holds, mirror, restored)

    def purged(self, store, name, versions):
        contents = [self._model.contents[sha256] for sha256 in versions]
        place = self._disks.place(store)
        if store == ENCRYPTED:
            (place := self._folder).mkdir()
            for key, data in self._disks.readable(store).items():
                write_file(place / key, data)
        traces = traces_in([place], [name], contents)
        shutil.rmtree(self._folder, ignore_errors=True)
        left = [each for each in versions if self._disks.content(store, object_key(each))]
        listed = {each.mark for group in groups_in(self._disks.place(store)) for each in group.members}
        in_parity = [sha256 for sha256 in versions if sha256.startswith(tuple(listed))]
        self._rule("purged", not (traces or left or in_parity), store, traces, left, in_parity)

    def covered(self, sha256):
        """In a copy of the archive that has no mirror, a repair mends a flipped bit."""
        self._folder.mkdir()
        copy_folder(self._disks.place(ARCHIVE), root := self._folder / "alone")
        shutil.rmtree(root / "quarantine")
        change_settings(root / "siafs.toml", mirrors={}, mirror_keys=None)
        flip(path := root / object_key(sha256))
        result = siafs(root, "fsck", "--repair", "--cached", status=None)
        is_healed = sha256_of(path.read_bytes()) == sha256
        shutil.rmtree(self._folder)
        self._rule("covered by parity", is_healed, sha256, result.output)

    def hidden(self):
        """No name, content or digest ever shows in the encrypted mirror."""
        contents = self._model.contents
        texts = [*contents, *(f'"{name}"' for name in self._model.now.photos)]
        traces = traces_in([self._disks.place(ENCRYPTED)], texts, list(contents.values()))
        self._rule("encrypted", not traces, traces)

    def counted_good(self, store, count):
        files = self._disks.readable(store)
        sound = [key for key, data in files.items() if key == object_key(sha256_of(data))]
        self._rule("objects good", count <= len(sound), store, count, sound)

    def _has_it_all(self, mirror):
        is_away = mirror in self._disks.unplugged
        restored = self._restore(mirror, excusing=True)
        return any(
            map(restored.equals, self._model.possible_states() if is_away else [self._model.now.shown])
        )

    def _is_sound(self, store, sha256):
        return sha256_of(self._disks.content(store, object_key(sha256)) or b"") == sha256

    def _rule(self, claim, holds, *evidence):
        self._counts[f"judged: {claim}"] += 1
        if not holds:
            evidence += (self._model.now.shown, self._disks.damage)
            raise BrokenClaimError(claim, evidence)

    def _restore(self, mirror, *, excusing):
        files, is_away = files_below(self._disks.place(mirror)), mirror in self._disks.unplugged
        for key, damage in self._disks.damage[mirror].items():
            if excusing and not damage.seen and (is_away or not damage.was_newest_segment):
                files[self._disks.stored_name(mirror, key)] = damage.original
                self._counts["damaged files excused"] += 1
        digest = hashlib.sha256()
        for key in sorted(files):
            digest.update(key.encode() + hashlib.sha256(files[key]).digest())
        if digest.digest() not in self._restored:
            self._restored[digest.digest()] = self._restore_from(mirror, files)
        return self._restored[digest.digest()]

    def _restore_from(self, mirror, files):
        self._counts["restores"] += 1
        self._counts["restores with a key"] += mirror == ENCRYPTED
        source, root = self._folder / "mirror", self._folder / "restored"
        for key, data in files.items():
            write_file(source / key, data)
        options = ["--no-mirrors", "--json", *self._disks.key_option(mirror)]
        result = siafs(root, "restore", source, root, *options, status=None)
        report = json.loads(result.stdout or "{}")
        if report.get("usable") and not report["lost_segments"]:
            state, readable = look_at(root, read=True)
            assert state.objects <= readable or result.exit_code, "a restore that lacks files exits 0"
        else:
            state, readable = None, {sha256_of(data) for data in files_below(root / "objects").values()}
        shutil.rmtree(self._folder)
        return Restored(state, readable, result.stderr)
