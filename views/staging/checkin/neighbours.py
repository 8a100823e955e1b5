"""How a written file relates to those that lie beside it."""

import functools
from collections.abc import Mapping

from store.base.names import legal_name
from store.core.catalog.reads import categories, photos
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import sources_of_file
from store.core.commit import Commit
from store.core.config.file_types import FileTypes
from store.core.journal.records import SourceNoted
from store.ingest.model import ExaminedFile
from store.ingest.set_names import picture_name, set_name
from store.library.categories import classify_by_owner, unclassify
from views.staging.model import ROOT, Area, PendingCheckIn, Place
from views.staging.overlay.namespace import inside
from views.staging.overlay.overlay import Overlay
from views.staging.overlay.rename_tracking import is_backup_name

Batch = Mapping[PendingCheckIn, ExaminedFile]


def note_pictures_beside(commit: Commit, overlay: Overlay, file_types: FileTypes, batch: Batch) -> None:
    """Sets are found by where files came from. So record the present path of a new sidecar's picture."""
    files_in = functools.cache(lambda place: _files_by_stem(commit, overlay, place))
    for pending, file in batch.items():
        if file.kind != "sidecar" or file.incoming.version_of is not None:
            continue
        for stem in set_name(file.incoming.name, file_types).stems:
            for name, file_id in files_in(pending.place).get(stem, ()):
                _note_path(commit, f"{pending.place.path}/{name}", name, file_id)


def _note_path(commit: Commit, path: str, name: str, file_id: int) -> None:
    picture = photos.file_by_id(commit.session, file_id)
    if picture is None or picture.kind == "sidecar":
        return
    is_lasting = path.startswith(Area.UNMANAGED)  # Any other folder ties two files only for a while.
    if not (is_lasting and any(each.path == path for each in sources_of_file(commit.session, file_id))):
        captured = photos.metadata_of(commit.session, picture.seq).captured
        key = picture_name(legal_name(name)).keys[0]
        commit.add(SourceNoted(picture.photo_id, file_id, picture.sha256, path, key, captured))


def _files_by_stem(commit: Commit, overlay: Overlay, place: Place) -> dict[str, list[tuple[str, int]]]:
    files: list[tuple[str, int]] = []
    if place.area is Area.CATEGORIES:
        staged = {each.name for each in overlay.children(place) if not each.filed}
        members = categories.category_entries(commit.session, place.folder)
        files = [(name, file.file_id) for name, file in members if name not in staged]
    elif place.area is Area.UNMANAGED and (folder := _working_folder(overlay, place.path)):
        files = [(each.name, each.history) for each in overlay.children(folder) if each.history]
    by_stem: dict[str, list[tuple[str, int]]] = {}
    for name, file_id in files:
        by_stem.setdefault(picture_name(legal_name(name)).stems[0], []).append((name, file_id))
    return by_stem


def _working_folder(overlay: Overlay, path: str) -> Place | None:
    place = Place(Area.UNMANAGED, ROOT, Area.UNMANAGED.value)
    for name in path.split("/")[1:]:
        if (folder := overlay.child(place, name)) is None:
            return None
        place = inside(folder)
    return place


def keep_written_name(commit: Commit, category_id: int, file: Version, name: str) -> None:
    """Its editor may have deleted the old file, or given it a backup name, and looks for a sidecar by name."""
    if categories.category_by_id(commit.session, category_id) is None:
        return
    names = categories.names_in_categories(commit.session, file.photo_id).get(category_id, {})
    present = names.get(file.file_id)
    is_misnamed = present not in (None, name) and (
        file.kind == "sidecar" or is_backup_name(present or "", name)
    )
    if is_misnamed and categories.entry_owner(commit.session, category_id, name) is None:
        unclassify(commit, file.photo_id, category_id)
    classify_by_owner(commit, file.photo_id, category_id, names | {file.file_id: name})
