"""Moving files between photos. A file keeps its versions, sequence numbers and working copies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from store.base.names import fold, join_within_limit, split_extension, suffixes, with_suffix
from store.core.catalog.reads.photos import Version
from store.core.change import Change, State
from store.core.journal.records import AuthorsSet, FileMoved, FilePaired, PhotoFiled
from store.library.categories import classify
from store.library.descriptions import describe
from store.library.labels import change_labels, distinct_people
from store.library.trash_and_publish import publish
from store.library.working_copies import follow_photo, rename_copies


def move_files(
    change: Change,
    files: Sequence[Version],
    photo_id: int,
    reason: str,
    *,
    pinned: bool = False,
    names: Mapping[int, str] | None = None,
) -> None:
    """Into another photo. A photo that is left empty disappears, and hands on what was said of it.

    `pinned` says that the owner asked for it. `names`, by file id, are taken where they are free.
    The date and camera of both photos stay as they are.
    """
    state = change.state
    for file in files:
        if file.photo_id == photo_id:
            continue
        if is_last := len(state.files_of_photo(file.photo_id)) == 1:
            hand_on_descriptions(change, file.photo_id, photo_id)
        if state.labels_of_photo(file.photo_id).locked and not state.photo(file.photo_id).published:
            change_labels(change, photo_id, locked=True)
            publish(change, photo_id, published=False)
        categories = state.names_in_categories(file.photo_id)
        in_use = list(state.names_in_categories(photo_id))
        name = _name_in(state, photo_id, file, (names or {}).get(file.file_id))
        change.add(FileMoved(photo_id, file.file_id, name, file.photo_id))
        change.add(FilePaired(photo_id, file.file_id, reason, pinned))
        rename_copies(change, file, name)
        declined = state.labels_of_photo(photo_id).declined_categories
        for category_id, entries in categories.items() if is_last else ():
            if category_id not in declined:
                classify(change, photo_id, category_id, entries)
        for category_id in in_use:
            classify(change, photo_id, category_id, categories.get(category_id))
    follow_photo(change, photo_id)


def split_off(
    change: Change,
    files: Sequence[Version],
    filing: PhotoFiled,
    reason: str,
    *,
    pinned: bool = False,
) -> int:
    """Makes a new photo of some files, and returns its id. `filing` gives its date and camera."""
    photo_id, stem = change.new_id("photo"), split_extension(files[0].name)[0]
    stems = (join_within_limit(stem, suffix) for suffix in suffixes(photo_id))
    stem = next(each for each in stems if change.state.name_owner(filing.day, each) is None)
    change.add(replace(filing, photo=photo_id, stem=stem, suffix="", names=[]))
    move_files(change, files, photo_id, reason, pinned=pinned)
    return photo_id


def hand_on_descriptions(change: Change, source_id: int, target_id: int) -> None:
    """Fills one photo's gaps from another. What the owner chose for either outranks what files said."""
    state = change.state
    source, target = state.photo(source_id), state.photo(target_id)
    theirs, ours = state.labels_of_photo(source_id), state.labels_of_photo(target_id)

    def gives_way(field: str, value: object) -> bool:
        return field not in ours.chosen and (field in theirs.chosen or not value)

    texts = {
        name: getattr(source, name) or ""
        for name in ("title", "description")
        if gives_way(name, getattr(target, name))
    }
    describe(change, target_id, **texts)
    authors = state.authors_of_photo(source_id)
    if authors and gives_way("authors", state.authors_of_photo(target_id)):
        change.add(AuthorsSet(target_id, [(person, role) for person, role in authors]))
    held = {(each.file, fold(each.name)) for each in state.attributes_of_photo(target_id)}
    for attribute in state.attributes_of_photo(source_id):
        if attribute.file is None and (None, fold(attribute.name)) not in held:
            change.add(replace(attribute, photo=target_id))
    given = {name: getattr(theirs, name) for name in ("favourite", "rating")}
    owners = {
        each
        for labels in (ours, theirs)
        for each in state.names_in_categories(labels.photo)
        if each not in labels.guessed_categories
    }
    declined = {*ours.declined_categories, *theirs.declined_categories} - owners
    named = [each for each in (ours, theirs) if "people" in each.chosen] or [ours, theirs]
    change_labels(
        change,
        target_id,
        **{name: value for name, value in given.items() if gives_way(name, getattr(ours, name))},
        people=distinct_people(name for each in named for name in each.people),
        locked=ours.locked or theirs.locked,
        chosen=sorted({*ours.chosen, *theirs.chosen}),
        guessed_categories=sorted({*ours.guessed_categories, *theirs.guessed_categories} - owners),
        declined_categories=sorted(declined),
    )


def _name_in(state: State, photo_id: int, file: Version, wanted: str | None) -> str:
    """`wanted`, else its own, else one with a suffix: the first that no other file has on the new day."""
    day, both = state.photo(photo_id).day, (photo_id, file.photo_id)
    neighbours = (each for owner in both for each in state.files_of_photo(owner) if each.day == day)
    taken = {fold(each.name) for each in neighbours if each.file_id != file.file_id}
    own = (with_suffix(file.name, split_extension(file.name)[0], each) for each in suffixes(photo_id))
    return next(
        each
        for each in chain([wanted] if wanted else [], own)
        if fold(each) not in taken and state.name_owner(day, each) in (None, *both)
    )
