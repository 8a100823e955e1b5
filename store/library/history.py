"""Every change to a photo, read back from the journal."""

from collections.abc import Callable, Iterator
from typing import Any

from sqlalchemy import select

from store.base.text.sizes import format_size
from store.core.catalog import tables as t
from store.core.catalog.reads import documents
from store.core.catalog.reads.categories import ROOT
from store.core.catalog.reads.objects import head, segment_time
from store.core.catalog.reads.photos import file_by_id
from store.core.catalog.reads.purged import newest_purge
from store.core.catalog.session import Session
from store.core.journal import records as r
from store.core.journal.history import CommitFinder
from store.core.repository import Repository
from store.library.category_history import CategoryHistory, CategoryRecord
from store.library.dates_and_names import date_text


def photo_history(repo: Repository, photo_id: int) -> Iterator[dict[str, Any]]:
    """Oldest first: each record's own fields, with its `type`, `time`, `segment` and a `summary` in words."""
    categories = CategoryHistory()
    labels: dict[int, r.PhotoLabelled] = {}
    with repo.reading() as session:
        for (number, _), (time, record) in sorted(_records_about(repo, session, photo_id).items()):
            if record is None:
                yield {"time": time, "segment": number, "type": "lost", "summary": _LOST}
                continue
            if isinstance(record, CategoryRecord):
                summary = categories.follow(record)
            elif isinstance(record, r.PhotoLabelled):
                summary = _label_changes(labels.get(record.photo) or r.PhotoLabelled(record.photo), record)
                labels[record.photo] = record
            else:
                summary = _SUMMARIES[type(record)](session, record)
            if summary:
                fields = {name: value for name, value in vars(record).items() if name not in _INTERNAL}
                if isinstance(record, r.VersionAdded):
                    fields["version"] = fields.pop("number")
                yield {"time": time, "segment": number, "type": record.TYPE, "summary": summary, **fields}


def _records_about(
    repo: Repository, session: Session, photo_id: int
) -> dict[tuple[int, int], tuple[str, r.Record | None]]:
    """By segment and line: those of the photo, of photos that it took files from, and of their categories.

    None stands for a segment that is lost, and was replaced by a later generation.
    """
    found: dict[tuple[int, int], tuple[str, r.Record | None]] = {}
    subjects, done = {photo_id}, set[int]()  # As in the table: a category has the negative of its id.
    commits = CommitFinder(repo.journal, newest_purge(session), head(session).number)
    while subjects:
        done |= subjects
        changed = select(t.changes.c.segment).where(t.changes.c.photo_id.in_(subjects)).distinct()
        named = set()
        for number in session.scalars(changed):
            parts = commits.parts(number)
            if not parts and photo_id in subjects:
                found[number, 0] = segment_time(session, number) or "", None
            for line, record in enumerate(each for part in parts for each in part.records()):
                if _subject(record) in subjects or getattr(record, "left", None) in subjects:
                    found[number, line] = parts[0].time, record
                    named.add(getattr(record, "left", ROOT))
                    named.add(-getattr(record, "parent", getattr(record, "category", ROOT)))
        subjects = named - done - {ROOT}
    return found


def _subject(record: r.Record) -> int | None:
    if isinstance(record, r.CategorySet | r.CategoryRemoved):
        return -record.category
    return getattr(record, "photo", None)


def _file(session: Session, file_id: int | None) -> str:
    file = file_by_id(session, file_id) if file_id else None
    return file.name if file else "the photo"


def _version(session: Session, record: r.VersionAdded) -> str:
    facts = [f"seq {record.seq}", format_size(record.size), record.sha256[:12], record.origin]
    return f"{_file(session, record.file)} version {record.number} ({', '.join(facts)})" + (
        "" if record.complete else ", incomplete: it was cut off"
    )


def _label_changes(before: r.PhotoLabelled, after: r.PhotoLabelled) -> str:
    words = {
        "people": f"people: {', '.join(after.people) or '(none)'}",
        "favourite": "made a favourite" if after.favourite else "no favourite any more",
        "rating": f"rating: {after.rating or '(none)'}",
        "locked": "marked as from a locked folder" if after.locked else "unlocked",
    }
    return "; ".join(text for name, text in words.items() if getattr(before, name) != getattr(after, name))


def _attribute(session: Session, record: r.AttributeSet) -> str:
    what = f"{record.name} of {_file(session, record.file)}"
    return f"{what} set to {', '.join(record.values)}" if record.values else f"{what} removed"


def _page(session: Session, record: r.PageSet) -> str:
    found = documents.documents(session, id=record.document)
    document = documents.document_path(session, found[0]) if found else "a document that is gone"
    return f"page {record.position} of {document}"


_LOST = "changed by a commit whose record is lost; the change itself was kept"
_INTERNAL = {"metadata", "names", "set_key", "working_paths", "stem", "suffix", "depth"}
_INTERNAL |= {"guessed_categories", "declined_categories", "stated"}
_SUMMARIES: dict[type[r.Record], Callable[[Session, Any], str]] = {
    r.PhotoFiled: lambda _, each: (
        f"filed under {date_text(each.day, each.date_precision)} ({each.date_reason})"
    ),
    r.FileMoved: lambda _, each: f"{each.name} moved from photo {each.left} to photo {each.photo}",
    r.FilePaired: lambda session, each: f"{_file(session, each.file)} belongs here: {each.reason}",
    r.VersionReread: lambda session, each: f"{_file(session, each.file)} was read again",
    r.FileAdded: lambda _, each: f"{each.name} added",
    r.VersionAdded: _version,
    r.SourceNoted: lambda session, each: f"{_file(session, each.file)} came from {each.path}",
    r.PhotoTrashed: lambda _, each: "moved to the trash" if each.trashed else "restored from the trash",
    r.PhotoPublished: lambda _, each: (
        ("published with its originals" if each.originals else "published") if each.published else "withdrawn"
    ),
    r.PhotoDescribed: lambda _, each: (
        f"title: {each.title or '(none)'}; description: {each.description or '(none)'}"
    ),
    r.AttributeSet: _attribute,
    r.AuthorsSet: lambda _, each: (
        "authors: " + (", ".join(f"{who} ({role})" for who, role in each.authors) or "(none)")
    ),
    r.InstanceSet: lambda session, each: (
        f"{_file(session, each.file)} is an instance: {each.instance or 'original'}"
    ),
    r.PageSet: _page,
    r.PageRemoved: lambda _, each: "taken out of a document",
}
