"""Carrying one side's purges over to the other's commits."""

from collections.abc import Collection

from store.core.catalog import tables as t
from store.core.catalog.reads.photos import version_by_seq
from store.core.catalog.session import Session
from store.core.journal.history import CommitPart, parts_told_in
from store.safety.merge.merging import Adjustment
from store.safety.merge.sides import Survey
from store.safety.purge.choice import Choice
from store.safety.purge.retelling import retell
from store.safety.purge.traces import Traces, among, find_traces


def purged_bytes(session: Session, side: Survey) -> set[str]:
    """Without those that the side has taken again."""
    return {*side.purged.objects} - {
        *among(session, t.objects.c.sha256, t.objects.c.sha256, side.purged.objects)
    }


def still_held(session: Session, holder: Survey, purger: Survey, objects: Collection[str]) -> Choice:
    """What `holder`, whose catalog this is, has of what the other purged: by id, or added again by its bytes.

    A file goes with the versions that it has gained. A file that has joined its photo meanwhile stays.
    """

    def shared(kind: str, ids: list[int]) -> set[int]:
        return holder.shared[kind] & {*ids}

    v, f = t.versions.c, t.files.c
    versions = {*among(session, v.seq, v.seq, shared("seq", purger.purged.versions))}
    versions |= {*among(session, v.seq, v.sha256, objects)}
    files = {*among(session, f.id, f.id, shared("file", purger.purged.files))}
    staying = {*among(session, v.seq, v.file_id, touched := {*among(session, v.file_id, v.seq, versions)})}
    files |= touched - {*among(session, v.file_id, v.seq, staying - versions)}
    others = {*among(session, f.id, f.photo_id, photos := {*among(session, f.photo_id, f.id, files)})} - files
    held = {*among(session, t.held.c.id, t.held.c.id, shared("held", purger.purged.held))}
    return Choice(
        frozenset(photos - {*among(session, f.photo_id, f.id, others)}),
        frozenset(versions),
        frozenset(held | {*among(session, t.held.c.id, t.held.c.sha256, objects)}),
        frozenset(among(session, t.objects.c.sha256, t.objects.c.sha256, objects)),
        frozenset(files),
    )


def without(session: Session, parts: list[CommitPart], choice: Choice) -> tuple[list[CommitPart], Traces]:
    """`session` is the catalog of those commits."""
    traces = find_traces(session, parts, choice)
    return parts_told_in(line.encode() for line in retell(session, parts, traces, set())), traces


def losses(session: Session, traces: Traces, detail: str) -> list[Adjustment]:
    versions = filter(None, (version_by_seq(session, seq) for seq in sorted(traces.versions)))
    return [Adjustment("purged", each.version_path, detail) for each in versions] + [
        Adjustment("purged", f"held/{name}", detail)
        for name in among(session, t.held.c.name, t.held.c.id, traces.held)
    ]
