"""Our records of photos, files, versions and descriptions, made again after the mirror's."""

from collections.abc import Iterable
from dataclasses import replace

from store.base.names import fold, split_extension, suffixes, to_bytes, with_suffix
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import version_by_seq
from store.core.catalog.reads.version_metadata import metadata_values
from store.core.journal import records as r
from store.safety.merge.fields import R, plain_photo
from store.safety.merge.merging import Merging, free_name


def pair_twins(m: Merging, records: Iterable[r.Record]) -> None:
    """The same bytes, added on both sides, are one file. Sidecars of different photos may be alike."""
    new: dict[int, r.FileAdded] = {}
    for record in records:
        if isinstance(record, r.FileAdded) and record.kind != "sidecar":
            new[record.file] = record
        elif isinstance(record, r.VersionAdded) and record.complete and record.size and record.file in new:
            ids = (each.file_id for each in m.rows(t.versions, sha256=record.sha256))
            twins = (each for each in ids if m.is_new_of_theirs("file", each) and each not in m.doomed_files)
            if twin := m.row(t.files, id=next(twins, None)):
                ours = new.pop(record.file)
                m.pair("file", ours.file, twin.id)
                if m.id_of("photo", ours.photo) is None:
                    m.pair("photo", ours.photo, twin.photo_id)


def stored_object(m: Merging, ours: r.ObjectStored) -> None:
    if not m.row(t.objects, sha256=ours.sha256):
        m.add(ours)


def photo(m: Merging, ours: r.PhotoFiled) -> None:
    if (number := m.photo_of(ours.photo)) is None:
        m.pair("photo", ours.photo, number := m.new_id("photo"))
        _file_photo(m, replace(plain_photo(ours), photo=number), ours.suffix)
    elif ("photo", ours.photo) in m.latest or ours.pinned:  # A twin keeps the date that it has.
        for outcome in m.outcomes(plain_photo(ours), plain_photo(_filed(m, number)), label_of(m, number)):
            _file_photo(m, outcome, ours.suffix)


def _filed(m: Merging, number: int) -> r.PhotoFiled:
    found = m.stored(r.PhotoFiled(number, "", "", "", ""), t.photos, id=number)
    assert found is not None
    return found


def _file_photo(m: Merging, plain: r.PhotoFiled, our_suffix: str) -> None:
    old = m.stored(plain, t.photos, id=plain.photo)
    if old and (old.day, plain_photo(old).stem) == (plain.day, plain.stem):
        m.add(replace(plain, stem=old.stem, suffix=old.suffix))
        return
    files = m.rows(t.files, photo_id=plain.photo)
    for suffix in (our_suffix, *(each for each, _ in zip(suffixes(plain.photo), range(1000), strict=False))):
        new = replace(plain, stem=plain.stem + suffix, suffix=suffix)
        new.names = [(each.id, _name_in(each.name, old or new, new)) for each in files]
        names = [new.stem, *(name for _, name in new.names)]
        if all(m.state.name_owner(new.day, name) in (None, new.photo) for name in names):
            break
    if old and new.suffix != our_suffix:
        m.note("renamed", f"{new.day}/{plain.stem}", "the mirror has that name", f"{new.day}/{new.stem}")
    m.add(new)


def _name_in(name: str, old: r.PhotoFiled, new: r.PhotoFiled) -> str:
    """The name that a file of `old` has in `new`."""
    if old.stem == new.stem:
        return name
    if fold(name).startswith(fold(old.stem) + "."):
        return with_suffix(plain_photo(new).stem + name[len(old.stem) :], plain_photo(new).stem, new.suffix)
    head, extension = split_extension(name)
    return with_suffix(head.removesuffix(old.suffix) + extension, plain_photo(new).stem, new.suffix)


def _place(m: Merging, ours: r.FileAdded | r.FileMoved) -> tuple[r.PhotoFiled, str]:
    number = m.photo_of(ours.photo)
    if number is None:  # The mirror's side has moved every file out of it.
        photo(m, m.latest["photo", ours.photo])
    filed = _filed(m, number or m.ids["photo"][ours.photo])
    return filed, _name_in(ours.name, m.latest["photo", ours.photo], filed)


def _free_file_name(m: Merging, filed: r.PhotoFiled, name: str) -> str:
    def is_taken(each: str) -> bool:
        is_anothers = m.state.name_owner(filed.day, each) not in (None, filed.photo)
        return is_anothers or bool(m.row(t.files, day=filed.day, key=fold(each)))

    return free_name(name, is_taken)


def file(m: Merging, ours: r.FileAdded) -> None:
    if m.id_of("file", ours.file):
        return
    filed, name = _place(m, ours)
    twin = m.row(t.files, photo_id=filed.photo, key=fold(name))
    if twin and m.is_new_of_theirs("file", twin.id) and twin.id not in m.doomed_files:
        m.pair("file", ours.file, twin.id)
        return
    m.pair("file", ours.file, number := m.new_id("file"))
    name, original = _free_file_name(m, filed, name), ours.original_name or ours.name
    m.add(r.FileAdded(filed.photo, number, name, ours.kind, None if original == name else original))


def file_moved(m: Merging, ours: r.FileMoved) -> None:
    filed, name = _place(m, ours)
    moved = m.row(t.files, id=m.id_of("file", ours.file))
    if moved.photo_id != filed.photo:
        if (moved.day, moved.key) != (filed.day, fold(name)):
            name = _free_file_name(m, filed, name)
        m.add(r.FileMoved(filed.photo, moved.id, name, moved.photo_id))


def version(m: Merging, ours: r.VersionAdded) -> None:
    record = m.translated(ours)
    for twin in m.rows(t.versions, file_id=record.file, sha256=record.sha256):
        if m.is_new_of_theirs("seq", twin.seq):
            m.pair("seq", ours.seq, twin.seq)
            return
    owner = m.row(t.files, id=record.file)
    if m.they_changed("version", owner.id) and record.complete:
        m.edited[owner.id] = m.edited.get(owner.id, (owner.seq,))[0], m.time
    m.pair("seq", ours.seq, seq := m.new_id("seq"))
    m.add(replace(record, seq=seq, number=(owner.version_count or 0) + 1))


def show_later_edits(m: Merging) -> None:
    """A file shows its last version, and ours come last. So a later one of theirs is checked in once more."""
    for file_id, (their_seq, our_time) in m.edited.items():
        owner, is_theirs = m.row(t.files, id=file_id), m.theirs.times["version", file_id][()] > our_time
        shown = m.row(t.versions, seq=their_seq if is_theirs else owner.seq)
        content = {"sha256": shown.sha256, "size": shown.size, "mtime_ns": shown.mtime_ns}
        if is_theirs:
            place = owner.photo_id, file_id, m.new_id("seq"), owner.version_count + 1
            metadata = metadata_values(m.session, their_seq)
            m.add(r.VersionAdded(*place, **content, origin="revert", metadata=metadata))
        for entry in m.state.entries_of_file(file_id):
            if entry.sha256 != shown.sha256:
                m.add(replace(entry, **content))
        side, found = "the mirror's" if is_theirs else "this archive's", version_by_seq(m.session, shown.seq)
        assert found is not None
        m.note("conflict", found.path, f"both edits are versions; {side} is later, and is shown")


def reread(m: Merging, ours: r.VersionReread) -> None:
    m.add(m.translated(ours))


def source(m: Merging, ours: r.SourceNoted) -> None:
    record = m.translated(ours)
    if not m.row(t.sources, file_id=record.file, sha256=record.sha256, path=to_bytes(record.path)):
        m.add(record)


def about_photo(m: Merging, ours: r.Record) -> None:
    """Any record that sets values of a photo or a file."""
    record = m.translated(ours)
    if number := vars(record)["photo"]:
        for outcome in m.outcomes(ours, _current(m, record), label_of(m, number)):
            m.add(outcome)


def _current(m: Merging, record: R) -> r.Record:
    number = vars(record)["photo"]
    row = m.row(t.photos, id=number)
    match record:
        case r.PhotoDescribed():
            return r.PhotoDescribed(number, row.title, row.description)
        case r.PhotoPublished():
            return r.PhotoPublished(number, row.published, row.published_originals, bool(row.published_text))
        case r.PhotoTrashed():
            return r.PhotoTrashed(number, row.trashed, list(m.state.paths_before_trash(number)))
        case r.PhotoLabelled():
            return m.state.labels_of_photo(number)
        case r.AuthorsSet():
            return r.AuthorsSet(
                number, [(each.person, each.role) for each in m.state.authors_of_photo(number)]
            )
        case r.InstanceSet():
            return r.InstanceSet(number, record.file, m.row(t.files, id=record.file).instance)
        case r.FilePaired():
            return m.stored(record, t.pairings, file_id=record.file) or r.FilePaired(number, record.file, "")
        case r.AttributeSet():
            for each in m.state.attributes_of_photo(number):
                if (each.file, fold(each.name)) == (record.file, fold(record.name)):
                    return each
            return r.AttributeSet(number, record.name, file=record.file)
    raise TypeError(record.TYPE)


def label_of(m: Merging, number: int) -> str:
    files = m.state.files_of_photo(number)
    return files[0].path if files else str(m.row(t.photos, id=number).stem)
