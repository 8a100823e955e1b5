"""Puts the pages of a draft into its archived document."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from store.base.errors import InvalidInputError
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Version, file_by_id, metadata_of, versions_of_object
from store.core.commit import Commit
from store.core.journal.records import DocumentSet, PageRemoved, PageSet
from store.exchange.documents import keys, values
from store.exchange.documents.drafts import DocumentDraft, PageDraft, natural_path_key
from store.exchange.documents.import_warnings import InputLocation, Notices
from store.exchange.documents.matching import new_page_ids
from store.exchange.documents.saving import save_observation, with_page_fields
from store.exchange.documents.stored import with_level
from store.library.dates_and_names import require_photo
from store.library.pages import file_under_document, first_day, order_pages
from store.media.limits import pages_in


class PageMerger:
    def __init__(self, commit: Commit, document: DocumentSet, draft: DocumentDraft, notices: Notices) -> None:
        self._commit = commit
        self._document = document
        self._draft = draft
        self._notices = notices
        self._before = reads.pages(commit.session, document=document.document)
        self._by_id = {page.page: page for page in self._before}
        self._by_name: dict[tuple[str, int], list[PageSet]] = defaultdict(list)
        for page in self._before:
            self._by_name[page.name, page.file_page].append(page)
        self._names = {page.name for page in self._before}
        self._merged: dict[str, tuple[PageSet, PageDraft]] = {}
        self._added: list[PageSet] = []
        self._further: dict[str, list[str]] = {}  # The pages that no row lists, by the first of their file.
        self._page_counts: dict[int, int] = {}  # By file.

    def merge(self, scans: Mapping[Path, Version]) -> tuple[int, int]:
        """Returns how many pages the draft has with those within its files, and how many are new."""
        pages = [self._in_archived_format(page, scans) for page in self._draft.pages]
        found = [(page, self._scan(page, scans)) for page in pages]
        has_long_file = any(scan and self._pages_in(scan) > 1 for _, scan in found)
        for page, scan in found:
            if not (has_long_file and page.is_bare_number):
                self._merge(page, self._if_it_has(page, scan))
        self._merge_unlisted_pages()
        order_pages(self._commit, self._document.document, self._order())
        if has_long_file:  # A bare number may be that of a page within a file, which has its place only now.
            self._before = reads.pages(self._commit.session, document=self._document.document)
            for page in (each for each in pages if each.is_bare_number):
                self._merge(page, None)
        absent = [
            drafted for page, drafted in self._merged.values() if page.file is None and not drafted.scan
        ]
        if absent:
            more = f" and {len(absent) - 1:,} more" if len(absent) > 1 else ""
            message = (
                f"found no scan for {absent[0].name}{more}; such pages are recorded, and wait for their scans"
            )
            self._notices.warn("missing-scan", absent[0].place, message)
        return len(self._merged), len(self._added)

    def _merge_unlisted_pages(self) -> None:
        """A file brings all its pages, unless the input gives each its id, as an export does."""
        by_file: dict[tuple[str, int], list[tuple[PageSet, PageDraft]]] = defaultdict(list)
        for page, drafted in self._merged.values():
            if page.file and (drafted.scan or keys.SHA256 in drafted.fields):
                by_file[page.name, page.file].append((page, drafted))
        for (_, file_id), listed in by_file.items():
            scan = file_by_id(self._commit.session, file_id)
            if not scan or any({keys.PAGE_ID, keys.FILE_PAGE} <= each.fields.keys() for _, each in listed):
                continue
            by_number = {page.file_page: page for page, _ in listed}
            leader, drafted = listed[0]
            for number in range(1, self._pages_in(scan) + 1):
                if number in by_number:
                    leader = by_number[number]
                else:
                    page = self._merge(drafted.further_page(number), scan)
                    self._further.setdefault(leader.page, []).append(page.page)

    def _if_it_has(self, page: PageDraft, scan: Version | None) -> Version | None:
        if scan and page.file_page > self._pages_in(scan):
            message = f"{page.name} has no page {page.file_page}; that page is recorded without a scan"
            self._notices.fail("wrong-scan", page.place, message)
            return None
        return scan

    def _pages_in(self, scan: Version) -> int:
        """At the version that is shown, which may be newer than the one in the tree."""
        if scan.file_id not in self._page_counts:
            shown = file_by_id(self._commit.session, scan.file_id) or scan
            self._page_counts[scan.file_id] = pages_in(metadata_of(self._commit.session, shown.seq))
        return self._page_counts[scan.file_id]

    def _in_archived_format(self, page: PageDraft, scans: Mapping[Path, Version]) -> PageDraft:
        """A page keeps its scan when it arrives in a better format. Else a format with more pages is better."""

        def rank(each: PageDraft) -> tuple[bool, int]:
            return each.name in self._names, self._pages_in(scan) if (scan := each.scan_in(scans)) else 0

        known = max(page.in_every_format(), key=rank) if page.variants else page
        return replace(page, source=known.source, scan=known.scan, folders=known.folders)

    def _scan(self, page: PageDraft, scans: Mapping[Path, Version]) -> Version | None:
        found, listed = page.scan_in(scans), page.fields.get(keys.SHA256)
        if listed is None or (found and found.sha256 == listed):
            return found
        if found:
            message = f"{page.scan} does not have the listed SHA-256; it is archived, but not as this page"
            self._notices.fail("wrong-scan", page.place, message)
        return next(iter(versions_of_object(self._commit.session, listed)), None)

    def _merge(self, drafted: PageDraft, scan: Version | None) -> PageSet:
        before = self._archived(drafted, scan)
        position = len(self._by_id) + len(self._added) + 1
        page = before or PageSet(self._new_id(drafted, scan), self._document.document, position, drafted.name)
        if keys.FILE_PAGE in drafted.fields:
            page = replace(page, file_page=drafted.file_page)
        if scan and scan.file_id != page.file:
            page = replace(page, photo=scan.photo_id, file=scan.file_id)
        page = with_page_fields(page, with_level("image", page.fields) | drafted.fields)
        if page != before:
            self._commit.add(page)
        if scan and not (before and before.file == scan.file_id):
            self._file(scan)
        self._merged[page.page] = page, drafted
        self._added += [] if before else [page]
        for observation in drafted.observations:
            self._observe(page, observation, drafted.place)
        return page

    def _file(self, scan: Version) -> None:
        """A new scan came in under the right day. One that was archived before may have to move."""
        photo = require_photo(self._commit.session, scan.photo_id)
        if (photo.day, photo.date_source) != (str(first_day(self._document)), "document"):
            file_under_document(self._commit, scan.photo_id, self._document)

    def _archived(self, drafted: PageDraft, scan: Version | None) -> PageSet | None:
        if found := self._by_id.get(drafted.fields.get(keys.PAGE_ID, "")):
            if found.page not in self._merged:
                return found
        elif drafted.is_bare_number and 1 <= int(drafted.fields[keys.ORDER]) <= len(self._before):
            return self._before[int(drafted.fields[keys.ORDER]) - 1]
        namesakes = [
            page for page in self._by_name[drafted.name, drafted.file_page] if page.page not in self._merged
        ]
        fitting = [page for page in namesakes if scan is None or page.file in (scan.file_id, None)]
        if namesakes and not fitting and drafted.file_page == 1:
            message = (
                f"page {namesakes[0].position} is another scan named {drafted.name}; both are kept as pages"
            )
            self._notices.warn("changed-scan", drafted.place, message)
        found = min(fitting, key=lambda page: page.file is None, default=None)
        if found and drafted.fields.get(keys.PAGE_ID, found.page) != found.page:
            return self._renamed(found, drafted.fields[keys.PAGE_ID])
        return found

    def _renamed(self, page: PageSet, page_id: str) -> PageSet:
        """A catalog that comes after its scans brings the ids by which others know the pages."""
        if reads.pages(self._commit.session, id=page_id):
            return page
        observations = reads.observations(self._commit.session, page.page)
        renamed = self._before[self._before.index(page)] = replace(page, page=page_id)
        self._by_name[page.name, page.file_page].remove(page)
        self._commit.add(PageRemoved(page.page, page.photo))
        self._commit.add(renamed)
        for observation in observations:
            self._commit.add(replace(observation, page=page_id))
        return renamed

    def _new_id(self, drafted: PageDraft, scan: Version | None) -> str:
        session = self._commit.session
        if given := drafted.fields.get(keys.PAGE_ID):
            if not reads.pages(session, id=given):
                return given
            self._notices.warn(
                "invalid-value", drafted.place, f"another page has the id {given}; a new one is made"
            )
        return next(
            each for each in new_page_ids(self._draft, drafted, scan) if not reads.pages(session, id=each)
        )

    def _observe(self, page: PageSet, observation: keys.Fields, place: InputLocation) -> None:
        try:
            values.clock_seconds(observation.get(keys.OFFSET, ""))
        except InvalidInputError:
            message = f"an observation on {page.name} is left out: it needs a valid {keys.OFFSET}"
            self._notices.fail("missing-field", place, message)
        else:
            save_observation(self._commit, page.page, observation)

    def _order(self) -> list[str]:
        """An order that the input states wins. Else an order made by hand stays, and a natural one goes on."""
        numbers = {
            page_id: int(drafted.fields[keys.ORDER])
            for page_id, (_, drafted) in self._merged.items()
            if keys.ORDER in drafted.fields
        }
        pages = self._before + self._added
        if self._before and not numbers:
            return self._continued_order()
        further = {each for ids in self._further.values() for each in ids}
        if len(self._merged) == len(pages):
            order = [each for each in self._merged if each not in further]
        else:
            order = [page.page for page in pages if page.page not in numbers and page.page not in further]
            for page_id in sorted(numbers, key=numbers.__getitem__):
                order.insert(min(max(numbers[page_id] - 1, 0), len(order)), page_id)
        return [each for page_id in order for each in self._with_further_pages(page_id)]

    def _continued_order(self) -> list[str]:
        added = sorted(self._added, key=lambda page: (natural_path_key(page.name), page.file_page))
        pages = self._before + added
        if self._before == sorted(self._before, key=lambda page: natural_path_key(page.name)):
            pages.sort(key=lambda page: natural_path_key(page.name))
        return [page.page for page in pages]

    def _with_further_pages(self, page_id: str) -> list[str]:
        return sorted([page_id, *self._further.get(page_id, ())], key=self._file_page)

    def _file_page(self, page_id: str) -> int:
        return self._merged[page_id][0].file_page if page_id in self._merged else 1
