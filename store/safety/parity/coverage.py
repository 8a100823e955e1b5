"""What the groups cover, and what they do not."""

import contextlib
import json
from dataclasses import dataclass
from typing import Any

from store.base import durable
from store.core.catalog.reads.objects import segment_checksum
from store.core.repository import Repository
from store.safety.parity.groups import Group, Input, groups_in
from store.safety.parity.inputs import inputs_of_commits
from store.safety.parity.program import par2_program

_NOTE = "parity.json"  # In state/: these groups covered all up to that commit. It saves reading every list.


@dataclass
class Coverage:
    commit: int
    generation: int
    groups: list[Group]
    uncovered: list[Input]
    outdated: list[Group]  # Damaged, of another percentage, or with a file that is no longer the archive's.
    was_noted: bool = False  # Then no list was read.


def survey(repo: Repository, damaged: frozenset[str] = frozenset()) -> Coverage:
    """`damaged` are the names of groups that do not count."""
    commit, generation, groups = repo.head(), repo.journal.generation(), groups_in(repo.root)
    note = _read_note(repo)
    if not damaged and note and note == _note_of(repo, note["commit"], groups):
        uncovered = list(inputs_of_commits(repo, note["commit"], commit))
        return Coverage(commit, generation, groups, uncovered, [], was_noted=True)
    inputs = {each.member[1:]: each for each in inputs_of_commits(repo, 0, commit)}
    current = [
        group
        for group in groups
        if group.percent == repo.settings.parity
        and group.name not in damaged
        and group.members
        and all(each[1:] in inputs for each in group.members)
    ]
    for group in current:
        for member in group.members:
            inputs.pop(member[1:], None)
    outdated = sorted(set(groups) - set(current), key=lambda each: each.name)
    return Coverage(commit, generation, groups, list(inputs.values()), outdated)


def parity_status(repo: Repository) -> dict[str, Any]:
    percent = repo.settings.parity
    uncovered = [each.member for each in survey(repo).uncovered] if percent else []
    groups, segments = groups_in(repo.root), sum(each.segment is not None for each in uncovered)
    return {
        "enabled": bool(percent),
        "percent": percent or None,
        "program": par2_program(),
        "groups": len(groups),
        "covered_bytes": sum(each.size for each in groups),
        "parity_bytes": sum(map(_room_taken, groups)),
        "uncovered_objects": len(uncovered) - segments,
        "uncovered_segments": segments,
        "uncovered_bytes": sum(each.size for each in uncovered),
    }


def note_covered(repo: Repository, commit: int) -> None:
    note = json.dumps(_note_of(repo, commit, groups_in(repo.root)))
    durable.write_atomically(repo.layout.state / _NOTE, [note.encode()])


def drop_note(repo: Repository) -> None:
    """Before any group is removed, or a crash would make that look like a loss."""
    if (repo.layout.state / _NOTE).exists():
        durable.disk.remove(repo.layout.state / _NOTE)
        durable.disk.sync([repo.layout.state])


def lost_groups(repo: Repository) -> list[str]:
    noted = _read_note(repo).get("groups", ())
    return sorted(set(noted) - {each.name for each in groups_in(repo.root)})


def _note_of(repo: Repository, commit: int, groups: list[Group]) -> dict[str, Any]:
    with repo.reading() as session:
        checksum = segment_checksum(session, commit)
    journal = {"commit": commit, "checksum": checksum, "generation": repo.journal.generation()}
    return journal | {"percent": repo.settings.parity, "groups": [each.name for each in groups]}


def _read_note(repo: Repository) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        note = json.loads((repo.layout.state / _NOTE).read_bytes())
        return dict(note, commit=int(note["commit"]), groups=list(map(str, note["groups"])))
    return {}


def _room_taken(group: Group) -> int:
    with contextlib.suppress(OSError):
        return sum(each.stat().st_size for each in group.folder.iterdir())
    return 0
