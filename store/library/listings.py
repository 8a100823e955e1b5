"""Lists for the gallery and the API. For a visitor, only what has a published photo exists."""

import json
from typing import Any

from sqlalchemy import Select, and_, false, func, not_, select, true, tuple_

from store.base.names import fold
from store.base.view_paths import UNKNOWN_CAMERA
from store.core.catalog import tables as t
from store.core.catalog.reads import calendar
from store.core.catalog.reads.categories import Category, subtree_ids
from store.core.catalog.reads.photos import IS_PHOTO, NOT_TRASHED, SHOWN_VERSIONS, Version
from store.core.catalog.session import Session
from store.core.journal.records import ObservationSet
from store.core.repository import Repository
from store.library.search.queries import Place, Query, condition

_pages = t.pages.c
_entries = t.category_entries.c


class Listings:
    def __init__(self, repo: Repository, session: Session, *, visitor: bool) -> None:
        self._repo, self._session, self._visitor = repo, session, visitor
        self._photos = and_(t.photos.c.published == true(), NOT_TRASHED) if visitor else NOT_TRASHED
        self._photos &= IS_PHOTO
        # Sidecars are private: editors write paths and positions into them.
        self._files = t.files.c.kind != "sidecar" if visitor else true()

    def files(self, text: str, limit: int, after: tuple[Place, int] | None) -> list[Version]:
        """In the timeline's order. `after` is the place and the id of the last file before."""
        timeline = t.photos.c["day", "time", "id"]
        matching = condition(self._repo, self._session, Query(text, self._visitor), on_files=True)
        statement = SHOWN_VERSIONS.where(matching, self._files)
        if after:
            place, file_id = after
            passed = and_(t.photos.c.id == place[2], t.files.c.id <= file_id)
            statement = statement.where(tuple_(*timeline) <= place, not_(passed))
        statement = statement.order_by(*(column.desc() for column in timeline), t.files.c.id)
        return list(map(Version._make, self._session.rows(statement.limit(limit))))

    def years(self, text: str) -> list[str]:
        """Reads every match, so it is for queries that have few."""
        matching = condition(self._repo, self._session, Query(text, self._visitor))
        return sorted(set(self._session.scalars(select(func.substr(t.photos.c.day, 1, 4)).where(matching))))

    def categories(self, parent_id: int | None, limit: int, offset: int) -> list[Category]:
        """By name. Without a parent, those of every level."""
        statement = select(*t.categories.c[Category._fields])
        if self._visitor:
            tree = self._classified(_entries.category_id.label("id")).cte(recursive=True, nesting=True)
            child = t.categories.alias()
            with_parents = tree.union(select(child.c.parent_id).where(child.c.id == tree.c.id))
            statement = statement.where(t.categories.c.id.in_(select(with_parents.c.id)))
        if parent_id is not None:
            statement = statement.where(t.categories.c.parent_id == parent_id)
        statement = statement.order_by(t.categories.c.key, t.categories.c.id).offset(offset).limit(limit)
        return list(map(Category._make, self._session.rows(statement)))

    def photos_in_category(self, category_id: int, limit: int) -> list[int]:
        """Those in its subcategories too."""
        within = _entries.category_id.in_(subtree_ids(t.categories.c.id == category_id))
        return self._session.scalars(
            self._classified(_entries.photo_id).where(within).distinct().limit(limit)
        )

    def cameras(self) -> list[str]:
        if not self._visitor:
            return calendar.cameras(self._session)
        used = self._session.scalars(select(t.photos.c.camera).where(self._photos).distinct())
        spellings = sorted(name or UNKNOWN_CAMERA for name in used)
        return sorted({fold(name): name for name in spellings}.values(), key=fold)

    def photos_of_camera(self, name: str, limit: int) -> list[int]:
        """The newest first."""
        taken = select(t.photos.c.id).where(
            t.photos.c.trashed == false(), t.photos.c.camera_key == fold(name)
        )
        newest_first = taken.where(self._photos).order_by(t.photos.c.day.desc(), t.photos.c.id.desc())
        return self._session.scalars(newest_first.limit(limit))

    def documents(self, limit: int, offset: int) -> list[int]:
        """By institution, then by title."""
        documents, institutions = t.documents.c, t.institutions.c
        statement = select(documents.id).join(t.institutions, institutions.id == documents.institution_id)
        if self._visitor:
            statement = statement.where(documents.id.in_(self._of_pages(_pages.document_id)))
        return self._session.scalars(
            statement.order_by(institutions.key, documents.key).offset(offset).limit(limit)
        )

    def has_pages(self, document_id: int) -> bool:
        return bool(
            self._session.row(self._of_pages(_pages.id).where(_pages.document_id == document_id).limit(1))
        )

    def pages(self, document_id: int, limit: int | None = None, offset: int = 0) -> list[str]:
        pages = self._of_pages(_pages.id).where(_pages.document_id == document_id)
        return self._session.scalars(pages.order_by(_pages.position).offset(offset).limit(limit))

    def count_pages(self, document_id: int) -> int:
        return int(
            self._session.scalar(self._of_pages(func.count()).where(_pages.document_id == document_id))
        )

    def pages_of_photo(self, photo_id: int) -> list[str]:
        pages = self._of_pages(_pages.id).where(_pages.photo_id == photo_id)
        return self._session.scalars(pages.order_by(_pages.document_id, _pages.position))

    def first_page_with_scan(self, document_id: int) -> str | None:
        scans = self._of_pages(_pages.id).where(
            _pages.document_id == document_id, _pages.file_id.is_not(None)
        )
        page_id: str | None = self._session.scalar(scans.order_by(_pages.position).limit(1))
        return page_id

    def observations(
        self, document_id: int, page_id: str | None, limit: int, offset: int
    ) -> list[ObservationSet]:
        """Of a whole document, or of one of its pages."""
        observed = t.observations.c
        statement = self._of_pages(*observed).join(t.observations, observed.page_id == _pages.id)
        statement = statement.where(_pages.id == page_id if page_id else _pages.document_id == document_id)
        rows = self._session.rows(
            statement.order_by(_pages.position, observed.seconds).offset(offset).limit(limit)
        )
        return [ObservationSet(row.page_id, row.seconds, json.loads(row.fields)) for row in rows]

    def _classified(self, column: Any) -> Select[Any]:
        return select(column).join(t.photos, t.photos.c.id == _entries.photo_id).where(self._photos)

    def _of_pages(self, *columns: Any) -> Select[Any]:
        """The owner also has the pages whose scan is missing or in the trash."""
        statement = select(*columns).select_from(t.pages)
        if not self._visitor:
            return statement
        statement = statement.join(t.files, t.files.c.id == _pages.file_id)
        return statement.join(t.photos, t.photos.c.id == _pages.photo_id).where(self._photos, self._files)
