"""The journal's commits without the traces of a purge. A line that has none stays exactly as it is."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

from sqlalchemy import select

from store.base.names import fold, from_bytes, split_extension
from store.core.catalog import tables as t
from store.core.catalog.reads.documents import further_positions, pages
from store.core.catalog.reads.photos import photo_by_id
from store.core.catalog.session import Session
from store.core.journal.earlier import Retold
from store.core.journal.history import CommitPart, logged_line
from store.core.journal.segments import encode_record, to_json
from store.safety.purge.traces import Traces, Values, Working, values_in

_STATED_ANEW = ("commit", "changes")  # The catalog has these of all commits.
_OF_WHOLE_PHOTO = ("photo", "described", "labelled", "attribute", "authors", "trashed", "published")
_IN_PLACE_OF_NAME = "a purged file"


def retell(session: Session, parts: Iterable[CommitPart], traces: Traces, altered: set[int]) -> Iterator[str]:
    """Adds to `altered` each photo that has a record changed or left out."""
    for is_logged, run in groupby(parts, lambda part: part.role == "logged"):
        editor = _Editor(session, traces)
        for part in run:
            yield encode_record(Retold(part.number, part.time, part.role))
            for line, values in zip(part.lines, values_in(part), strict=True):
                edited = editor.edit(values)
                if edited != [values] and values.get("photo"):
                    altered.add(values["photo"])
                for each in edited:
                    text = line if each is values else to_json(each).encode()
                    yield (logged_line(text) if is_logged else text).decode()


def _further_pages(session: Session, traces: Traces) -> set[str]:
    """Those of a TIFF or PDF that take no number of their own in the document's folder."""
    going = [each for page in traces.pages for each in pages(session, id=page)]
    further = {id: set(further_positions(session, id)) for id in {each.document for each in going}}
    return {each.page for each in going if each.position in further[each.document]}


class _Editor:
    def __init__(self, session: Session, traces: Traces) -> None:
        self._session, self._traces = session, traces
        self._stems = {fold(split_extension(name)[0]) for name in traces.names}
        self._by_last_word = defaultdict(list)
        for name in sorted(traces.names, key=len, reverse=True):
            self._by_last_word[name.rpartition(" ")[2]].append(name)
        self._files: dict[int, set[int]] = defaultdict(set)  # Of related photos: those that stay.
        self._said: dict[int, list[Values]] = defaultdict(list)  # Of each related photo as a whole, so far.
        self._editors: dict[str, Callable[[Values], Values | None]] = {
            "object": lambda values: None if values["sha256"] in traces.objects else values,
            "working": self._working,
            "working-removed": self._working_removed,
            "held": self._held,
            "held-released": self._held,
            "photo": self._photo,
            "paired": lambda values: self._without_names(values, "reason"),
            "described": self._described,
            "trashed": lambda values: self._without_files(values, "working_paths"),
            "classified": self._classified,
            "page": self._page,
            "page-removed": self._page_removed,
            "observation": lambda values: None if values["page"] in traces.pages else values,
            "reserved": self._reserved,
        }
        self._shown: set[int] = set()  # Entries of unmanaged/ that exist at this point.
        self._pages: set[str] = set()  # Likewise.
        self._further = _further_pages(session, traces)

    def edit(self, values: Values) -> list[Values]:
        """What takes a record's place."""
        traces, kind = self._traces, values["type"]
        if kind in _STATED_ANEW or values.get("category") in traces.categories:
            return []
        if kind not in ("held", "held-released") and values.get("document") in traces.documents:
            return []
        is_own = values.get("file") in traces.files or values.get("seq") in traces.versions
        if is_own and kind not in ("working", "page"):
            return []
        editor = self._editors.get(kind)
        edited = editor(values) if editor else values
        if edited is None:
            return []
        if edited.get("photo") in traces.related or edited.get("left") in traces.related:
            return self._while_it_has_files(edited)
        return [edited]

    def _while_it_has_files(self, values: Values) -> list[Values]:
        """A photo exists only while it has a file. So what is said of it waits for one that stays."""
        kind, photo = values["type"], values["photo"]
        if kind in ("file", "file-moved"):
            self._files[values.get("left", 0)].discard(values["file"])
            waiting = [] if self._files[photo] else self._said[photo]
            self._files[photo].add(values["file"])
            return [*waiting, values]
        if "file" in values or kind == "page-removed":
            return [values]
        if photo in self._traces.photos and kind != "photo":
            return []
        if kind in _OF_WHOLE_PHOTO:
            self._said[photo].append({name: value for name, value in values.items() if name != "names"})
        return [values] if self._files[photo] else []

    def _photo(self, values: Values) -> Values:
        traces, photo = self._traces, values["photo"]
        if photo not in traces.related:
            return self._without_names(values, "date_reason")
        values = self._without_files(values, "names")
        if photo in traces.photos:  # It is needed for as long as it had a file that has left it since.
            kept = {name: values[name] for name in ("type", "photo", "day", "names") if name in values}
            return kept | {"stem": f"purged-{photo}", "date_source": "given", "date_reason": "a purged photo"}
        now = photo_by_id(self._session, photo)
        position = values.get("latitude"), values.get("longitude")
        if position in traces.positions and not (now and position == (now.latitude, now.longitude)):
            values = {name: value for name, value in values.items() if name not in ("latitude", "longitude")}
        if fold(values["stem"]) in self._stems and not (now and now.stem == values["stem"]):
            values = values | {"stem": f"purged-{photo}", "suffix": ""}
        return self._without_names(values, "date_reason")

    def _described(self, values: Values) -> Values:
        if values["photo"] not in self._traces.related:
            return values
        now = photo_by_id(self._session, values["photo"])
        taken = self._traces.texts - ({now.title, now.description} if now else set())
        return {name: value for name, value in values.items() if name == "type" or value not in taken}

    def _classified(self, values: Values) -> Values | None:
        values = self._without_files(values, "names")
        return values if values["names"] else None

    def _working(self, values: Values) -> Values | None:
        entry = values["entry"]
        if entry in self._traces.folders:
            return None
        if values.get("folder") or not self._traces.has_working(Working.of(values)):
            self._shown.add(entry)
            return values
        return self._working_removed({"type": "working-removed", "entry": entry})

    def _working_removed(self, values: Values) -> Values | None:
        if values["entry"] not in self._shown:
            return None
        self._shown.remove(values["entry"])
        return values

    def _held(self, values: Values) -> Values | None:
        if values["held"] in self._traces.held:
            return None
        return self._without_names(values, "reason") if "reason" in values else values

    def _page(self, values: Values) -> Values:
        """It stays as a page without a scan, so that the others keep their numbers."""
        traces, page = self._traces, values["page"]
        self._pages.add(page)
        if values.get("file") not in traces.files and (page not in traces.pages or values.get("file")):
            return values
        place = {name: values[name] for name in ("type", "page", "document", "position")}
        return place | {"name": f"purged-{page[:8]}"} | ({"file_page": 2} if page in self._further else {})

    def _page_removed(self, values: Values) -> Values | None:
        if values["page"] not in self._pages and values["page"] in self._traces.pages:
            return None
        if values.get("photo") in self._traces.related and not self._files[values["photo"]]:
            return {name: values[name] for name in ("type", "page")}
        return values

    def _reserved(self, values: Values) -> Values:
        traces = self._traces

        def stays(key: str, photo: int) -> bool:
            is_purged_name = key in self._stems or fold(split_extension(key)[0]) in self._stems
            return photo not in traces.related or not (photo in traces.photos or is_purged_name)

        return values | {"names": [each for each in values["names"] if stays(*each[1:])]}

    def _without_files(self, values: Values, field: str) -> Values:
        if not any(file in self._traces.files for file, _ in values.get(field, ())):
            return values
        return values | {field: [each for each in values[field] if each[0] not in self._traces.files]}

    def _without_names(self, values: Values, field: str) -> Values:
        """A reason may name another file. Cameras repeat names, so it may also mean one of the photo's own."""
        text = values[field]
        words = self._by_last_word.keys() & text.replace(",", " ").split(" ")
        for name in (each for word in words for each in self._by_last_word[word]):
            if name not in self._own_names(values):
                text = f"{text} ".replace(f" {name} ", f" {_IN_PLACE_OF_NAME} ")[:-1]
                text = text.replace(f" {name},", f" {_IN_PLACE_OF_NAME},")
        return values if text == values[field] else values | {field: text}

    def _own_names(self, values: Values) -> set[str]:
        if "photo" not in values or values["photo"] in self._traces.photos:
            return set()
        files = self._session.rows(
            select(*t.files.c["name", "original_name"]).where(t.files.c.photo_id == values["photo"])
        )
        return {from_bytes(original or b"") for _, original in files} | {name for name, _ in files}
