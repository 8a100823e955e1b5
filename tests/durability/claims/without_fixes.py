"""Safeguards that can be taken out of siafs, to show that the judge notices. Each takes a `monkeypatch`."""

from store.core.layout import segment_key
from store.derived import after_commit
from store.mirrors import position
from store.mirrors.errors import BlockedMirrorError
from store.mirrors.lacks import NO_GOOD_COPY, Lacks
from store.mirrors.removal_guard import RemovalGuard
from store.mirrors.transfer import Transfer


def newest_segment_is_not_read(monkeypatch):
    def still_holds(repo, store, seen, lacks):
        return seen.compared and seen.commit <= repo.head() and not store.stat(segment_key(seen.commit + 1))

    monkeypatch.setattr(position, "_still_holds", still_holds)


def skipped_object_is_forgotten(monkeypatch):
    needed = position._needed

    def forgetful(*arguments):
        lacks = needed(*arguments)
        return Lacks(
            {each: why for each, why in lacks.objects.items() if why != NO_GOOD_COPY}, lacks.segments
        )

    monkeypatch.setattr(position, "_needed", forgetful)
    monkeypatch.setattr(position, "objects_look_whole", lambda *arguments: True)  # It sees all of so few.


def one_bad_file_stops_the_rest(monkeypatch):
    send = Transfer._send_objects

    def stopping(self, batch):
        send(self, batch)
        if any(each.sha256 in self._lacks.objects for each in batch):
            raise BlockedMirrorError("an object could not be sent")

    monkeypatch.setattr(Transfer, "_send_objects", stopping)


def move_ignores_the_mirrors(monkeypatch):
    monkeypatch.setattr(RemovalGuard, "objection", lambda self, sha256: None)


def sync_hides_a_failing_mirror(monkeypatch):
    sync = after_commit.sync_mirrors
    monkeypatch.setattr(after_commit, "sync_mirrors", lambda *arguments: sync(*arguments)[:0])


FAULTS = [
    newest_segment_is_not_read,
    skipped_object_is_forgotten,
    one_bad_file_stops_the_rest,
    move_ignores_the_mirrors,
    sync_hides_a_failing_mirror,
]
