"""Our records of institutions, platforms, documents, pages and observations, made again."""

from dataclasses import replace
from typing import Any

from store.core.catalog import tables as t
from store.core.catalog.reads.documents import folder_key
from store.core.journal import records as r
from store.safety.merge.merging import Merging, free_name
from store.safety.merge.sides import ID_KINDS

_TABLES = {"institution": t.institutions, "platform": t.platforms, "document": t.documents}


def named(m: Merging, ours: r.InstitutionSet | r.PlatformSet | r.DocumentSet) -> None:
    """Two of one name, and for documents of one institution, are the same."""
    kind = ID_KINDS[type(ours)]
    if isinstance(ours, r.DocumentSet):
        _need(m, "institution", ours.institution)
        _need(m, "platform", ours.platform)
    record, our_id = m.translated(ours), getattr(ours, kind)
    if not m.row(_TABLES[kind], id=m.id_of(kind, our_id)):
        if not (twins := _namesakes(m, record, _name(record))):
            m.pair(kind, our_id, m.id_of(kind, our_id) or m.new_id(kind))
            m.add(m.translated(ours))
            return
        m.pair(kind, our_id, min(twins))
    number = m.id_of(kind, our_id)
    current: Any = m.stored(m.translated(ours), _TABLES[kind], id=number)
    for outcome in m.outcomes(ours, current, f"{kind} {_name(current)}"):
        _set_named(m, outcome, number)


def _name(record: r.Record) -> str:
    return str(vars(record)["title" if isinstance(record, r.DocumentSet) else "name"])


def _namesakes(m: Merging, record: r.Record, name: str) -> set[int]:
    within = {"institution_id": record.institution} if isinstance(record, r.DocumentSet) else {}
    return {each.id for each in m.rows(_TABLES[record.TYPE], key=folder_key(name), **within)}


def _set_named(m: Merging, record: Any, number: int) -> None:
    name = free_name(_name(record), lambda name: _namesakes(m, record, name) - {number}, has_extension=False)
    if name != _name(record):
        m.note(
            "renamed", f"{record.TYPE} {_name(record)}", "the mirror has that name", f"{record.TYPE} {name}"
        )
    m.add(replace(record, **{"title" if isinstance(record, r.DocumentSet) else "name": name}))


def _need(m: Merging, kind: str, ours: int | None) -> None:
    """One that they removed comes back if we have put something into it."""
    if ours and not m.row(_TABLES[kind], id=m.id_of(kind, ours)):
        named(m, m.latest[kind, ours])


def named_removed(m: Merging, ours: r.InstitutionRemoved | r.DocumentRemoved) -> None:
    kind, contents = (
        ("document", t.pages) if isinstance(ours, r.DocumentRemoved) else ("institution", t.documents)
    )
    if row := m.row(_TABLES[kind], id=m.id_of(kind, getattr(ours, kind))):
        if m.row(contents, **{f"{kind}_id": row.id}) or m.they_changed(kind, row.id):
            label = f"{kind} {row.title if kind == 'document' else row.name}"
            m.note("kept", label, "it was removed here, but the mirror has changed it")
        else:
            m.add(m.translated(ours))


def page(m: Merging, ours: r.PageSet) -> None:
    _need(m, "document", ours.document)
    record = m.translated(ours)
    m.documents.add(record.document)
    if not m.row(t.pages, id=record.page):
        theirs = [
            each for each in m.rows(t.pages, document_id=record.document) if m.they_changed("page", each.id)
        ]
        twins = (each for each in theirs if (each.file_id, each.file_page) == (record.file, record.file_page))
        if not (twin := next((each for each in twins if record.file or each.name == record.name), None)):
            m.add(_after_theirs(m, record) if theirs else record)
            return
        m.pair("page", ours.page, twin.id)
        m.latest.setdefault(("page", ours.page), replace(ours, fields={}))  # Its place stays theirs.
    current = m.stored(m.translated(ours), t.pages, id=m.translated(ours).page)
    assert current is not None
    m.documents.add(current.document)
    for outcome in m.outcomes(ours, current, f"page {current.name}"):
        m.add(outcome)


def _after_theirs(m: Merging, record: r.PageSet) -> r.PageSet:
    """Where both added pages at one place, the two runs are not shuffled together."""
    pages = m.rows(t.pages, document_id=record.document)
    if any(each.position >= record.position and m.they_changed("page", each.id) for each in pages):
        record = replace(record, position=max(each.position for each in pages) + 1)
    name = free_name(record.name, lambda name: any(each.name == name for each in pages))
    if name != record.name:
        m.note("renamed", f"page {record.name}", "the mirror has that name", f"page {name}")
    return replace(record, name=name)


def page_removed(m: Merging, ours: r.PageRemoved) -> None:
    if row := m.row(t.pages, id=m.translated(ours).page):
        m.documents.add(row.document_id)
        if m.they_changed("page", row.id):
            m.note("kept", f"page {row.name}", "it was removed here, but the mirror has changed it")
        else:
            m.add(r.PageRemoved(row.id, row.photo_id))


def pages_ordered(m: Merging, ours: r.PagesOrdered) -> None:
    if number := m.id_of("document", ours.document):
        present = {each.id for each in m.rows(t.pages, document_id=number)}
        pages = [each for each in (m.ids["page"].get(each, each) for each in ours.pages) if each in present]
        m.documents.add(number)
        if pages:
            m.add(r.PagesOrdered(number, pages, ours.first))


def observation(m: Merging, ours: r.ObservationSet) -> None:
    if not m.row(t.pages, id=m.translated(ours).page):
        if ours.fields is None:
            return
        page(m, m.latest["page", ours.page])
    record = m.translated(ours)
    current = m.stored(record, t.observations, page_id=record.page, seconds=record.offset)
    label = f"page {m.row(t.pages, id=record.page).name}"
    for outcome in m.outcomes(ours, current or replace(record, fields=None), label):
        m.add(outcome)


def settle_pages(m: Merging) -> None:
    """Positions run from 1, without a gap or a tie."""
    for number in sorted(m.documents):
        pages = m.rows(t.pages, document_id=number)
        pages.sort(key=lambda each: (each.position, not m.they_changed("page", each.id), each.id))
        if [each.position for each in pages] != list(range(1, len(pages) + 1)):
            m.add(r.PagesOrdered(number, [each.id for each in pages]))
