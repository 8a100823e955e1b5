"""The owner's corrections of a set. No rule undoes them."""

from collections.abc import Sequence
from dataclasses import replace

from store.base.errors import InvalidInputError
from store.base.names import fold, legal_name
from store.core.catalog.reads.photos import Photo, Version, photo_by_id
from store.core.commit import Commit
from store.core.journal.records import FilePaired
from store.library.categories import classify
from store.library.dates_and_names import filing_of, refile
from store.library.sets import hand_on_descriptions, move_files, split_off
from store.library.trash_and_publish import publish
from store.library.working_copies import rename_copies

_LONE_SIDECAR = "sidecar without its picture"
_JOINED = "joined with `siafs join`"


def join(commit: Commit, photo_ids: Sequence[int]) -> int:
    """Makes one photo of several, and returns its id. The first stays, and its values outrank the others'."""
    photos = [_untrashed(commit, each) for each in dict.fromkeys(photo_ids)]
    if len(photos) < 2:
        raise InvalidInputError("these files are one photo already; name files of two photos or more")
    target, *others = sorted(photos, key=lambda photo: photo.bookkeeping is not None)
    if not target.pinned and (dated := next((each for each in others if each.pinned), None)):
        date = ("day", "date_source", "date_reason", "captured", "pinned", "factory_date", "date_precision")
        refile(commit, target, replace(filing_of(target), **{name: getattr(dated, name) for name in date}))
    for other in others:
        move_files(commit, commit.state.files_of_photo(other.id), target.id, _JOINED, pinned=True)
    # Visitors must not get a file that was private.
    pictures = [each for each in photos if not each.bookkeeping]
    if target.published:
        originals = all(each.published_originals for each in pictures)
        published, text = (
            all(each.published for each in pictures),
            all(each.published_text for each in pictures),
        )
        publish(commit, target.id, published=published, originals=originals, text=text)
    return target.id


def split(commit: Commit, file: Version) -> int:
    """Makes a private photo of a file and the sidecars named after it, and returns its id."""
    photo, files = _untrashed(commit, file.photo_id), commit.state.files_of_photo(file.photo_id)
    leaving = [each for each in files if each.file_id == file.file_id]
    leaving += [
        each for each in files if each.kind == "sidecar" and fold(each.name).startswith(f"{fold(file.name)}.")
    ]
    staying = [each for each in files if each not in leaving]
    if (file.kind != "sidecar" and all(each.kind == "sidecar" for each in staying)) or not staying:
        raise InvalidInputError(f"{file.name} is its photo's only picture; name the file that should leave")
    categories = commit.state.names_in_categories(photo.id)
    filing = replace(filing_of(photo), bookkeeping=_LONE_SIDECAR if file.kind == "sidecar" else None)
    new_id = split_off(
        commit, leaving, filing, f"split from {staying[0].name} with `siafs split`", pinned=True
    )
    if staying[0].file_id not in commit.state.pairings_of_photo(photo.id) or len(staying) == 1:
        commit.add(
            FilePaired(photo.id, staying[0].file_id, f"split from {file.name} with `siafs split`", True)
        )
    if not filing.bookkeeping:
        hand_on_descriptions(commit, photo.id, new_id)
        for category_id, names in categories.items():
            classify(commit, new_id, category_id, names)
    return new_id


def take_back_names(commit: Commit, photo_id: int) -> None:
    """Drops a suffix that is only owed to a photo which a join removed, so that a split undoes that join."""
    state, photo = commit.state, commit.state.photo(photo_id)
    files = state.files_of_photo(photo_id)
    names = {file.file_id: legal_name(state.original_name(file.file_id)) for file in files}
    stem = photo.stem.removesuffix(photo.suffix)
    owners = {state.name_owner(photo.day, name) for name in (stem, *names.values())} - {photo_id}
    is_taken = any(owner and photo_by_id(commit.session, owner) for owner in owners)
    if photo.suffix and not is_taken and len(set(map(fold, names.values()))) == len(names):
        commit.add(replace(filing_of(photo), stem=stem, suffix="", names=list(names.items())))
        for file in files:
            rename_copies(commit, file, names[file.file_id])


def _untrashed(commit: Commit, photo_id: int) -> Photo:
    photo = commit.state.photo(photo_id)
    if photo.trashed:
        raise InvalidInputError(
            f"{photo.stem} is in the trash; bring it back with `siafs trash --restore` first"
        )
    return photo
