"""Observations from a table, a row for each. All are recorded, or none."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from store.base.errors import InvalidInputError, NotFoundError, SiafsError
from store.base.text.numbers import without_zero_fraction
from store.base.text.tables import read_table
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Version
from store.core.catalog.session import Session
from store.core.commit import Commit
from store.core.journal.records import DocumentSet, ObservationSet, PageSet
from store.core.repository import Repository
from store.exchange.documents import keys, values
from store.exchange.documents.describing import json_object
from store.exchange.documents.field_values import FieldSet, Normaliser, WrittenField
from store.exchange.documents.import_warnings import InputLocation, Notices
from store.exchange.documents.keys import Fields
from store.exchange.documents.saving import save_observation
from store.exchange.documents.stored import find_document, find_page, observation_fields, page_fields

_REF, _DOCUMENT, _PAGE = "observation.ref", "observation.document", "observation.page"
_PAGE_COLUMNS = (_PAGE, keys.ORDER, keys.FILE_NAME, keys.FILE_PATH)
_TIME_COLUMNS = ("time_after_image_start", keys.OFFSET, "time")


@dataclass
class ObservationReport:
    observations: int = 0
    changed: int = 0
    notices: Notices = field(default_factory=Notices)

    @property
    def ok(self) -> bool:
        return all(notice.level != "error" for notice in self.notices)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"notices": list(map(asdict, self.notices))}


def import_observations(
    repo: Repository, path: Path, resolve: Callable[[str], Version], document: str | None = None
) -> ObservationReport:
    """A row names its page by image_id, by ref, or by document and page. `document` serves rows without one."""
    report = ObservationReport()
    rows = _read(path, report.notices)
    found: dict[tuple[str, str], FieldSet] = {}
    with repo.reading() as session:
        finder = _PageFinder(session, resolve, document)
        for naming, field_set in rows:
            try:
                if keys.OFFSET not in field_set.fields:
                    raise InvalidInputError("time_after_image_start is empty; give it as HH:MM")
                first = found.setdefault((finder.find(naming), field_set.fields[keys.OFFSET]), field_set)
                if any(first.fields.get(key, value) != value for key, value in field_set.fields.items()):
                    raise InvalidInputError(
                        f"line {first.place.line} has other values for this page and time"
                    )
                first.fields |= field_set.fields
            except SiafsError as error:
                report.notices.fail("invalid-value", field_set.place, str(error))
    if report.ok:
        with repo.committing() as commit:
            report.changed = sum(
                save_observation(commit, page, each.fields) for (page, _), each in found.items()
            )
        report.observations = len(found)
    return report


def observations_of(
    session: Session, document: DocumentSet, page: PageSet | None = None
) -> Iterator[dict[str, Any]]:
    path = reads.document_path(session, document)
    for each in [page] if page else reads.pages(session, document=document.document):
        for observation in reads.observations(session, each.page):
            own = json_object(observation_fields(page_fields(each), observation), "observation")
            yield {"document": path, "page": each.position, "image_id": each.page} | own


def remove_observation(commit: Commit, page: PageSet, time: str) -> None:
    offset = values.clock_seconds(time)
    if all(each.offset != offset for each in reads.observations(commit.session, page.page)):
        raise NotFoundError(
            f"page {page.position} has no observation at {time}; see `siafs observation list`"
        )
    commit.add(ObservationSet(page.page, offset, None))


def _read(path: Path, notices: Notices) -> list[tuple[Fields, FieldSet]]:
    """For each row, the cells that name its page, and what it observes."""
    table = read_table(path, _TIME_COLUMNS)
    columns = {column: keys.full_key(column, "observation") for column in table.columns}
    if keys.OFFSET not in columns.values():
        columns["time"] = keys.OFFSET
    namings, groups = [], []
    for line, cells in table:
        row = [WrittenField(columns[column], text, line) for column, text in cells.items()]
        own = [
            e for e in row if keys.level_of(e.key) == "observation" and e.key not in (_REF, _DOCUMENT, _PAGE)
        ]
        if any(entry.text for entry in own):  # An export has rows for pages without observations too.
            namings.append({entry.key: entry.text for entry in row if entry.text})
            groups.append(own)
    if not groups:
        notices.fail("unreadable", InputLocation(table.label), "holds no observation")
    return list(
        zip(namings, Normaliser(table.label, notices, None, strict=True).field_sets(groups), strict=True)
    )


class _PageFinder:
    def __init__(self, session: Session, resolve: Callable[[str], Version], document: str | None) -> None:
        self._session = session
        self._resolve = resolve
        self._document = document
        self._known: dict[tuple[str | None, ...], str] = {}

    def find(self, cells: Fields) -> str:
        document = (
            cells.get(_DOCUMENT) or cells.get(keys.TITLE) or cells.get(keys.IDENTIFIER) or self._document
        )
        page = next((without_zero_fraction(cells[key]) for key in _PAGE_COLUMNS if key in cells), None)
        file_page = cells.get(keys.FILE_PAGE)
        if file_page and page and not page.isdecimal():
            page = f"{page}#{values.page_number(file_page)}"
        naming = cells.get(keys.PAGE_ID), cells.get(_REF), document, page, file_page
        if naming not in self._known:
            self._known[naming] = self._look_up(*naming).page
        return self._known[naming]

    def _look_up(
        self,
        page_id: str | None,
        ref: str | None,
        document: str | None,
        page: str | None,
        file_page: str | None,
    ) -> PageSet:
        if page and document and not page_id:
            return find_page(self._session, find_document(self._session, document), page)
        if ref and not page_id:
            return self._page_of(ref, int(values.page_number(file_page or "1")))
        if not page_id and len(page or "") < 32:
            raise InvalidInputError("the row names no page; give image_id, ref, or document and page")
        for found in reads.pages(self._session, id=keys.KNOWN[keys.PAGE_ID](page_id or page or "")):
            return found
        raise NotFoundError(f"no page has the id {page_id or page}; `siafs document show` lists the ids")

    def _page_of(self, ref: str, file_page: int) -> PageSet:
        version = self._resolve(without_zero_fraction(ref))
        pages = [
            page
            for page in reads.pages(self._session, photo=version.photo_id)
            if (page.file, page.file_page) == (version.file_id, file_page)
        ]
        if len(pages) != 1:
            raise InvalidInputError(f"{ref} is {'several pages' if pages else 'no page'}; give image_id")
        return pages[0]
