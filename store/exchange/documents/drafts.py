"""Documents as an import has read them, before they meet the archive."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from store.base.names import fold, legal_name, natural_key
from store.core.catalog.reads.photos import Version
from store.exchange.documents import keys
from store.exchange.documents.field_values import FieldSet, set_field
from store.exchange.documents.import_warnings import InputLocation, Notices
from store.exchange.documents.keys import Fields
from store.exchange.documents.values import is_filing_date


def identity(fields: Fields) -> tuple[str, ...]:
    """What tells two documents apart, and so what groups the rows of a flat catalog."""
    extra = () if keys.IDENTIFIER in fields else (keys.PLATFORM, keys.START)
    return tuple(fold(fields.get(key, "")) for key in (keys.INSTITUTION, keys.IDENTIFIER, keys.TITLE, *extra))


def path_parts(path: str) -> list[str]:
    return [part for part in re.split(r"[/\\]", path) if part not in ("", ".")]


def natural_path_key(path: str) -> list[Any]:
    return [natural_key(part) for part in path_parts(path)]


@dataclass(slots=True)
class PageDraft:
    place: InputLocation
    source: str  # The scan's path, or what a catalog says of a scan that is absent.
    scan: Path | None
    folders: tuple[str, ...] = ()
    fields: Fields = field(default_factory=dict)
    observations: list[Fields] = field(default_factory=list)
    variants: list["PageDraft"] = field(default_factory=list)  # The same page in other formats.
    inherited: Fields = field(default_factory=dict)  # What its folder says of every page.

    @property
    def name(self) -> str:
        """With the folders between the document's own and the scan."""
        parts = path_parts(self.fields.get(keys.FILE_NAME, "")) or [
            *self.folders,
            *path_parts(self.source)[-1:],
        ]
        return "/".join(map(legal_name, parts)) or "page"

    @property
    def is_bare_number(self) -> bool:
        """A row that knows the page only by its place in the document."""
        return [key for key in keys.PAGE_NAMING if key in self.fields] == [keys.ORDER] and not self.scan

    @property
    def file_page(self) -> int:
        return int(self.fields.get(keys.FILE_PAGE, 1))

    def further_page(self, number: int) -> "PageDraft":
        """Another page of its file. What a row says of the whole file is said of the first page only."""
        fields = self.inherited | {keys.FILE_NAME: self.name, keys.FILE_PAGE: str(number)}
        return replace(self, fields=fields, observations=[])

    def in_every_format(self) -> list["PageDraft"]:
        return [self, *self.variants]

    def scan_in(self, archived: Mapping[Path, Version]) -> Version | None:
        return archived.get(self.scan) if self.scan else None

    def agrees_with(self, fields: Fields) -> bool:
        """False where one scan is listed again as another page, as a blank page may be."""
        return all(
            self.fields[key] == fields[key]
            for key in (keys.PAGE_ID, keys.ORDER)
            if key in fields and key in self.fields
        )

    def take(self, fields: Fields, inherited: Fields) -> None:
        self.inherited |= keys.at_levels(inherited, "image")
        self.fields = self.inherited | self.fields | keys.at_levels(fields, "image")
        if observation := keys.at_levels(fields, "observation"):
            self.observations.append(keys.at_levels(inherited, "observation") | observation)


@dataclass(slots=True)
class DocumentDraft:
    field_set: FieldSet
    default_title: str
    folder_name: str  # The title that it had if it was imported before it had an identifier.
    pages: list[PageDraft] = field(default_factory=list)
    _by_source: dict[tuple[str, str], list[PageDraft]] = field(default_factory=dict)

    @property
    def fields(self) -> Fields:
        return {keys.TITLE: self.default_title} | self.field_set.fields

    @property
    def has_observations(self) -> bool:
        return any(page.observations for page in self.pages)

    def take(self, field_set: FieldSet, notices: Notices) -> None:
        for key, place in field_set.places.items():
            if keys.level_of(key) not in keys.DOCUMENT_LEVELS:
                continue
            if key in field_set.fields and self.field_set.fields.get(key) != field_set.fields[key]:
                set_field(self.field_set, key, field_set.fields[key], place, notices)
            self.field_set.places.setdefault(key, place)

    def page(self, place: InputLocation, source: str, scan: Path | None, fields: Fields) -> PageDraft:
        """The page that these fields are about, which is added if it is new."""
        alike = self._by_source.setdefault((source, fields.get(keys.FILE_PAGE, "1")), [])
        found = next((page for page in alike if page.agrees_with(fields)), None)
        if found is None:
            found = PageDraft(place, source, scan)
            alike.append(found)
            self.pages.append(found)
        return found

    def sort_pages(self) -> None:
        """Numbered pages by their numbers, then the others as their names read."""
        self.pages.sort(
            key=lambda page: (
                int(page.fields.get(keys.ORDER, 10**19)),
                natural_path_key(page.source),
                page.file_page,
            )
        )


def report_gaps(fields: Fields, draft: DocumentDraft, notices: Notices) -> None:
    """Warn of the required fields that a document lacks."""
    title, where = fields[keys.TITLE], draft.field_set
    for key in keys.required(fields, is_logbook=draft.has_observations):
        if key not in fields:
            notices.warn(
                "missing-field", where.places.get(key, where.place), f"{title!r} lacks the required {key}"
            )
    start, end = fields.get(keys.START, ""), fields.get(keys.END, "")
    if is_filing_date(start) and is_filing_date(end) and end < start[: len(end)]:
        message = f"{title!r} ends ({end}) before it starts ({start})"
        notices.warn("invalid-value", where.places.get(keys.END, where.place), message)
