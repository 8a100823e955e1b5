"""What a photo takes from its files: date, camera, position, description and categories."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from store.base.names import legal_name
from store.core.catalog.reads.sources import folder_of
from store.core.journal.records import AuthorsSet, PhotoDescribed, PhotoFiled
from store.ingest.plan.dating import Dating, Evidence, in_order_of_trust, is_factory_date
from store.ingest.plan.model import Plan
from store.ingest.plan.state.archive import PlannedState
from store.library.categories import DEPTH_LIMIT, classify, ensure_category
from store.media.metadata.cameras import camera_name
from store.media.metadata.model import Metadata

ALBUM_KEY = "/album"  # The set key of a Takeout album's description. No name has a slash.
KEYWORD_LIMIT = 200

_YEAR_FOLDER = re.compile(r"Photos from [0-9]{4}")  # Takeout describes these as if they were albums.


def evidence_of(state: PlannedState, photo_id: int) -> list[Evidence]:
    """Further instances, such as a rescan, say nothing about the shot."""
    files = state.files_of_photo(photo_id)
    return in_order_of_trust(
        Evidence(
            legal_name(state.original_name(file.file_id)),
            file.kind,
            file.mtime_ns,
            state.metadata_of(file.seq),
        )
        for file in [file for file in files if file.instance is None] or files
    )


def with_camera_and_position(filing: PhotoFiled, files: Sequence[Evidence]) -> PhotoFiled:
    camera = next((file.metadata for file in files if file.metadata.make or file.metadata.model), None)
    placed = next((file.metadata for file in files if file.metadata.latitude is not None), None)
    if camera:
        name = camera_name(camera.make, camera.model)
        filing.make, filing.model, filing.camera = camera.make, camera.model, name and legal_name(name)
    if placed:
        filing.latitude, filing.longitude = placed.latitude, placed.longitude
    return filing


def with_date(filing: PhotoFiled, dating: Dating, file: Evidence | None) -> PhotoFiled:
    """`file` is the one whose capture time the photo takes."""
    filing.day, filing.date_source, filing.date_reason, wall_clock = dating
    filing.captured = wall_clock or (file.metadata.captured if file else None)
    filing.factory_date = dating.source == "capture" and is_factory_date(filing.captured)
    return filing


def take_descriptions(plan: Plan, photo_id: int, metadata: Metadata, before: Metadata | None = None) -> None:
    """Fill gaps from a file, and follow what it changed since `before`. The owner's own words stay."""
    if metadata.title or metadata.description:
        photo = plan.state.photo(photo_id)
        current = PhotoDescribed(photo_id, photo.title, photo.description)
        taken: dict[str, Any] = {
            field: value
            for field in ("title", "description")
            if (value := getattr(metadata, field))
            and value != getattr(before, field, None)
            and getattr(photo, field) in (None, getattr(before, field, None))
        }
        if taken:
            plan.add(replace(current, **taken))
    is_new_creator = metadata.creator and metadata.creator != (before and before.creator)
    if is_new_creator and not plan.state.authors_of_photo(photo_id):
        plan.add(AuthorsSet(photo_id, [(metadata.creator or "", "photographer")]))
    for keyword in metadata.keywords[:KEYWORD_LIMIT]:
        if keyword and (before is None or keyword not in before.keywords):
            classify(plan, photo_id, ensure_category(plan, keyword[:DEPTH_LIMIT]))


def share_categories(plan: Plan, photo_id: int) -> None:
    """Show a file that has joined a photo in all of the photo's categories."""
    for category_id in plan.state.names_in_categories(photo_id):
        classify(plan, photo_id, category_id)


def join_album(plan: Plan, photo_id: int, source: str) -> None:
    """Classify a photo by the Takeout album that was described in its folder, if any."""
    folder = folder_of(source)
    if folder not in plan.albums:
        described = plan.state.sources_beside(ALBUM_KEY, source)
        files = evidence_of(plan.state, described[0].photo_id) if described else []
        plan.albums[folder] = _album_title(files[0].metadata, source) if files else None
    if title := plan.albums[folder]:
        classify(plan, photo_id, ensure_category(plan, [title]))


def open_album(plan: Plan, description: Metadata, source: str) -> None:
    """Classify the photos that came from an album's folder before its description did."""
    title = plan.albums[folder_of(source)] = _album_title(description, source)
    for photo_id in plan.state.photos_beside(source, ALBUM_KEY) if title else ():
        join_album(plan, photo_id, source)


def _album_title(description: Metadata, source: str) -> str | None:
    in_top_folder = "/" not in folder_of(source)  # The inbox itself is no album.
    return None if in_top_folder or _YEAR_FOLDER.fullmatch(description.album or "") else description.album
