"""Everything in the journal that goes with a choice, found in one reading."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select

from store.core.catalog import tables as t
from store.core.catalog.session import Session, in_chunks
from store.core.journal.history import CommitPart
from store.safety.purge.choice import Choice

Values = dict[str, Any]  # A record as its line has it. Going through all is much quicker in this form.


class Working(NamedTuple):
    """One state of a file's name in unmanaged/."""

    entry: int
    parent: int
    name: str
    file: int | None
    sha256: str | None

    @classmethod
    def of(cls, values: Values) -> "Working":
        return cls(
            values["entry"], values["parent"], values["name"], values.get("file"), values.get("sha256")
        )


@dataclass
class Traces:
    photos: set[int]
    files: set[int]
    versions: set[int]
    held: set[int]
    contents: set[str]  # The SHA-256 of all these.
    objects: set[str]  # Those of them that no version needs which stays.
    entries: set[int] = field(default_factory=set)  # Names in unmanaged/ that showed them, and end.
    pages: set[str] = field(default_factory=set)  # They keep only their place.
    # What never held anything else:
    folders: set[int] = field(default_factory=set)
    categories: set[int] = field(default_factory=set)
    documents: set[int] = field(default_factory=set)
    # Photos that once had one of the files or versions, and what they may have taken from those:
    related: set[int] = field(default_factory=set)
    names: set[str] = field(default_factory=set)
    positions: set[tuple[float | None, float | None]] = field(default_factory=set)
    texts: set[str | None] = field(default_factory=set)
    first_commit: int | None = None  # That names any of it.

    def has_working(self, state: Working) -> bool:
        if state.file in self.files or state.sha256 in self.objects:
            return True
        is_nobodys = state.file is None and (state.sha256 is None or state.sha256 in self.contents)
        return is_nobodys and state.entry in self.entries


def values_in(part: CommitPart) -> list[Values]:
    values: list[Values] = json.loads(b"[%s]" % b",".join(part.lines))
    return values


def find_traces(session: Session, parts: Iterable[CommitPart], choice: Choice) -> Traces:
    files = {*choice.files, *among(session, t.files.c.id, t.files.c.photo_id, choice.photos)}
    versions = {*choice.versions, *among(session, t.versions.c.seq, t.versions.c.file_id, files)}
    contents = {*choice.scratch, *among(session, t.versions.c.sha256, t.versions.c.seq, versions)}
    contents.update(among(session, t.held.c.sha256, t.held.c.id, choice.held))
    staying = set(among(session, t.versions.c.seq, t.versions.c.sha256, contents)) - versions
    objects = contents - set(among(session, t.versions.c.sha256, t.versions.c.seq, staying))
    search = _Search(Traces(set(choice.photos), files, versions, set(choice.held), contents, objects))
    for part in parts:
        search.read(part)
    return search.conclude(session)


def among(
    session: Session, wanted: ColumnElement[Any], key: ColumnElement[Any], keys: Iterable[Any]
) -> Iterator[Any]:
    for chunk in in_chunks(keys):
        yield from session.scalars(select(wanted).where(key.in_(chunk)))


class _Containers:
    """Categories, folders or documents, with all that each has ever held."""

    def __init__(self) -> None:
        self.parents: dict[int, set[int]] = defaultdict(set)
        self.with_purged: set[int] = set()
        self.with_others: set[int] = set()

    def note(self, container: int, is_purged: bool) -> None:
        (self.with_purged if is_purged else self.with_others).add(container)

    def only_of_purged(self) -> set[int]:
        candidates = _with_ancestors(self.with_purged, self.parents)
        return (
            candidates
            - _with_ancestors(self.with_others | (self.parents.keys() - candidates), self.parents)
            - {0}
        )


def _with_ancestors(start: set[int], parents: Mapping[int, set[int]]) -> set[int]:
    found = set(start)
    while start := {parent for each in start for parent in parents.get(each, ())} - found:
        found |= start
    return found


class _Search:
    def __init__(self, traces: Traces) -> None:
        self._traces = traces
        traces.related |= traces.photos
        self._categories, self._folders, self._documents = _Containers(), _Containers(), _Containers()
        self._working: list[Working] = []
        self._live: dict[int, Working] = {}
        self._held: list[Values] = []
        self._page_documents: set[tuple[str, int]] = set()
        self._commit = 0

    def read(self, part: CommitPart) -> None:
        traces, self._commit = self._traces, part.number
        for values in values_in(part):
            kind = values["type"]
            if kind == "working":
                self._note_working(values)
            elif kind == "object":
                if values["sha256"] in traces.contents:
                    self._note_commit()
            elif kind in ("working-removed", "held", "category", "classified", "labelled", "page"):
                self._note_place(kind, values)
            elif values.get("file") in traces.files or values.get("seq") in traces.versions:
                self._note_own(values)
            elif kind in ("photo", "described") and values["photo"] in traces.photos:
                self._note_said(values)
            if kind == "photo" and "names" in values:
                traces.names.update(name for file, name in values["names"] if file in traces.files)

    def _note_commit(self) -> None:
        self._traces.first_commit = self._traces.first_commit or self._commit

    def _note_own(self, values: Values) -> None:
        traces = self._traces
        traces.related.update(filter(None, (values["photo"], values.get("left"))))
        if values["type"] in ("file", "file-moved"):
            traces.names.update(filter(None, (values["name"], values.get("original_name"))))
        elif values["type"] == "source":
            traces.names.add(values["path"].rpartition("/")[2])
        self._note_said(values.get("metadata") or values.get("stated") or {})

    def _note_said(self, values: Values) -> None:
        self._traces.positions.add((values.get("latitude"), values.get("longitude")))
        self._traces.texts.update((values.get("title"), values.get("description")))

    def _note_working(self, values: Values) -> None:
        if values.get("folder"):
            self._folders.parents[values["entry"]].add(values["parent"])
        else:
            self._working.append(state := Working.of(values))
            self._live[state.entry] = state

    def _note_place(self, kind: str, values: Values) -> None:
        traces = self._traces
        if kind == "working-removed":
            self._live.pop(values["entry"], None)
        elif kind == "held":
            self._held.append(values)
        elif kind == "category":
            self._categories.parents[values["category"]].add(values["parent"])
        elif kind == "classified":
            for file, _ in values["names"]:
                self._categories.note(
                    values["category"], file in traces.files or values["photo"] in traces.photos
                )
        elif kind == "labelled":
            for category in (*values.get("guessed_categories", ()), *values.get("declined_categories", ())):
                self._categories.note(category, values["photo"] in traces.photos)
        else:
            self._page_documents.add((values["page"], values["document"]))
            if values.get("file") in traces.files:
                traces.pages.add(values["page"])
            elif values.get("file"):  # It has another scan since.
                traces.pages.discard(values["page"])

    def conclude(self, session: Session) -> Traces:
        traces = self._traces
        self._conclude_held(session)
        self._conclude_working(session)
        for page, document in self._page_documents:
            self._documents.note(document, page in traces.pages)
        traces.folders = self._folders.only_of_purged()
        traces.categories = self._categories.only_of_purged()
        traces.documents = self._documents.only_of_purged()
        return traces

    def _conclude_held(self, session: Session) -> None:
        traces, waiting = self._traces, set(session.scalars(select(t.held.c.id)))
        for values in self._held:
            names = {values["name"], values["source"].rpartition("/")[2]}
            was_filed = values["held"] not in waiting and values["sha256"] in traces.contents
            if values["sha256"] in traces.objects or (was_filed and names & traces.names):
                traces.held.add(values["held"])
            if values["held"] in traces.held:
                traces.names |= names
            elif values.get("document"):
                self._documents.note(values["document"], False)

    def _conclude_working(self, session: Session) -> None:
        traces = self._traces
        staying = {entry: state for entry, state in self._live.items() if not traces.has_working(state)}
        for state in (each for each in self._working if each.entry not in staying):
            is_copy = state.file is None and (state.sha256 is None or state.sha256 in traces.contents)
            if traces.has_working(state) or (is_copy and state.name in traces.names):
                traces.entries.add(state.entry)
        # What such a name showed besides, as half a download, if nothing shows it any more.
        drafts = {each.sha256 for each in self._working if each.entry in traces.entries and each.sha256}
        drafts -= {state.sha256 for state in staying.values()} | {each["sha256"] for each in self._held}
        traces.objects |= drafts - set(among(session, t.versions.c.sha256, t.versions.c.sha256, drafts))
        for state in self._working:
            self._folders.note(state.parent, traces.has_working(state))
