"""The archive's commits in plain words."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from store.core.catalog.reads.objects import segment_time
from store.core.catalog.reads.purged import newest_purge
from store.core.journal import records as r
from store.core.journal.history import CommitFinder
from store.core.repository import Repository

# By type of record: a verb and what it counts. Those that only accompany these are left out.
_WORDS = {
    "file": ("added", "file"),
    "version": ("saved", "new version"),
    "held": ("held", "file"),
    "photo": ("dated", "photo"),
    "file-moved": ("regrouped", "file"),
    "reread": ("reread", "file"),
    "working": ("wrote or moved", "working name"),
    "working-removed": ("removed", "working name"),
    "trashed": ("trashed", "photo"),
    "untrashed": ("restored", "photo"),
    "published": ("changed who sees", "photo"),
    **dict.fromkeys(("described", "labelled", "attribute", "authors", "instance"), ("described", "photo")),
    **dict.fromkeys(("category", "category-removed"), ("changed", "category name")),
    **dict.fromkeys(("classified", "unclassified"), ("changed the categories of", "photo")),
    "search": ("changed", "saved search name"),
    **dict.fromkeys(("document", "document-removed", "pages-ordered"), ("changed", "document")),
    **dict.fromkeys(("page", "page-removed", "observation"), ("changed", "page")),
    **dict.fromkeys(("institution", "institution-removed"), ("changed", "institution")),
    "platform": ("changed", "platform"),
    **dict.fromkeys(("volume", "volume-removed"), ("changed", "volume")),
}
_WHOLE = {"purged": "purged", "settings": "saved the settings"}


def commits(repo: Repository, limit: int | None = None) -> Iterator[dict[str, Any]]:
    """Newest first: the `commit`, its local `time` with the zone, and a `summary`."""
    newest = repo.head()
    with repo.reading() as session:
        finder = CommitFinder(repo.journal, newest_purge(session), newest)
    for number in range(newest, 0, -1)[:limit]:
        with repo.reading() as session:
            time = segment_time(session, number)
        parts = finder.parts(number)
        summary = _summary(each for part in parts if part.role != "restated" for each in part.records())
        if any(part.role == "restated" for part in parts):
            summary = "stated the archive again"
        yield {
            "commit": number,
            "time": time and dt.datetime.fromisoformat(time).astimezone().isoformat(),
            "summary": summary or ("nothing that is still shown" if parts else "its record is gone"),
        }


def _summary(records: Iterable[r.Record]) -> str:
    subjects: dict[tuple[str, str], set[object]] = defaultdict(set)
    added, whole = set[object](), dict[str, None]()
    for record in records:
        values = vars(record)
        kind = "untrashed" if values.get("trashed") is False else record.TYPE
        if kind in _WHOLE:
            whole[_WHOLE[kind]] = None
        elif isinstance(record, r.FileAdded):
            added |= {("file", record.file), ("photo", record.photo)}
        if kind in _WORDS:
            counts_files = kind in ("file", "version", "file-moved", "reread", "working") and values["file"]
            subject = ("file", values["file"]) if counts_files else next(iter(values.items()))
            subjects[_WORDS[kind]].add(subject)
    phrases = []
    for (verb, noun), each in sorted(subjects.items(), key=lambda item: list(_WORDS.values()).index(item[0])):
        if count := len(each if verb == "added" else each - added):
            phrases.append(f"{verb} {count:,} {noun}{'s' * (count != 1)}")
    return ", ".join([*phrases, *whole])
