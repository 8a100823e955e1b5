"""Records about institutions, platforms, documents, pages and observations."""

from sqlalchemy import ColumnElement, select

from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.fulltext import words_of
from store.core.catalog.reads.documents import folder_key
from store.core.journal import records as r

appliers = Appliers()


@appliers.add
def _institution(applying: ApplyContext, record: r.InstitutionSet) -> None:
    applying.saw_id("institution", record.institution)
    applying.put_record(t.institutions, record, id=record.institution, key=folder_key(record.name))
    _affect_pages(applying, t.documents.c.institution_id == record.institution)


@appliers.add
def _institution_removed(applying: ApplyContext, record: r.InstitutionRemoved) -> None:
    applying.rows.remove(t.institutions, id=record.institution)


@appliers.add
def _platform(applying: ApplyContext, record: r.PlatformSet) -> None:
    applying.saw_id("platform", record.platform)
    applying.put_record(t.platforms, record, id=record.platform, key=folder_key(record.name))
    _affect_pages(applying, t.documents.c.platform_id == record.platform)


@appliers.add
def _document(applying: ApplyContext, record: r.DocumentSet) -> None:
    applying.saw_id("document", record.document)
    applying.put_record(t.documents, record, id=record.document, key=folder_key(record.title))
    applying.rows.remove(t.document_regions, document_id=record.document)
    for region in record.regions:
        applying.rows.put(
            t.document_regions, {"key": " ".join(words_of(region))[:200], "document_id": record.document}
        )
    _affect_pages(applying, t.documents.c.id == record.document)


@appliers.add
def _document_removed(applying: ApplyContext, record: r.DocumentRemoved) -> None:
    applying.rows.remove(t.document_regions, document_id=record.document)
    applying.rows.remove(t.documents, id=record.document)


@appliers.add
def _page(applying: ApplyContext, record: r.PageSet) -> None:
    applying.put_record(t.pages, record, id=record.page)


@appliers.add
def _page_removed(applying: ApplyContext, record: r.PageRemoved) -> None:
    applying.rows.remove(t.observations, page_id=record.page)
    applying.rows.remove(t.pages, id=record.page)


@appliers.add
def _pages_ordered(applying: ApplyContext, record: r.PagesOrdered) -> None:
    for position, page_id in enumerate(record.pages, record.first):
        applying.rows.change(t.pages, page_id, position=position)
    _affect_pages(applying, (t.documents.c.id == record.document) & (t.pages.c.position >= record.first))


@appliers.add
def _observation(applying: ApplyContext, record: r.ObservationSet) -> None:
    if record.fields is None:
        applying.rows.remove(t.observations, page_id=record.page, seconds=record.offset)
    else:
        applying.put_record(t.observations, record, seconds=record.offset)


def _affect_pages(applying: ApplyContext, condition: ColumnElement[bool]) -> None:
    scans = select(t.pages.c.photo_id).join(t.documents, t.documents.c.id == t.pages.c.document_id)
    applying.affected.update(filter(None, applying.session.scalars(scans.where(condition))))
