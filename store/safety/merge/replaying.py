"""Making our commits again, record by record."""

from collections.abc import Callable
from typing import Any

from store.core.journal import earlier
from store.core.journal import records as r
from store.core.journal.history import CommitPart
from store.safety.merge import documents, photos, places
from store.safety.merge.fields import subject_of
from store.safety.merge.merging import Merging


def _as_it_is(m: Merging, ours: r.Record) -> None:
    m.add(ours)


def _left_out(m: Merging, ours: r.Record) -> None:
    """The merge's own opening states these anew."""


def _purged(m: Merging, ours: earlier.Purged) -> None:
    """An id that we gave out while apart means something else from here on."""
    kinds = {"photos": "photo", "files": "file", "versions": "seq", "held": "held"}
    ids = {name: sorted(m.theirs.shared[kind] & {*getattr(ours, name)}) for name, kind in kinds.items()}
    m.add(earlier.Purged(ours.objects, **ids))


# A test fails for a type of record that is not here.
HANDLERS: dict[type[r.Record], Callable[[Merging, Any], None]] = {
    r.ObjectStored: photos.stored_object,
    r.PhotoFiled: photos.photo,
    r.FileAdded: photos.file,
    r.FileMoved: photos.file_moved,
    r.VersionAdded: photos.version,
    r.VersionReread: photos.reread,
    r.SourceNoted: photos.source,
    **dict.fromkeys((r.FilePaired, r.InstanceSet, r.PhotoTrashed, r.PhotoPublished), photos.about_photo),
    **dict.fromkeys((r.PhotoDescribed, r.PhotoLabelled, r.AttributeSet, r.AuthorsSet), photos.about_photo),
    r.CategorySet: places.category,
    r.CategoryRemoved: places.category_removed,
    r.PhotoClassified: places.classified,
    r.PhotoUnclassified: places.unclassified,
    r.WorkingSet: places.working,
    r.WorkingRemoved: places.working_removed,
    r.FileHeld: places.held,
    r.HeldReleased: places.held_released,
    r.SearchSaved: places.search,
    r.VolumeWritten: places.volume,
    r.VolumeRemoved: places.volume_removed,
    **dict.fromkeys((r.InstitutionSet, r.PlatformSet, r.DocumentSet), documents.named),
    **dict.fromkeys((r.InstitutionRemoved, r.DocumentRemoved), documents.named_removed),
    r.PageSet: documents.page,
    r.PageRemoved: documents.page_removed,
    r.PagesOrdered: documents.pages_ordered,
    r.ObservationSet: documents.observation,
    r.SettingsSaved: _as_it_is,
    earlier.Purged: _purged,
    **dict.fromkeys((earlier.EarlierCommit, earlier.ChangesListed, earlier.HighestIds), _left_out),
    # No commit that can be made again has these.
    **dict.fromkeys(
        (earlier.Retold, earlier.OnlyLogged, earlier.FirstRecorded, earlier.NamesReserved), _left_out
    ),
}


def replay_part(m: Merging, part: CommitPart) -> None:
    for record in part.records():
        m.time = m.ours.time_of(record, part)
        HANDLERS[type(record)](m, record)
        remember(m, record)


def remember(m: Merging, ours: r.Record) -> None:
    m.latest[subject_of(ours)] = ours
    if isinstance(ours, r.FileMoved):
        m.our_files[ours.left].discard(ours.file)
    if isinstance(ours, r.FileAdded | r.FileMoved):
        m.our_files[ours.photo].add(ours.file)


def settle(m: Merging) -> None:
    """What follows from the changes of both sides together."""
    photos.show_later_edits(m)
    places.settle_places(m)
    documents.settle_pages(m)
