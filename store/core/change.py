"""What a rule needs to change the archive. The same rule then serves a commit, and a plan made in memory."""

import json
from collections.abc import Sequence
from typing import Protocol

from sqlalchemy import select

from store.base.errors import NotFoundError
from store.core.catalog import tables as t
from store.core.catalog.reads import categories, descriptions, documents, labels, photos, working
from store.core.catalog.reads.categories import Category
from store.core.catalog.reads.descriptions import Author
from store.core.catalog.reads.photos import Photo, Version
from store.core.catalog.session import Session
from store.core.journal.records import (
    AttributeSet,
    FilePaired,
    Numbered,
    PageSet,
    PhotoLabelled,
    Record,
    WorkingSet,
)
from store.media.metadata.model import Metadata


class State(Protocol):
    """The archive with the records added so far. Each method answers like its namesake in `catalog.reads`."""

    def photo(self, photo_id: int) -> Photo:
        """Raises NotFoundError."""

    def files_of_photo(self, photo_id: int) -> Sequence[Version]: ...
    def metadata_of(self, seq: int) -> Metadata: ...
    def original_name(self, file_id: int) -> str: ...
    def name_owner(self, day: str, name: str) -> int | None: ...
    def paths_before_trash(self, photo_id: int) -> Sequence[tuple[int, str]]: ...

    def authors_of_photo(self, photo_id: int) -> Sequence[Author]: ...
    def attributes_of_photo(self, photo_id: int) -> Sequence[AttributeSet]: ...
    def labels_of_photo(self, photo_id: int) -> PhotoLabelled: ...

    def lineage(self, category_id: int) -> Sequence[Category]: ...
    def category_named(self, parent_id: int, name: str) -> Category | None: ...
    def entry_owner(self, category_id: int, name: str) -> int | None: ...
    def names_in_categories(self, photo_id: int) -> dict[int, dict[int, str]]: ...

    def entry_by_id(self, entry_id: int) -> WorkingSet | None: ...
    def entries_alike(self, parent: int, name: str) -> Sequence[WorkingSet]: ...
    def entries_of_file(self, file_id: int) -> Sequence[WorkingSet]: ...
    def entries_of_object(self, sha256: str) -> Sequence[WorkingSet]: ...
    def has_children(self, parent: int) -> bool: ...

    def pages_of_document(self, document_id: int) -> Sequence[PageSet]: ...
    def pages_of_photo(self, photo_id: int) -> Sequence[PageSet]: ...


class Change(Protocol):
    """A record must not be altered once it is added."""

    time_ns: int
    working_folders: dict[tuple[str, ...], int]  # Ids by path, until a record may change one.

    @property
    def state(self) -> State: ...
    def add(self, record: Record) -> None: ...
    def new_id(self, kind: Numbered) -> int: ...


class CatalogState:
    def __init__(self, session: Session) -> None:
        self._session = session

    def photo(self, photo_id: int) -> Photo:
        photo = photos.photo_by_id(self._session, photo_id)
        if photo is None:
            raise NotFoundError(f"there is no photo {photo_id}")
        return photo

    def files_of_photo(self, photo_id: int) -> Sequence[Version]:
        return photos.files_of_photo(self._session, photo_id)

    def metadata_of(self, seq: int) -> Metadata:
        return photos.metadata_of(self._session, seq)

    def original_name(self, file_id: int) -> str:
        return photos.original_name(self._session, file_id)

    def name_owner(self, day: str, name: str) -> int | None:
        return photos.name_owner(self._session, day, name)

    def paths_before_trash(self, photo_id: int) -> Sequence[tuple[int, str]]:
        paths = self._session.scalar(select(t.trash.c.working_paths).where(t.trash.c.photo_id == photo_id))
        return [(file_id, path) for file_id, path in json.loads(paths or "[]")]

    def authors_of_photo(self, photo_id: int) -> Sequence[Author]:
        return descriptions.authors_of_photo(self._session, photo_id)

    def attributes_of_photo(self, photo_id: int) -> Sequence[AttributeSet]:
        return descriptions.attributes_of_photo(self._session, photo_id)

    def labels_of_photo(self, photo_id: int) -> PhotoLabelled:
        return labels.labels_of_photo(self._session, photo_id)

    def pairings_of_photo(self, photo_id: int) -> dict[int, FilePaired]:
        return labels.pairings_of_photo(self._session, photo_id)

    def lineage(self, category_id: int) -> Sequence[Category]:
        return categories.lineage(self._session, category_id)

    def category_named(self, parent_id: int, name: str) -> Category | None:
        return categories.category_named(self._session, parent_id, name)

    def entry_owner(self, category_id: int, name: str) -> int | None:
        return categories.entry_owner(self._session, category_id, name)

    def names_in_categories(self, photo_id: int) -> dict[int, dict[int, str]]:
        return categories.names_in_categories(self._session, photo_id)

    def entry_by_id(self, entry_id: int) -> WorkingSet | None:
        return working.entry_by_id(self._session, entry_id)

    def entries_alike(self, parent: int, name: str) -> Sequence[WorkingSet]:
        return working.entries_alike(self._session, parent, name)

    def entries_of_file(self, file_id: int) -> Sequence[WorkingSet]:
        return working.entries_of_file(self._session, file_id)

    def entries_of_object(self, sha256: str) -> Sequence[WorkingSet]:
        return working.entries_of_object(self._session, sha256)

    def has_children(self, parent: int) -> bool:
        return working.has_children(self._session, parent)

    def pages_of_document(self, document_id: int) -> Sequence[PageSet]:
        return documents.pages(self._session, document=document_id)

    def pages_of_photo(self, photo_id: int) -> Sequence[PageSet]:
        return documents.pages(self._session, photo=photo_id)
