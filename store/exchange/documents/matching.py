"""Which archived document a draft is, so that importing a tree again adds nothing twice."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from store.base.names import fold
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Version
from store.core.catalog.session import Session
from store.core.journal.records import DocumentSet
from store.exchange.documents import keys
from store.exchange.documents.drafts import DocumentDraft, PageDraft
from store.exchange.documents.saving import numbered_title
from store.exchange.documents.stored import NO_INSTITUTION, document_fields


def new_page_ids(draft: DocumentDraft, page: PageDraft, scan: Version | None) -> Iterator[str]:
    """Ids to try in turn. The same tree gives the same ids in every archive."""
    fields = draft.fields
    seed = [*_label(fields), fields[keys.TITLE], page.name, scan and scan.sha256]
    seed += [f"page {page.file_page}"] if page.file_page > 1 else []
    for attempt in count():
        yield hashlib.sha256(json.dumps([*seed, attempt]).encode()).hexdigest()[:32]


class Matcher:
    """For one import, in which no archived document is matched twice."""

    def __init__(self, drafts: Sequence[DocumentDraft]) -> None:
        self._labels = Counter(_label(draft.fields) for draft in drafts)
        self._taken: set[int] = set()
        self._identified: dict[int, dict[str, list[int]]] = {}  # By institution, then by identifier.

    def take(self, document: DocumentSet) -> None:
        self._taken.add(document.document)

    def match(
        self, session: Session, draft: DocumentDraft, scans: Mapping[Path, Version]
    ) -> DocumentSet | None:
        for candidates in (self._by_page_id(session, draft, scans), self._by_name(session, draft)):
            untaken = {each.document: each for each in candidates if each.document not in self._taken}
            ranks = {number: self._rank(session, draft, each, scans) for number, each in untaken.items()}
            if any(ranks.values()):
                return untaken[max(ranks, key=ranks.__getitem__)]
        return None

    def _by_page_id(
        self, session: Session, draft: DocumentDraft, scans: Mapping[Path, Version]
    ) -> Iterator[DocumentSet]:
        for page in draft.pages[:1] + draft.pages[-1:]:
            page_id = page.fields.get(keys.PAGE_ID) or next(new_page_ids(draft, page, page.scan_in(scans)))
            for found in reads.pages(session, id=page_id):
                yield from reads.documents(session, id=found.document)

    def _by_name(self, session: Session, draft: DocumentDraft) -> Iterator[DocumentSet]:
        fields = draft.fields
        for name in dict.fromkeys((fields.get(keys.INSTITUTION, NO_INSTITUTION), NO_INSTITUTION)):
            for institution in reads.institutions(session, name=name):
                for title in (fields[keys.TITLE], draft.folder_name):
                    yield from _titled(session, institution.institution, title)
                for document_id in self._with_identifier(session, institution.institution, _label(fields)[1]):
                    yield from reads.documents(session, id=document_id)

    def _with_identifier(self, session: Session, institution_id: int, identifier: str) -> list[int]:
        if institution_id not in self._identified:
            index = self._identified[institution_id] = defaultdict[str, list[int]](list)
            for document in reads.documents(session, institution=institution_id):
                index[fold(document.fields.get("id_within_archive", ""))].append(document.document)
        return self._identified[institution_id].get(identifier, []) if identifier else []

    def _rank(
        self, session: Session, draft: DocumentDraft, document: DocumentSet, scans: Mapping[Path, Version]
    ) -> int:
        """0 where it is another document; else the higher, the surer."""
        given, held = draft.fields, document_fields(session, document)
        if _differ(given, held, keys.INSTITUTION, keys.IDENTIFIER):
            return 0
        pages = reads.pages(session, document=document.document)
        if {page.page for page in pages} & {page.fields.get(keys.PAGE_ID) for page in draft.pages}:
            return 4
        drafted = {
            (each.name, getattr(each.scan_in(scans), "file_id", None))
            for page in draft.pages
            for each in page.in_every_format()
        }
        # More than half, since two documents may well share a blank page.
        files = {(page.name, page.file) for page in pages}
        if 2 * len(files & drafted) > min(len(files), len({page.source for page in draft.pages})):
            return 3
        is_titled = keys.TITLE in draft.field_set.fields
        same_title = not _differ(given, held, keys.TITLE)
        if keys.IDENTIFIER in given and _label(given) == _label(held):
            one_has_no_title = not is_titled or document.title == held[keys.IDENTIFIER]
            return 2 if same_title else int(one_has_no_title and self._labels[_label(given)] == 1)
        if _differ(given, held, keys.PLATFORM, keys.START):
            return 0
        return int(is_titled or not drafted or not any(page.file for page in pages)) * (1 + same_title)


def _titled(session: Session, institution_id: int, title: str) -> Iterator[DocumentSet]:
    for number in count(1):
        found = reads.documents(session, institution=institution_id, title=numbered_title(title, number))
        if not found:
            return
        yield from found


def _label(fields: Mapping[str, str]) -> tuple[str, str]:
    return fold(fields.get(keys.INSTITUTION, "")), fold(fields.get(keys.IDENTIFIER, ""))


def _differ(one: Mapping[str, str], other: Mapping[str, str], *names: str) -> bool:
    return any(key in one and key in other and fold(one[key]) != fold(other[key]) for key in names)
