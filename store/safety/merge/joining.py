"""One history out of two: the mirror's commits as they are, then ours, then one that settles the rest."""

from collections import defaultdict
from dataclasses import dataclass, replace

from sqlalchemy import select

from store.base.errors import ConflictError, DamageError
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import version_by_seq
from store.core.catalog.restate import changes_and_ids
from store.core.catalog.session import Session, in_chunks
from store.core.journal.earlier import EarlierCommit, HighestIds, Purged
from store.core.journal.history import CommitPart
from store.core.journal.segments import encode_record
from store.safety.merge import purges, replaying
from store.safety.merge.merging import Adjustment, Merging
from store.safety.merge.photos import pair_twins
from store.safety.merge.sides import commits_of, records_in, survey
from store.safety.purge.choice import Choice


@dataclass
class Joined:
    commits: list[EarlierCommit]  # Ours have new numbers and their old checksums, by which a store is known.
    parts: list[CommitPart]
    closing: list[str]  # Lines that are of no commit.
    adjustments: list[Adjustment]
    contents: set[str]  # Every object that the result must have.
    renumbers: bool  # Whether any id of ours changes.


def join(
    own: Session,
    our_parts: list[CommitPart],
    merged: Session,
    their_parts: list[CommitPart],
    base: int,
    time: str,
) -> Joined:
    """`merged` is a scratch catalog of the mirror's commits, and is changed. `base` is the last in common."""
    if any(part.number > base and part.role != "change" for part in our_parts):
        raise ConflictError(
            "nothing was merged, as this archive has done without a lost journal segment since the two parted; "
            "`siafs restore` the mirror to a new folder, and import into that what this one has added"
        )
    ours, theirs = survey(our_parts, base), survey(their_parts, base)
    our_choice = purges.still_held(own, ours, theirs, purges.purged_bytes(merged, theirs))
    their_choice = purges.still_held(merged, theirs, ours, purges.purged_bytes(own, ours))
    contents = {each for session in (own, merged) for each in session.scalars(select(t.objects.c.sha256))}
    adjustments, gone, gone_versions = [], set[str](), set[int]()
    if our_choice:
        our_parts, traces = purges.without(own, our_parts, our_choice)
        adjustments += purges.losses(own, traces, "it was purged on the mirror's side")
        gone, gone_versions, ours = traces.objects, traces.versions, survey(our_parts, base)

    m = Merging(merged, ours, theirs)
    m.doomed_files = set(their_choice.files)
    commits, parts = _replay(m, own, our_parts, base, time)
    parts = their_parts + parts
    adjustments += [*_moved_versions(m, own, gone_versions), *m.adjustments]
    # Bytes that only a purged file of ours had, unless the other side has a use for them.
    gone -= set(merged.scalars(select(t.objects.c.sha256)))
    closing: list[Purged] = []
    if their_choice:
        parts, traces = purges.without(merged, parts, _sparing_ours(m, their_choice))
        adjustments += purges.losses(merged, traces, "it was purged here")
        gone |= traces.objects
        for name in ("photos", "files", "versions", "held"):
            closing += (Purged(**{name: chunk}) for chunk in in_chunks(sorted(getattr(traces, name))))
    closing += map(Purged, in_chunks(sorted(gone)))
    lines = [*map(encode_record, closing), *map(encode_record, changes_and_ids(merged))]
    renumbers = bool(our_choice) or any(old != new for ids in m.ids.values() for old, new in ids.items())
    return Joined(commits, parts, lines, adjustments, contents - gone, renumbers)


def _replay(
    m: Merging, own: Session, our_parts: list[CommitPart], base: int, time: str
) -> tuple[list[EarlierCommit], list[CommitPart]]:
    """The last commit has no checksum yet."""
    commits, parts, by_number = list(commits_of(m.session).values()), [], defaultdict(list)
    for part in our_parts:
        by_number[part.number].append(part)
    for _, record in records_in(part for part in our_parts if part.number <= base):
        replaying.remember(m, record)
    pair_twins(m, (record for _, record in records_in(part for part in our_parts if part.number > base)))
    last_volume = own.scalar(select(t.counters.c.value).where(t.counters.c.name == "volume"))
    apart = [each for number, each in commits_of(own).items() if number > base]
    for number, commit in enumerate([*apart, EarlierCommit(0, "", time)], commits[-1].commit + 1):
        m.begin(number, commit.time)
        if last_volume and commit is apart[0]:  # Volumes keep their numbers where they can.
            m.add(HighestIds({"volume": last_volume}))
        for part in by_number[commit.commit]:
            replaying.replay_part(m, part)
        if not commit.commit:
            replaying.settle(m)
        m.finish(commit.checksum)
        commits.append(replace(commit, commit=number))
        parts.append(CommitPart(number, commit.time, "change", m.lines))
    return commits, parts


def _sparing_ours(m: Merging, choice: Choice) -> Choice:
    """A photo stays if we have put another file into it."""
    emptied = (
        photo
        for photo in choice.photos
        if all(each.id in choice.files for each in m.rows(t.files, photo_id=photo))
    )
    return replace(choice, photos=frozenset(emptied))


def _moved_versions(m: Merging, own: Session, purged: set[int]) -> list[Adjustment]:
    """Also the proof that each version of ours is there."""
    found = []
    for seq in sorted({*own.scalars(select(t.versions.c.seq))} - m.ours.shared["seq"] - purged):
        old, new = version_by_seq(own, seq), version_by_seq(m.session, m.ids["seq"].get(seq, 0))
        if not old or not new or old.sha256 != new.sha256:
            raise DamageError(f"nothing was merged, as version {seq} would be lost; run `siafs fsck --deep`")
        is_renamed = old.path != new.path
        if is_renamed or (seq, old.number) != (new.seq, new.number):
            action = "renamed" if is_renamed else "renumbered"
            detail = f"sequence number {seq} is {new.seq}"
            detail += f", version {old.number} is {new.number}" if old.number != new.number else ""
            found.append(Adjustment(action, old.path, detail, new.path if is_renamed else None, seq, new.seq))
    return found
