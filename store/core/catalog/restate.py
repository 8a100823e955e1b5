"""The catalog as records: applying them to an empty one gives the same rows."""

import dataclasses
import functools
import json
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any, get_args

from sqlalchemy import Table, select

from store.base.names import from_bytes
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import saved_settings
from store.core.catalog.reads.version_metadata import metadata_by_seq
from store.core.catalog.session import Session, in_chunks
from store.core.catalog.table_rows import table_rows
from store.core.journal import earlier
from store.core.journal import records as r


def restate(session: Session) -> Iterator[r.Record]:
    """Each thing comes after those that it refers to. A `when` holds until the next."""
    yield from earlier_commits(session)
    yield r.SettingsSaved(saved_settings(session))
    when = earlier.FirstRecorded()
    for part in (_photos, description_records, _documents, _archive, _traces):
        for record in part(session):
            if record != when:
                yield record
            if isinstance(record, earlier.FirstRecorded):
                when = record


def _photos(session: Session) -> Iterator[r.Record]:
    for row in table_rows(session, t.objects):
        yield earlier.FirstRecorded(commit=row.segment)
        yield _record(r.ObjectStored, row)
    yield earlier.FirstRecorded()
    for row in table_rows(session, t.photos):
        yield _record(r.PhotoFiled, row, photo=row.id)
        if row.title is not None or row.description is not None:
            yield r.PhotoDescribed(row.id, row.title, row.description)
        if row.published or row.published_originals:
            yield r.PhotoPublished(row.id, row.published, row.published_originals, bool(row.published_text))
    for row in table_rows(session, t.files):
        yield _record(r.FileAdded, row, file=row.id)
        if row.instance is not None:
            yield r.InstanceSet(row.photo_id, row.id, row.instance)
    for row in table_rows(session, t.pairings):
        photo_id = session.scalar(select(t.files.c.photo_id).where(t.files.c.id == row.file_id))
        yield _record(r.FilePaired, row, photo=photo_id)
    for rows in in_chunks(table_rows(session, t.versions)):
        owners = select(t.files.c.id, t.files.c.photo_id).where(
            t.files.c.id.in_({row.file_id for row in rows})
        )
        photo_ids = dict(session.rows(owners))
        metadata = metadata_by_seq(session, (row.seq for row in rows))
        for row in rows:
            yield earlier.FirstRecorded(time=row.time)
            yield _record(r.VersionAdded, row, photo=photo_ids[row.file_id], metadata=metadata[row.seq])
    for row in table_rows(session, t.sources):
        yield earlier.FirstRecorded(time=row.time)
        yield _record(r.SourceNoted, row, stated=row.stated and json.loads(row.stated))
    yield earlier.FirstRecorded()
    for row in table_rows(session, t.trash):
        yield _record(r.PhotoTrashed, row, trashed=True)


def description_records(session: Session) -> Iterator[r.Record]:
    for _, group in groupby(table_rows(session, t.attributes), attrgetter("photo_id", "file_id", "key")):
        rows = list(group)
        yield _record(
            r.AttributeSet, rows[0], values=[row.value for row in rows], file=rows[0].file_id or None
        )
    for photo_id, group in groupby(table_rows(session, t.authors), attrgetter("photo_id")):
        yield r.AuthorsSet(photo_id, [(row.person, row.role) for row in group])
    yield from (_record(r.PhotoLabelled, row) for row in table_rows(session, t.labels))
    yield from _each(session, t.categories, r.CategorySet)
    for row in table_rows(session, t.category_entries):
        yield _record(r.PhotoClassified, row, names=[(row.file_id, row.name)])
    yield from (_record(r.SearchSaved, row) for row in table_rows(session, t.searches))


def _documents(session: Session) -> Iterator[r.Record]:
    yield from _each(session, t.institutions, r.InstitutionSet)
    yield from _each(session, t.platforms, r.PlatformSet)
    yield from _each(session, t.documents, r.DocumentSet)
    yield from _each(session, t.pages, r.PageSet)
    for row in table_rows(session, t.observations):
        yield r.ObservationSet(row.page_id, row.seconds, json.loads(row.fields))


def _archive(session: Session) -> Iterator[r.Record]:
    yield from _each(session, t.working, r.WorkingSet)
    for row in table_rows(session, t.held):
        yield earlier.FirstRecorded(time=row.time)
        yield _record(r.FileHeld, row, held=row.id)
    for row in table_rows(session, t.volumes):
        yield earlier.FirstRecorded(time=row.time)
        yield _record(r.VolumeWritten, row, volume=row.id)
        for chunk in in_chunks(table_rows(session, t.volume_objects, t.volume_objects.c.volume_id == row.id)):
            yield _record(r.VolumeWritten, row, volume=row.id, objects=[each.sha256 for each in chunk])
    yield earlier.FirstRecorded()


def _traces(session: Session) -> Iterator[r.Record]:
    for rows in in_chunks(table_rows(session, t.purged)):
        yield earlier.Purged([row.sha256 for row in rows])
    for rows in in_chunks(table_rows(session, t.day_names)):
        yield earlier.NamesReserved(list(map(tuple, rows)))
    yield from changes_and_ids(session)


def earlier_commits(session: Session) -> Iterator[r.Record]:
    return _each(session, t.segments, earlier.EarlierCommit, key="number")


def changes_and_ids(session: Session) -> Iterator[r.Record]:
    for rows in in_chunks(table_rows(session, t.changes)):
        yield earlier.ChangesListed(
            photos=[(subject, commit) for subject, commit in rows if subject > 0],
            categories=[(-subject, commit) for subject, commit in rows if subject < 0],
        )
    counters = table_rows(session, t.counters, t.counters.c.name.in_(get_args(r.Numbered)))
    yield earlier.HighestIds({row.name: row.value for row in counters})


def _each(session: Session, table: Table, kind: type[r.Record], key: str = "id") -> Iterator[r.Record]:
    """For records whose first field is the row's `key`."""
    first = dataclasses.fields(kind)[0].name
    for row in table_rows(session, table):
        yield _record(kind, row, **{first: getattr(row, key)})


def _record(kind: type[r.Record], row: Any, /, **given: Any) -> r.Record:
    """The reverse of `ApplyContext.put_record`."""
    values = {}
    for index, name, is_json in _columns_of(kind.TYPE, row._fields):
        if (value := row[index]) is not None:
            values[name] = (
                json.loads(value) if is_json else from_bytes(value) if isinstance(value, bytes) else value
            )
    return kind(**values | given)


@functools.cache
def _columns_of(record_type: str, columns: tuple[str, ...]) -> list[tuple[int, str, bool]]:
    """The place of each field that has a column, and whether it is a list or a mapping."""
    places = {column.removesuffix("_id"): index for index, column in enumerate(columns)}
    return [
        (places[field.name], field.name, field.default_factory is not dataclasses.MISSING)
        for field in dataclasses.fields(r.RECORD_TYPES[record_type])
        if field.name in places
    ]
