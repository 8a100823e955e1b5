"""The catalog's tables. A `key` column holds a name as `store.base.names.fold` gives it."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    event,
    inspect,
    select,
    text,
)
from sqlalchemy.ext.compiler import compiles

from store.core.catalog.digest_columns import Digest, Hexadecimal

SCHEMA_VERSION = 9  # Version 1 is converted. A catalog of any other is made again from the journal.

# The name of `facts` in schema 1. That release cannot drop a view, but replaces a file without this table.
FIRST_FACTS = "facts"

schema = MetaData()


class _ByteOrderedText(Text):
    """Sorts the same in both databases, whatever locale PostgreSQL was set up with."""


@compiles(_ByteOrderedText, "postgresql")
def _text_in_postgres(_type: Text, _compiler: Any, **context: Any) -> str:
    return 'TEXT COLLATE "C"' if isinstance(context.get("type_expression"), Column) else "TEXT"


_INTEGER = BigInteger().with_variant(Integer(), "sqlite")  # SQLite's rowid needs this spelling.
_TYPES: dict[type, Any] = {
    int: _INTEGER,
    str: _ByteOrderedText(),
    bool: Boolean(),
    float: Double(),
    bytes: LargeBinary(),
    Digest: Digest(),
}

# On SQLite, indexes that start with these columns leave out the rows that no query asks them for.
_ONLY_WHERE = {"published": "published = 1", "latitude": "latitude IS NOT NULL", "iso": "iso IS NOT NULL"}
_ONLY_WHERE |= {"bookkeeping": "bookkeeping IS NOT NULL", "words": "words IS NOT NULL"}


def column_list(columns: Iterable[Column[Any]]) -> str:
    return ", ".join(f'{column.table.name}."{column.name}"' for column in columns)


def _index(table: str, columns: list[str]) -> Index:
    where = text(_ONLY_WHERE[columns[0]]) if columns[0] in _ONLY_WHERE else None
    return Index(f"{table}_by_{'_'.join(columns)}", *columns, sqlite_where=where)


def _table(table: str, primary_key: str, indexes: list[str], /, **columns: type) -> Table:
    keys = primary_key.split()
    if list(columns)[: len(keys)] != keys:
        raise ValueError(f"{table}: the primary key must come first")
    parts: list[Any] = [
        Column(name, _TYPES[kind], primary_key=name in keys, autoincrement=False)
        for name, kind in columns.items()
    ]
    parts += [_index(table, index.split()) for index in indexes]
    # Where the key is no rowid, storing rows under the key saves a second tree.
    return Table(table, schema, *parts, sqlite_with_rowid=len(keys) == 1 and columns[keys[0]] is int)


# fmt: off

# The journal as applied

segments = _table("segments", "number", [], number=int, checksum=str, time=str)
counters = _table("counters", "name", [], name=str, value=int)
facts = _table("catalog_facts", "name", [], name=str, value=str)
# The segments that name a photo, or under the negative of its id a category.
changes = _table("changes", "photo_id segment", [], photo_id=int, segment=int)
# Photos whose XML and CSV files are behind. Emptied as those are written, so not derived like the rest.
unwritten = _table("stale_sheets", "day photo_id", [], day=str, photo_id=int, segment=int)
# The checksum of a day's XML and CSV files, where they were last written all together.
day_checksums = _table("sheet_seals", "day", [], day=str, seal=int)

# Photos

objects = _table(
    "objects", "number", ["sha256", "segment"],
    number=int, sha256=Digest, size=int, xxh3=Digest, md5=Digest, crc32=Digest, stored=int, segment=int,
)
purged = _table("purged", "sha256", [], sha256=Digest)  # Also those that were taken again since.
photos = _table(
    "photos", "id",
    ["trashed day time id", "trashed camera_key day", "published trashed day time id", "latitude", "bookkeeping"],
    id=int, day=str, stem=str, date_source=str, date_reason=str, suffix=str,
    captured=str, pinned=bool, factory_date=bool,
    make=str, model=str, camera=str, latitude=float, longitude=float, date_precision=str, bookkeeping=str,
    title=str, description=str, trashed=bool, published=bool, published_originals=bool,
    published_text=bool,  # True or NULL.
    camera_key=str,
    time=str,  # HH:MM:SS of `captured`, or empty: the order within a day.
)
files = _table(
    "files", "id", ["photo_id", "day key", "kind"],
    id=int, photo_id=int, day=str, name=str, key=str,
    original_name=bytes,  # NULL where it is `name`.
    kind=str, instance=str,
    seq=int,  # The version shown: the newest complete one, or the newest where none is complete.
    version_count=int,
)
versions = _table(
    "versions", "seq", ["file_id number", "sha256"],
    seq=int, file_id=int, number=int, sha256=Digest, size=int, mtime_ns=int, complete=bool, origin=str,
    time=str, mime=str,
    other_metadata=str,  # JSON of what has no column in a property set.
)
# Stems and file names, reserved for good for the photo that had them first.
day_names = _table("day_names", "day key", [], day=str, key=str, photo_id=int)
sources = _table(
    "sources", "id", ["file_id", "set_key captured", "folder_hash set_key"],
    id=int, file_id=int, photo_id=int, sha256=Digest, path=bytes, time=str, set_key=str, captured=str,
    folder_hash=int, depth=int, stated=str,
)
folders = _table(
    "folders", "id", ["parent_id"],
    id=int,  # As `folder_hash` in `sources`.
    parent_id=int, name=bytes,
    words=str,  # Those of `name`, each between spaces.
    imported=bool, above_imported=bool,  # An import started here, or further down.
)
pairings = _table("pairings", "file_id", [], file_id=int, reason=str, pinned=bool)
held = _table(
    "held", "id", ["sha256", "key"],
    id=int, name=str, sha256=Digest, size=int, mtime_ns=int, source=bytes, reason=str, categories=str,
    document_id=int, time=str, key=str,
)
trash = _table("trash", "photo_id", [], photo_id=int, working_paths=str)
working = _table(
    "working", "id", ["parent_id key", "file_id", "sha256", "words"],
    id=int, parent_id=int, name=bytes, mtime_ns=int, folder=bool, sha256=Digest, size=int, file_id=int, mode=int,
    xattrs=str, automatic=bool, key=str,
    words=str,  # As in `folders`. NULL for a name that siafs gave.
)

# The six property sets, by sequence number. A version with nothing to say in a set has no row there.

file_properties = Table(  # A view.
    "file_properties", MetaData(),
    *(Column(name, _TYPES[int]) for name in ("seq", "size", "mtime_ns")),
    *(Column(name, _TYPES[str]) for name in ("name", "mime", "sha256", "md5", "crc32")),
)
asset_properties = _table(
    "asset_properties", "seq", ["path"],
    seq=int, path=str, captured=str, captured_tag=str, captured_zone=str, title=str, description=str,
    keywords=str, rating=int,
)
camera_properties = _table(
    "camera_properties", "seq", ["iso"],
    seq=int, make=str, model=str, lens=str, serial=str, iso=int, aperture=float, exposure=float,
    focal_length=float, flash=bool, software=str,
)
copyright_properties = _table(
    "copyright_properties", "seq", [], seq=int, creator=str, copyright=str, credit=str, usage_terms=str,
)
gps_properties = _table("gps_properties", "seq", [], seq=int, latitude=float, longitude=float, altitude=float)
media_properties = _table(
    "media_properties", "seq", [],
    seq=int, width=int, height=int, orientation=int, bit_depth=int, colour_space=str, resolution=float,
    duration=float, page_count=int,
)

# Descriptions

labels = _table(
    "labels", "photo_id", [],
    photo_id=int, favourite=bool, rating=int, locked=bool, people=str, chosen=str, guessed_categories=str,
    declined_categories=str,
)
people = _table("people", "photo_id position", ["key"], photo_id=int, position=int, person=str, key=str)
attributes = _table(
    "attributes", "photo_id file_id key position", ["key number", "key value_key"],
    photo_id=int,
    file_id=int,  # 0 for the photo itself.
    key=str, position=int, name=str, value=str, value_type=str, is_list=bool,
    value_key=str, number=float,  # For comparisons.
)
authors = _table(
    "authors", "photo_id position", ["key"], photo_id=int, position=int, person=str, role=str, key=str,
)
categories = _table("categories", "id", ["parent_id key", "key"], id=int, parent_id=int, name=str, key=str)
category_entries = _table(
    "category_entries", "category_id key", ["photo_id category_id"],
    category_id=int, key=str, name=str, photo_id=int, file_id=int,
)
searches = _table("searches", "key", [], key=str, name=str, query=str)

# Documents. The `key` of an institution or document is that of its folder in the mount.

institutions = _table("institutions", "id", ["key"], id=int, name=str, fields=str, key=str)
platforms = _table("platforms", "id", ["key"], id=int, name=str, fields=str, key=str)
documents = _table(
    "documents", "id", ["institution_id key", "platform_id"],
    id=int, institution_id=int, title=str, platform_id=int, start_date=str, end_date=str, regions=str,
    fields=str, key=str,
)
document_regions = _table("document_regions", "key document_id", ["document_id"], key=str, document_id=int)
pages = _table(
    "pages", "id", ["document_id position", "document_id file_page", "photo_id"],
    id=str, document_id=int, position=int, name=str, photo_id=int, file_id=int, fields=str, file_page=int,
)
observations = _table("observations", "page_id seconds", [], page_id=str, seconds=int, fields=str)

# Offline media

volumes = _table("volumes", "id", [], id=int, label=str, location=str, time=str, size=int, journal=str)
volume_objects = _table("volume_objects", "sha256 volume_id", ["volume_id"], sha256=Digest, volume_id=int)

# fmt: on


@event.listens_for(schema, "after_create")
def create_views(_schema: MetaData, connection: Connection, **_: Any) -> None:
    """With subqueries, which cost nothing unless their column is asked for."""
    name = select(files.c.name).where(files.c.id == versions.c.file_id)
    digests = {
        each.name: select(Hexadecimal(each)).where(objects.c.sha256 == versions.c.sha256)
        for each in objects.c["md5", "crc32"]
    }
    view = select(
        versions.c.seq,
        name.label("name"),
        *versions.c["size", "mtime_ns", "mime"],
        Hexadecimal(versions.c.sha256).label("sha256"),
        *(digest.label(label) for label, digest in digests.items()),
    )
    connection.exec_driver_sql(f"CREATE VIEW file_properties AS {view.compile(connection)}")


@event.listens_for(schema, "before_drop")
def _drop_views_and_first_tables(_schema: MetaData, connection: Connection, **_: Any) -> None:
    kind = "VIEW" if "file_properties" in inspect(connection).get_view_names() else "TABLE"
    connection.exec_driver_sql(f"DROP {kind} IF EXISTS file_properties")
    connection.exec_driver_sql(f"DROP TABLE IF EXISTS {FIRST_FACTS}")
