"""What a plan changes about the files that the archive has, in words."""

from typing import NamedTuple

from store.core.catalog.reads.photos import Version
from store.ingest.plan.model import Plan
from store.ingest.plan.state.archive import PlannedState


class FileChange(NamedTuple):
    seq: int
    photo: int
    path: str  # Afterwards.
    changes: dict[str, tuple[object, object]]  # Before and after, by what changed.


def differences(plan: Plan) -> list[FileChange]:
    before, after = PlannedState(plan.state.facts), plan.state
    photo_ids = {getattr(record, name, None) for record in plan.records for name in ("photo", "left")}
    found = []
    for old in (
        file for photo_id in sorted(filter(None, photo_ids)) for file in before.files_of_photo(photo_id)
    ):
        new = after.file(old.file_id)
        was, now = _description(before, old), _description(after, new)
        changes = {name: (was[name], value) for name, value in now.items() if value != was[name]}
        read, reread = (state.metadata_of(old.seq).to_json() for state in (before, after))
        if names := sorted(name for name in read | reread if read.get(name) != reread.get(name)):
            changes["metadata"] = (
                {name: read.get(name) for name in names},
                {name: reread.get(name) for name in names},
            )
        if changes:
            found.append(FileChange(new.seq, new.photo_id, new.path, changes))
    return found


def _description(state: PlannedState, file: Version) -> dict[str, object]:
    photo, labels = state.photo(file.photo_id), state.labels_of_photo(file.photo_id)
    lineages = map(state.lineage, state.names_in_categories(photo.id))
    length = {"year": len("2013"), "month": len("2013-07")}.get(photo.date_precision or "")
    return {
        "name": file.name,
        "kind": file.kind,
        "photo": photo.id,
        "date": photo.day[:length],
        "date_source": photo.date_source,
        "captured": photo.captured,
        "camera": photo.camera,
        "position": None if photo.latitude is None else [photo.latitude, photo.longitude],
        "title": photo.title,
        "description": photo.description,
        "authors": [each.person for each in state.authors_of_photo(photo.id)],
        "categories": sorted("/".join(each.name for each in lineage) for lineage in lineages),
        "people": labels.people,
        "favourite": labels.favourite,
        "locked": labels.locked,
        "trashed": photo.trashed,
        "bookkeeping": photo.bookkeeping,
    }
