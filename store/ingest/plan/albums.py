"""Takeout's albums: a folder with a description, whose pictures may lie in any part of the export."""

from store.core.catalog.reads.sources import folder_of
from store.ingest.conventions.takeout import is_year_folder
from store.ingest.plan.model import Plan
from store.library.categories import classify_by_files, ensure_category

ALBUM_KEY = "/album"  # The set key of an album's description. No name has a slash.


def albums_beside(plan: Plan, source: str) -> list[str]:
    folder, state = folder_of(source), plan.state
    if folder not in plan.albums:
        in_top_folder = "/" not in folder  # The inbox itself is no album.
        described = [] if in_top_folder else state.sources_beside(ALBUM_KEY, source)
        titles = {state.metadata_of(state.file(each.file_id).seq).album for each in described}
        plan.albums[folder] = sorted(each for each in titles if each and not is_year_folder(each))
    return plan.albums[folder]


def join_albums(plan: Plan, photo_id: int, source: str) -> None:
    for title in albums_beside(plan, source):
        if not plan.state.photo(photo_id).bookkeeping:
            classify_by_files(plan, photo_id, ensure_category(plan, [title]))


def open_album(plan: Plan, source: str) -> None:
    """Classify the photos that came from an album's folder before its description did."""
    plan.albums.clear()
    for picture in plan.state.pictures_beside(source) if albums_beside(plan, source) else ():
        join_albums(plan, picture.photo_id, source)
