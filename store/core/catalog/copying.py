"""Copying a catalog into a SQLite file."""

from sqlalchemy import select

from store.core.catalog.database import Catalog, create_schema
from store.core.catalog.tables import facts, schema

_ROWS_AT_ONCE = 5000


def copy_into(copy: Catalog, original: Catalog, archive_id: str) -> None:
    """From PostgreSQL, the full-text index stays behind."""
    if original.path:
        copy.copy_from(original.path)
        return
    with original.snapshot() as source, copy.writing() as target:
        create_schema(target, archive_id)
        for table in (each for each in schema.sorted_tables if each is not facts):
            for rows in source.connection.execute(select(table)).mappings().partitions(_ROWS_AT_ONCE):
                target.connection.execute(table.insert(), list(map(dict, rows)))
