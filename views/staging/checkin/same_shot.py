"""Many photos want one name in a category, so there only the same shot makes a version."""

from collections.abc import Mapping
from pathlib import Path

from store.base.errors import DamageError
from store.core.catalog.reads import photos
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.ingest.model import ExaminedFile
from store.ingest.plan.clocks import times_agree
from store.media.metadata.model import Metadata
from store.mirrors.verified_read import sound_path
from views.staging.model import Area, PendingCheckIn

_TAG_BYTES = 256 * 1024  # By more than this, no change of tags alters a file's size.


def tell_saves_from_other_shots(repo: Repository, batch: Mapping[PendingCheckIn, ExaminedFile]) -> None:
    """Call before the commit: it may have to decode pictures."""
    other_shots = set()
    for pending, file in sorted(batch.items(), key=lambda each: each[1].kind == "sidecar"):
        if pending.place.area is not Area.CATEGORIES or pending.file_id is None:
            continue
        with repo.reading() as session:
            old = photos.file_by_id(session, pending.file_id)
        if old is None or old.photo_id in other_shots or not _is_same_shot(repo, old, file):
            file.incoming.version_of = None
            other_shots.add(old and old.photo_id)


def _is_same_shot(repo: Repository, old: Version, new: ExaminedFile) -> bool:
    with repo.reading() as session:
        known = {each.file_id for each in photos.versions_of_object(session, new.digests.sha256)}
        before, after = photos.metadata_of(session, old.seq), new.metadata
    if old.kind == "sidecar":
        return True
    if known:
        return old.file_id in known
    if before.model and after.model and before.model != after.model:
        return False
    agree, is_whole = times_agree(before, after), after.complete and new.incoming.complete
    if agree or not is_whole:
        return agree is not False
    if _sides(before) != _sides(after):
        return False
    if agree is False and abs(old.size - new.digests.size) > _TAG_BYTES:
        return False
    return _looks_the_same(repo, old, new, exactly=agree is False) if before.width else agree is None


def _looks_the_same(repo: Repository, old: Version, new: ExaminedFile, *, exactly: bool) -> bool:
    """`exactly` tells a corrected time from the next frame of a burst."""
    from store.media.rendering.likeness import Likeness, likeness

    assert new.staged is not None
    try:
        found = likeness(sound_path(repo, old.sha256), Path(new.staged.path))
    except DamageError:
        found = Likeness.UNKNOWN
    return found is Likeness.IDENTICAL if exactly else found is not Likeness.DIFFERENT


def _sides(metadata: Metadata) -> set[int | None]:
    return {metadata.width, metadata.height}
