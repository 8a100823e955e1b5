"""A purge deletes every group that could give back something of what it removes."""

import contextlib
from collections.abc import Collection
from functools import partial

from store.base import durable
from store.base.errors import DamageError
from store.core.catalog.reads.objects import StoredObject, objects_starting_with
from store.core.catalog.reads.purged import newest_purge, purged_objects
from store.core.objects import Placement
from store.core.repository import Repository
from store.core.workspace import workspace
from store.mirrors.copies import matching_sha256
from store.safety.parity.coverage import drop_note
from store.safety.parity.groups import OBJECT_MARK, Group, groups_in, remove_groups
from store.safety.parity.healing import ParitySource
from store.safety.parity.inputs import inputs_of_members, is_sound
from store.safety.parity.renewal import groups_lock


def heal_before_purge(repo: Repository, going: Collection[str]) -> None:
    """The objects that stay, in the groups that will go: it is their last chance."""
    members = [each for group in _touched(repo, going, repo.head() + 1) for each in group.members]
    marks = {each.mark for each in members if not each.segment} - {each[:OBJECT_MARK] for each in going}
    inputs = inputs_of_members(repo, (each for each in members if each.mark in marks))
    with contextlib.closing(ParitySource("parity", repo.root, partial(workspace, repo.layout))) as parity:
        for mark in [each.member.mark for each in inputs if not is_sound(each)]:
            with repo.reading() as session:
                damaged = objects_starting_with(session, mark, 1)
            for stored in damaged:
                _heal(repo, parity, stored)


def forget_purged_parity(repo: Repository) -> None:
    """It works from the catalog alone, can be repeated, and needs no PAR2 program."""
    with repo.reading() as session:
        objects, purge = purged_objects(session), newest_purge(session)
    with groups_lock(repo).held():
        drop_note(repo)
        remove_groups(repo.root, _touched(repo, objects, purge or 0))


def _touched(repo: Repository, objects: Collection[str], before_segment: int) -> list[Group]:
    """Also those of which nobody can tell."""
    marks = {sha256[:OBJECT_MARK] for sha256 in objects}
    return [
        group
        for group in groups_in(repo.root)
        if not group.members
        or any(
            each.segment < before_segment if each.segment else each.mark in marks for each in group.members
        )
    ]


def _heal(repo: Repository, parity: ParitySource, stored: StoredObject) -> None:
    for copy in parity.object_copies(stored.sha256):
        with contextlib.suppress(DamageError), workspace(repo.layout) as folder:
            staged = folder / stored.sha256
            durable.disk.write(staged, matching_sha256(copy.read(), stored.sha256), durable.READ_ONLY)
            with repo.lock.held():
                repo.objects.place([Placement(staged, stored.digests, stored.stored, True)])
            return
