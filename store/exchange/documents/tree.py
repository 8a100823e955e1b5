"""Gathers the folders and catalog rows of a tree into documents with ordered pages."""

import os
from collections.abc import Callable
from pathlib import Path

from store.base.text.dates import DateOrder
from store.exchange.documents import keys
from store.exchange.documents.drafts import DocumentDraft, PageDraft, identity, path_parts
from store.exchange.documents.field_values import FieldSet
from store.exchange.documents.folders import FolderReader, ScanFolder
from store.exchange.documents.import_warnings import InputLocation, Notices
from store.exchange.documents.page_variants import join_variants
from store.exchange.documents.scan_finder import ScanFinder


def read_documents(
    path: Path, is_scan: Callable[[str], bool], notices: Notices, order: DateOrder | None = None
) -> list[DocumentDraft]:
    """From a folder, or from one CSV or JSON file and the scans that it lists."""
    folders = FolderReader(is_scan, order, notices).read(Path(os.path.normpath(path)))
    return _Gatherer(folders, is_scan, notices).gather()


class _Gatherer:
    def __init__(self, folders: list[ScanFolder], is_scan: Callable[[str], bool], notices: Notices) -> None:
        self._folders = {folder.path: folder for folder in folders}
        self._is_scan = is_scan
        self._notices = notices
        self._drafts: dict[tuple[str, ...], DocumentDraft] = {}
        self._listed: dict[Path, DocumentDraft] = {}  # Scans that some row names.
        self._references: list[tuple[ScanFolder, FieldSet]] = []  # Rows with only a page id or number.

    def gather(self) -> list[DocumentDraft]:
        for folder in self._folders.values():
            finder = ScanFinder(folder.path, (row.fields for row in folder.rows), self._is_scan)
            for row in folder.rows:
                self._add_row(folder, row, finder)
        for folder in self._folders.values():
            self._add_unlisted_scans(folder)
        for draft in self._drafts.values():
            join_variants(draft, self._listed, self._notices)
        self._add_references()
        self._add_documents_without_scans()
        for draft in self._drafts.values():
            draft.sort_pages()
        return list(self._drafts.values())

    def _document(self, folder: ScanFolder, row: FieldSet | None = None) -> DocumentDraft:
        whole = folder.field_set
        if row:
            whole = (row.without_values_set_aside_by(whole) if folder.describes else row).over(whole)
        title = row.fields.get(keys.IDENTIFIER, folder.title) if row else folder.title
        key = identity({keys.TITLE: title} | whole.fields)
        if keys.IDENTIFIER not in whole.fields and keys.TITLE not in whole.fields:
            key += (str(folder.home),)  # Two folders of one name are two documents.
        draft = self._drafts.setdefault(key, DocumentDraft(FieldSet(whole.place), title, folder.home_name))
        draft.take(whole, self._notices)
        return draft

    def _add_row(self, folder: ScanFolder, row: FieldSet, finder: ScanFinder) -> None:
        source = (
            row.fields.get(keys.FILE_PATH) or row.fields.get(keys.FILE_NAME) or row.fields.get(keys.SHA256)
        )
        if source and self._is_page(row, source):
            scan = finder.find(row.fields)
            folder = self._folders.get(scan.parent, folder) if scan else folder
            draft = self._document(folder, row)
            page = draft.page(row.place, str(scan or source), scan, row.fields)
            page.take(row.fields, folder.field_set.fields)
            if scan:
                self._listed[scan] = draft
                page.folders = folder.below_home
        elif row.names_a_page and not source:
            self._references.append((folder, row))
        else:
            if row.says("observation"):
                self._notices.warn("skipped", row.place, "an observation names no page; add image.image_id")
            if row.says("document", "platform"):
                self._document(folder, row)

    def _is_page(self, row: FieldSet, source: str) -> bool:
        """A catalog lists every file of its tree, the CSVs too."""
        if keys.PAGE_ID in row.fields or keys.SHA256 in row.fields:
            return True
        if self._is_scan((path_parts(source) or [""])[-1]):
            return True
        if keys.MEDIA_TYPE not in row.fields:
            self._notices.warn(
                "skipped", row.place, f"{source!r} is not the name of a scan; give it with its ending"
            )
        return False

    def _add_unlisted_scans(self, folder: ScanFolder) -> None:
        unlisted = [scan for scan in folder.scans if scan not in self._listed]
        if not unlisted:
            return
        listed = {id(draft): draft for scan in folder.scans if (draft := self._listed.get(scan))}
        draft = listed.popitem()[1] if len(listed) == 1 and not folder.describes else self._document(folder)
        for scan in unlisted:
            page = draft.page(InputLocation(str(scan)), str(scan), scan, {})
            page.take({}, folder.field_set.fields)
            page.folders = folder.below_home

    def _add_references(self) -> None:
        by_id: dict[str, PageDraft] = {}
        by_number: dict[tuple[int, str], PageDraft] = {}
        for draft in self._drafts.values():
            draft.sort_pages()
            for position, page in enumerate(draft.pages, 1):
                by_id.setdefault(page.fields.get(keys.PAGE_ID, ""), page)
                by_number.setdefault((id(draft), page.fields.get(keys.ORDER, str(position))), page)
        for folder, row in self._references:
            page_id, number = row.fields.get(keys.PAGE_ID), row.fields.get(keys.ORDER, "")
            if page_id in by_id:
                by_id[page_id].take(row.fields, {})
                continue
            draft = self._document(folder, row)
            found = by_number.get((id(draft), number))
            if found and found.agrees_with(row.fields):
                # The number only pointed at the page. As its order, it would put the page before all others.
                found.take({key: value for key, value in row.fields.items() if key != keys.ORDER}, {})
            else:
                page = draft.page(row.place, page_id or f"page {number}", None, row.fields)
                page.take(row.fields, folder.field_set.fields)

    def _add_documents_without_scans(self) -> None:
        """A described folder is a document too, unless it only hands its values down."""
        busy: set[Path] = set()
        for folder in reversed(self._folders.values()):
            if folder.scans or folder.rows or folder.path in busy:
                busy.add(folder.path.parent)
            elif folder.describes:
                self._document(folder)
                busy.add(folder.path.parent)
