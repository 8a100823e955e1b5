"""Editing the category tree, and putting photos in it. Nothing here removes a photo from the archive."""

from collections.abc import Iterable, Mapping, Sequence

from store.base.errors import ConflictError, InvalidInputError, NotFoundError
from store.base.names import fold, legal_name, suffixes, with_suffix
from store.core.catalog.reads import categories as reads
from store.core.catalog.reads.categories import ROOT, Category
from store.core.catalog.session import Session
from store.core.change import Change, State
from store.core.commit import Commit
from store.core.journal.records import CategoryRemoved, CategorySet, PhotoClassified, PhotoUnclassified
from store.library.labels import change_labels

DEPTH_LIMIT = 32


def parse_category(text: str) -> tuple[str, ...]:
    """("Travel", "Italy") for "Travel/Italy"."""
    parts = [part.strip() for part in text.replace("\\", "/").split("/") if part.strip()]
    if not parts or {".", ".."} & set(parts):
        raise InvalidInputError(f"{text!r} is not a category; write it like Travel/Italy")
    _require_depth(len(parts))
    return tuple(map(legal_name, parts))


def require_category(session: Session, text: str) -> Category:
    category = reads.category_at(session, parse_category(text))
    if category is None:
        raise NotFoundError(f"there is no category {text}; `siafs category tree` lists them")
    return category


def ensure_category(change: Change, parts: Sequence[str], parent_id: int = ROOT) -> int:
    """The id of the category at that path, made if need be. Where a file has its name, it gets a suffix."""
    _require_depth(len(change.state.lineage(parent_id)) + len(parts) if parent_id else len(parts))
    for part in map(legal_name, parts):
        names = (with_suffix(part, part, suffix) for suffix in suffixes(0))
        name = next(each for each in names if change.state.entry_owner(parent_id, each) is None)
        if found := change.state.category_named(parent_id, name):
            parent_id = found.id
        else:
            record = CategorySet(change.new_id("category"), parent_id, name)
            change.add(record)
            parent_id = record.category
    return parent_id


def move_category(commit: Commit, category_id: int, parent_id: int, name: str) -> None:
    """Rename a category, give it another parent, or both."""
    session, name = commit.session, legal_name(name)
    above = _require_outside(session, category_id, parent_id)
    other = reads.category_named(session, parent_id, name)
    if (other and other.id != category_id) or reads.entry_owner(session, parent_id, name):
        path = "/".join([*(each.name for each in above), name])
        raise ConflictError(f"{path} exists already; choose another name, or use `siafs category merge`")
    _require_depth(len(above) + _height(session, category_id))
    commit.add(CategorySet(category_id, parent_id, name))


def merge_category(commit: Commit, source_id: int, target_id: int) -> None:
    """Move the photos and subcategories of one category into another, and remove the first."""
    session = commit.session
    _require_outside(session, source_id, target_id)
    members = {
        photo_id: reads.names_in_categories(session, photo_id)[source_id]
        for photo_id in reads.member_ids(session, source_id)
    }
    # Removed first, so that merging A/B into A frees the name for an A/B/B.
    commit.add(CategoryRemoved(source_id))
    for child in reads.subcategories(session, source_id):
        if reads.category_named(session, target_id, child.name) or reads.entry_owner(
            session, target_id, child.name
        ):
            merge_category(commit, child.id, ensure_category(commit, [child.name], target_id))
        else:
            move_category(commit, child.id, target_id, child.name)
    for photo_id, names in members.items():
        classify_by_owner(commit, photo_id, target_id, names)


def remove_category(commit: Commit, category_id: int) -> None:
    """With its subcategories."""
    for child in reads.subcategories(commit.session, category_id):
        remove_category(commit, child.id)
    commit.add(CategoryRemoved(category_id))


def classify(
    change: Change, photo_id: int, category_id: int, wanted: Mapping[int, str] | None = None
) -> bool:
    """Put every file of a photo in a category, under `wanted` names by file id or else their own.

    Files that are there keep their names. Returns whether anything was added.
    """
    state = change.state
    present = state.names_in_categories(photo_id).get(category_id, {})
    files = {file.file_id: file.name for file in state.files_of_photo(photo_id)}
    missing = {
        file_id: legal_name((wanted or {}).get(file_id, name))
        for file_id, name in files.items()
        if file_id not in present
    }
    if not missing:
        return False
    stem = state.photo(photo_id).stem
    if len({fold(name) for name in missing.values()}) < len(missing):
        missing = {file_id: files[file_id] for file_id in missing}
    for suffix in _suffixes_to_try(photo_id, stem, files, present):
        names = {file_id: with_suffix(name, stem, suffix) for file_id, name in missing.items()}
        if not any(_is_taken(state, category_id, name) for name in names.values()):
            break
    change.add(PhotoClassified(photo_id, category_id, list(names.items())))
    return True


def classify_by_owner(
    change: Change, photo_id: int, category_id: int, wanted: Mapping[int, str] | None = None
) -> bool:
    """As `classify`, and no file takes the photo out again."""
    added = classify(change, photo_id, category_id, wanted)
    _note_standing(change, photo_id, category_id)
    return added


def classify_by_files(
    change: Change, photo_id: int, category_id: int, wanted: Mapping[int, str] | None = None
) -> bool:
    """As `classify`, for a keyword or an album, unless the owner has taken the photo out."""
    if category_id in change.state.labels_of_photo(photo_id).declined_categories:
        return False
    if category_id not in change.state.names_in_categories(photo_id):
        _note_standing(change, photo_id, category_id, guessed=True)
    return classify(change, photo_id, category_id, wanted)


def unclassify(commit: Commit, photo_id: int, category_id: int) -> bool:
    """By the owner, so no file puts the photo back."""
    if category_id not in reads.names_in_categories(commit.session, photo_id):
        return False
    commit.add(PhotoUnclassified(photo_id, category_id))
    _note_standing(commit, photo_id, category_id, declined=True)
    return True


def unclassify_by_files(change: Change, photo_id: int, category_id: int) -> bool:
    """For a keyword that was dropped, unless the owner put the photo there."""
    if category_id not in change.state.labels_of_photo(photo_id).guessed_categories:
        return False
    if category_id in change.state.names_in_categories(photo_id):  # The category itself may be gone.
        change.add(PhotoUnclassified(photo_id, category_id))
    _note_standing(change, photo_id, category_id)
    return True


def _note_standing(
    change: Change, photo_id: int, category_id: int, *, guessed: bool = False, declined: bool = False
) -> None:
    labels = change.state.labels_of_photo(photo_id)

    def updated(ids: list[int], is_among: bool) -> list[int]:
        return sorted({*ids, category_id} if is_among else {*ids} - {category_id})

    change_labels(
        change,
        photo_id,
        guessed_categories=updated(labels.guessed_categories, guessed),
        declined_categories=updated(labels.declined_categories, declined),
    )


def set_categories(commit: Commit, photo_id: int, paths: Iterable[str]) -> None:
    wanted = {ensure_category(commit, parse_category(path)) for path in paths}
    present = reads.names_in_categories(commit.session, photo_id).keys()
    for category_id in sorted(present - wanted):
        unclassify(commit, photo_id, category_id)
    for category_id in sorted(wanted - present):
        classify_by_owner(commit, photo_id, category_id)


def _suffixes_to_try(
    photo_id: int, stem: str, files: dict[int, str], present: dict[int, str]
) -> Iterable[str]:
    """A file that joins a set takes the suffix that the others have in this category."""
    for file_id, name in list(present.items())[:1]:
        extra = len(name) - len(files[file_id])
        if (
            extra > 0
            and with_suffix(files[file_id], stem, suffix := name[len(stem) : len(stem) + extra]) == name
        ):
            yield suffix
    yield from suffixes(photo_id)


def _is_taken(state: State, category_id: int, name: str) -> bool:
    return bool(state.entry_owner(category_id, name) or state.category_named(category_id, name))


def _require_outside(session: Session, category_id: int, target_id: int) -> list[Category]:
    line = reads.lineage(session, target_id)
    if any(each.id == category_id for each in line):
        raise ConflictError(
            f"{reads.category_path(session, category_id)} cannot go inside itself, which would make a cycle; "
            "choose a target outside it"
        )
    return line


def _height(session: Session, category_id: int) -> int:
    return 1 + max(
        (_height(session, child.id) for child in reads.subcategories(session, category_id)), default=0
    )


def _require_depth(depth: int) -> None:
    if depth > DEPTH_LIMIT:
        raise InvalidInputError(f"categories nest {DEPTH_LIMIT} deep at most; use a shorter path")
