"""Recording where a file came from."""

from store.core.catalog.reads.listed import LIST_KEY
from store.core.catalog.reads.photos import Version
from store.core.journal.records import SourceNoted
from store.ingest.gather.clutter import ICLOUD_LIST
from store.ingest.model import ExaminedFile
from store.ingest.plan.albums import ALBUM_KEY
from store.ingest.plan.model import Plan
from store.ingest.plan.sets import set_keys
from store.ingest.set_names import SetName


def note_source(
    plan: Plan, file: ExaminedFile, name: SetName, version: Version, bookkeeping: str | None, *, is_new: bool
) -> bool:
    """Under each key by which its partners will look for it. Returns whether any of that was news."""
    incoming, metadata = file.incoming, file.metadata
    path, stated = incoming.source, incoming.stated.to_json() if incoming.stated else None
    if metadata.album or bookkeeping == ICLOUD_LIST:
        keys: tuple[str, ...] = (ALBUM_KEY if metadata.album else LIST_KEY,)
    else:
        keys = set_keys(name, metadata)
    if not is_new:
        keys = tuple(key for key in keys if not _is_noted(plan, key, path, version, stated))
    for key in keys:
        values = version.photo_id, version.file_id, version.sha256, path, key, metadata.captured
        plan.add(SourceNoted(*values, depth=incoming.depth, stated=stated))
    return bool(keys)


def _is_noted(plan: Plan, key: str, path: str, version: Version, stated: object) -> bool:
    wanted = path, version.sha256, version.file_id
    noted = (
        each
        for each in plan.state.sources_beside(key, path)
        if (each.path, each.sha256, each.file_id) == wanted
    )
    newest = next(noted, None)
    return newest is not None and stated in (None, newest.stated)
