"""Converting a catalog of schema 1 in place."""

import json

from sqlalchemy import Table, delete, func, select

from store.base.names import from_bytes, readable
from store.core.catalog import tables as t
from store.core.catalog.apply.folders import note_folder, spaced_words
from store.core.catalog.apply.photos import unless_same
from store.core.catalog.digest_columns import Digest
from store.core.catalog.fingerprint import SUMMED_TABLES, add_to_fingerprint, sum_of_rows
from store.core.catalog.reads.objects import head
from store.core.catalog.reads.sources import folder_of
from store.core.catalog.reads.version_metadata import without_columns
from store.core.catalog.row_writer import RowWriter
from store.core.catalog.session import Session
from store.core.journal.segments import to_json

_ROWS_PER_FETCH = 2000


def convert_first_schema(session: Session) -> None:
    """Inside the caller's transaction. Rows that did not match the fingerprint still do not afterwards."""
    changed = [table for table in SUMMED_TABLES if any(isinstance(each.type, Digest) for each in table.c)]
    changed.remove(t.purged)
    changed += t.files, t.photos, t.media_properties, t.pages
    session.run_sql(f"ALTER TABLE {t.FIRST_FACTS} RENAME TO {t.facts.name}")
    if session.dialect.name == "sqlite":
        for name in ("file_properties", *(table.name for table in changed)):
            add_to_fingerprint(session, -sum_of_rows(session.run_sql(f"SELECT * FROM {name}")))
    session.run_sql("DROP TABLE file_properties")
    for table in (t.folders, t.labels, t.pairings, t.people, t.purged):
        table.drop(session.connection, checkfirst=True)  # The release leaves them when it starts afresh.
        table.create(session.connection)
    rows = RowWriter(session)
    for table in changed:
        _convert(session, rows, table)
    _mark_csv_files_as_behind(session, rows)
    rows.finish()
    for index in t.camera_properties.indexes:
        index.drop(session.connection)
        index.create(session.connection)
    t.create_views(t.schema, session.connection)
    session.put(t.facts, name="schema", value=str(t.SCHEMA_VERSION))


def _mark_csv_files_as_behind(session: Session, rows: RowWriter) -> None:
    """They lack columns. One photo of a day is enough to have the day's written again."""
    session.run(delete(t.day_checksums))
    segment = head(session).number
    for day, photo_id in session.rows(
        select(t.photos.c.day, func.min(t.photos.c.id)).group_by(t.photos.c.day)
    ):
        rows.put(t.unwritten, {"day": day, "photo_id": photo_id, "segment": segment})


def _convert(session: Session, rows: RowWriter, table: Table) -> None:
    session.run_sql(f"CREATE TABLE unconverted AS SELECT * FROM {table.name}")
    table.drop(session.connection)
    table.create(session.connection)
    unconverted = session.connection.connection.cursor()
    unconverted.execute("SELECT * FROM unconverted")
    names = [each[0] for each in unconverted.description]
    folders: set[str] = set()
    while fetched := unconverted.fetchmany(_ROWS_PER_FETCH):
        for values in fetched:
            row = dict(zip(names, values, strict=True))
            if table is t.versions:
                metadata = json.loads(row["metadata"])
                row |= {"mime": metadata.get("mime"), "other_metadata": to_json(without_columns(metadata))}
            elif table is t.files:
                row["original_name"] = unless_same(row["original_name"], row["name"])
            elif table is t.pages:
                row["file_page"] = 1
            elif table is t.working and not row["automatic"]:
                row["words"] = spaced_words(readable(from_bytes(row["name"])))
            elif table is t.sources:
                folders.add(folder_of(from_bytes(row["path"])))
            rows.put(table, row, is_new=True)
        rows.flush()
    session.run_sql("DROP TABLE unconverted")
    for folder in folders:
        note_folder(rows, folder, None)
