"""The two exchange formats: a flat CSV with a row for each page or observation, and normalised JSON."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from store.base.errors import ConflictError
from store.base.text.tables import encode_rows, table_bytes
from store.base.view_paths import page_name
from store.core.catalog.reads.documents import document_path
from store.core.catalog.session import Session
from store.core.journal.records import DocumentSet
from store.core.repository import Repository
from store.exchange.documents import keys
from store.exchange.documents.describing import json_object, page_object
from store.exchange.documents.json_form import FORMAT, VERSION
from store.exchange.documents.keys import Fields
from store.exchange.documents.stored import Page, document_fields, pages_of
from store.exchange.output import OutputFolder
from store.mirrors.verified_read import sound_chunks

_OWNERS = (("archive", "institution", keys.INSTITUTION), ("platform", "platform", keys.PLATFORM))


class Export:
    """Holds one document at a time. With `scan_paths`, each page names the copy that `copy_scans` makes."""

    def __init__(
        self, session: Session, documents: Sequence[DocumentSet], *, scan_paths: bool = False
    ) -> None:
        self._session = session
        self._documents = documents
        self._scan_paths = scan_paths

    def csv_chunks(self) -> Iterator[bytes]:
        used = {keys.TITLE, *keys.REQUIRED}
        for row in self._rows():
            used.update(row)
        columns = keys.in_export_order(used)
        yield table_bytes(columns, ())
        for row in self._rows():
            yield encode_rows([map(row.get, columns)])

    def json_chunks(self) -> Iterator[bytes]:
        owners: dict[str, dict[str, Fields]] = {level: {} for level, _, _ in _OWNERS}
        for document in self._documents:
            fields = document_fields(self._session, document)
            for level, _, name in _OWNERS:
                if name in fields:
                    owners[level].setdefault(fields[name], keys.at_levels(fields, level))
        head: dict[str, Any] = {"format": FORMAT, "version": VERSION}
        for level, word, _ in _OWNERS:
            head[f"{word}s"] = [json_object(fields, level) for fields in owners[level].values()]
        yield _dumps(head).removesuffix("\n}").encode() + b',\n  "documents": ['
        for number, document in enumerate(self._documents):
            text = _dumps(self._document_object(document, owners)).replace("\n", "\n    ")
            yield f"{',' if number else ''}\n    {text}".encode()
        yield b"\n  ]\n}\n"

    def copy_scans(self, repo: Repository, folder: Path, progress: Callable[[], None]) -> None:
        """Verified as they are read."""
        output = OutputFolder(folder)
        for document in self._documents:
            for page in {each.fields.get(keys.FILE_PATH): each for each in self._pages(document)}.values():
                if page.scan:
                    chunks = sound_chunks(repo, page.scan.sha256)
                    try:
                        output.write(page.fields[keys.FILE_PATH], chunks, page.scan.mtime_ns / 1e9)
                    except FileExistsError as error:
                        raise ConflictError(
                            f"{error.filename}: exists already; export to a new folder"
                        ) from None
                    progress()
        output.sync()

    def _pages(self, document: DocumentSet) -> Iterator[Page]:
        folder = document_path(self._session, document)
        paths: dict[tuple[str, int], str] = {}  # The pages of one file share a copy.
        for page in pages_of(self._session, document):
            if self._scan_paths and page.scan:
                name = page_name(page.record.position, page.record.name.rpartition("/")[2])
                path = f"{folder}/{name}"
                if keys.FILE_PAGE in page.fields:
                    path = paths.setdefault((page.record.name, page.scan.file_id), path)
                page.fields[keys.FILE_PATH] = path
            yield page

    def _rows(self) -> Iterator[Fields]:
        for document in self._documents:
            fields = document_fields(self._session, document)
            pages = list(self._pages(document))
            if not pages:
                yield fields
            for page in pages:
                for observation in page.observations or [{}]:
                    yield fields | page.fields | observation

    def _document_object(self, document: DocumentSet, owners: dict[str, dict[str, Fields]]) -> dict[str, Any]:
        fields = document_fields(self._session, document)
        described = json_object(fields, "document")
        for level, word, name in _OWNERS:
            shared = owners[level].get(fields.get(name, ""), {})
            described[word] = fields.get(name)
            own = keys.in_export_order(keys.at_levels(fields, level))
            described |= {key: fields[key] for key in own if shared.get(key) != fields[key]}
        return described | {"pages": list(map(page_object, self._pages(document)))}


def _dumps(value: Any) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False)
