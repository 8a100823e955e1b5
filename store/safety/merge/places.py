"""Our records of categories, working names, held files, saved searches and volumes, made again."""

from dataclasses import replace

from sqlalchemy import Table

from store.base.names import fold, nfc
from store.core.catalog import tables as t
from store.core.catalog.reads.working import FIRST_CHOSEN_ID, entry_path
from store.core.journal import records as r
from store.safety.merge.fields import CONTENT, changed_fields
from store.safety.merge.merging import Merging, free_name


def category(m: Merging, ours: r.CategorySet) -> None:
    _need_category(m, ours.parent)
    record = m.translated(ours)
    if current := m.stored(record, t.categories, id=record.category):
        for outcome in m.outcomes(ours, current, f"category {current.name}"):
            if _is_inside(m, t.categories, outcome.parent, outcome.category):
                m.note(
                    "kept", f"category {current.name}", "it stays where it is, or it would be inside itself"
                )
                outcome = replace(outcome, parent=current.parent)
            _set_category(m, outcome)
    elif twin := m.state.category_named(record.parent, record.name):
        m.pair("category", ours.category, twin.id)
    else:
        m.pair("category", ours.category, number := record.category or m.new_id("category"))
        _set_category(m, replace(record, category=number))


def _set_category(m: Merging, record: r.CategorySet) -> None:
    def is_taken(name: str) -> bool:
        other = m.state.category_named(record.parent, name)
        return bool((other and other.id != record.category) or m.state.entry_owner(record.parent, name))

    if (name := free_name(record.name, is_taken, has_extension=False)) != record.name:
        m.note("renamed", f"category {record.name}", "the mirror has that name", f"category {name}")
    m.add(replace(record, name=name))


def _need_category(m: Merging, ours: int) -> None:
    """One that they removed comes back if we have put something into it."""
    if ours and not m.row(t.categories, id=m.id_of("category", ours)):
        category(m, m.latest["category", ours])


def _is_inside(m: Merging, table: Table, inner: int, outer: int) -> bool:
    while inner and inner != outer:
        inner = m.row(table, id=inner).parent_id
    return bool(inner)


def category_removed(m: Merging, ours: r.CategoryRemoved) -> None:
    if not (row := m.row(t.categories, id=m.id_of("category", ours.category))):
        return
    members = {each.photo_id for each in m.rows(t.category_entries, category_id=row.id)}
    theirs = {each for each in members if m.they_changed("classified", each, row.id)}
    if not theirs and not m.row(t.categories, parent_id=row.id):
        m.add(r.CategoryRemoved(row.id))
        return
    m.note("kept", f"category {row.name}", "it was removed here, but the mirror has put more into it")
    for photo in sorted(members - theirs):
        m.add(r.PhotoUnclassified(photo, row.id))


def classified(m: Merging, ours: r.PhotoClassified) -> None:
    _need_category(m, ours.category)
    number = m.id_of("category", ours.category)
    by_photo: dict[int, dict[int, str]] = {}
    for file_id, name in ours.names:
        file = m.row(t.files, id=m.id_of("file", file_id))
        by_photo.setdefault(file.photo_id, {})[file.id] = name
    for photo, names in by_photo.items():
        was_in = number in m.state.names_in_categories(photo)
        _classify(m, photo, number, names)
        if not was_in and _is_theirs_later(m, photo, number):
            m.add(r.PhotoUnclassified(photo, number))


def unclassified(m: Merging, ours: r.PhotoUnclassified) -> None:
    record = m.translated(ours)
    if record.photo and (names := m.state.names_in_categories(record.photo).get(record.category)):
        m.add(record)
        if _is_theirs_later(m, record.photo, record.category):
            m.add(r.PhotoClassified(record.photo, record.category, list(names.items())))


def _is_theirs_later(m: Merging, photo: int, number: int) -> bool:
    return m.theirs.times.get(("classified", photo, number), {}).get((), "") > m.time


def _classify(m: Merging, photo: int, number: int, names: dict[int, str]) -> None:
    present, chosen = m.state.names_in_categories(photo).get(number, {}), dict[int, str]()

    def is_taken(name: str) -> bool:
        is_chosen = fold(name) in map(fold, chosen.values())
        return bool(is_chosen or m.state.entry_owner(number, name) or m.state.category_named(number, name))

    for file_id in (each for each in names if each not in present):
        chosen[file_id] = free_name(names[file_id], is_taken)
        if chosen[file_id] != names[file_id]:
            place = m.row(t.categories, id=number).name
            m.note("renamed", f"{place}/{names[file_id]}", "in a category", f"{place}/{chosen[file_id]}")
    if chosen:
        m.add(r.PhotoClassified(photo, number, list(chosen.items())))


def settle_places(m: Merging) -> None:
    """One side may have added a file to a photo that the other has classified, or put in the trash."""
    for photo in sorted(m.photos):
        if files := m.rows(t.files, photo_id=photo):
            for number in m.state.names_in_categories(photo):
                _classify(m, photo, number, {each.id: each.name for each in files})
            if m.state.photo(photo).trashed:
                for entry in [entry for each in files for entry in m.state.entries_of_file(each.id)]:
                    m.add(r.WorkingRemoved(entry.entry))
                    m.note(
                        "kept", m.state.files_of_photo(photo)[0].path, "it is in the trash, with all changes"
                    )


def working(m: Merging, ours: r.WorkingSet) -> None:
    if ours.parent and not m.row(t.working, id=m.id_of("working", ours.parent)):
        working(m, m.latest["working", ours.parent])
    record, before = m.translated(ours), m.latest.get(("working", ours.entry))
    current = record.entry and m.state.entry_by_id(record.entry)
    if current and (CONTENT,) in changed_fields(before, ours) and _would_lose_bytes(m, current, record):
        m.note("conflict", _path(m, current), "both saved it, so there are two files")
    elif current:
        for outcome in m.outcomes(ours, current, _path(m, current)):
            if _is_inside(m, t.working, outcome.parent, outcome.entry):
                m.note("kept", _path(m, current), "it stays where it is, or it would be inside itself")
                outcome = replace(outcome, parent=current.parent)
            _set_working(m, outcome)
        return
    elif twin := _working_twin(m, record):
        m.pair("working", ours.entry, twin.entry)
        return
    is_free = ours.entry >= FIRST_CHOSEN_ID and not m.state.entry_by_id(ours.entry)
    m.pair("working", ours.entry, number := ours.entry if is_free else m.new_id("working"))
    _set_working(m, replace(record, entry=number))


def _would_lose_bytes(m: Merging, current: r.WorkingSet, record: r.WorkingSet | None = None) -> bool:
    """Whether they saved something under that name which our record would put out of sight."""
    if current.folder or (CONTENT,) not in m.theirs.times.get(("working", current.entry), {}):
        return False
    if record is None:
        return current.file is None
    return current.sha256 != record.sha256 and (current.file is None or current.file != record.file)


def _working_twin(m: Merging, record: r.WorkingSet) -> r.WorkingSet | None:
    others = list(m.state.entries_alike(record.parent, record.name))
    others = [each for each in others if nfc(each.name) == nfc(record.name) and each.folder == record.folder]
    others += m.state.entries_of_file(record.file) if record.automatic and record.file else []
    for each in others:
        is_same = each.file == record.file and (each.file or each.sha256 == record.sha256)
        if is_same and m.they_changed("working", each.entry):
            return each
    return None


def _set_working(m: Merging, record: r.WorkingSet) -> None:
    def others(name: str) -> list[int]:
        return [
            each.entry for each in m.state.entries_alike(record.parent, name) if each.entry != record.entry
        ]

    name = record.name
    # A namesake that only we have touched is about to go, in the same commit.
    if any(m.they_changed("working", each) or each in m.renamed_entries for each in others(name)):
        file = m.row(t.files, id=record.file) if record.automatic else None
        name = free_name(file.name if file else name, others, has_extension=not record.folder)
        m.renamed_entries.add(record.entry)
        m.note("renamed", _path(m, record), "the mirror has that name", _path(m, replace(record, name=name)))
    m.add(replace(record, name=name))
    if owner := m.row(t.files, id=record.file):
        m.photos.add(owner.photo_id)


def _path(m: Merging, entry: r.WorkingSet) -> str:
    return f"unmanaged/{entry_path(m.session, entry)}"


def working_removed(m: Merging, ours: r.WorkingRemoved) -> None:
    number = m.id_of("working", ours.entry)
    if current := number and m.state.entry_by_id(number):
        if m.state.has_children(number) or _would_lose_bytes(m, current):
            m.note("kept", _path(m, current), "it was removed here, but the mirror has saved to it")
        else:
            m.add(r.WorkingRemoved(number))


def held(m: Merging, ours: r.FileHeld) -> None:
    record = m.translated(ours)
    if not record.held:
        for twin in m.rows(t.held, sha256=record.sha256):
            if m.is_new_of_theirs("held", twin.id):
                m.pair("held", ours.held, twin.id)
                return
        m.pair("held", ours.held, m.new_id("held"))
    number = m.id_of("held", ours.held)
    name = free_name(ours.name, lambda name: {each.id for each in m.rows(t.held, key=fold(name))} - {number})
    if name != ours.name:
        m.note("renamed", f"held/{ours.name}", "the mirror has that name", f"held/{name}")
    m.add(replace(record, held=number, name=name))


def held_released(m: Merging, ours: r.HeldReleased) -> None:
    if m.row(t.held, id=m.id_of("held", ours.held)):
        m.add(m.translated(ours))


def search(m: Merging, ours: r.SearchSaved) -> None:
    current = m.stored(ours, t.searches, key=fold(ours.name)) or r.SearchSaved(ours.name)
    for outcome in m.outcomes(ours, current, f"saved search {ours.name}"):
        m.add(outcome)


def volume(m: Merging, ours: r.VolumeWritten) -> None:
    """Its label stays, even beside a namesake: it is written on the disc."""
    if m.id_of("volume", ours.volume) is None:
        same = m.row(t.volumes, label=ours.label, location=ours.location, size=ours.size)
        is_taken = not same and m.row(t.volumes, id=ours.volume)
        number = same.id if same else m.new_id("volume") if is_taken else ours.volume
        m.pair("volume", ours.volume, number)
        if is_taken:
            m.note(
                "renumbered",
                f"volume {ours.label}",
                f"both wrote one with this label; ours is number {number}",
            )
    m.add(m.translated(ours))


def volume_removed(m: Merging, ours: r.VolumeRemoved) -> None:
    if m.row(t.volumes, id=m.id_of("volume", ours.volume)):
        m.add(m.translated(ours))
