"""Records that say which photo a file belongs to, and why."""

from sqlalchemy import select, true

from store.base.names import fold
from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.apply.photos import rename_file
from store.core.journal import records as r

appliers = Appliers()


@appliers.add
def _paired(applying: ApplyContext, record: r.FilePaired) -> None:
    applying.put_record(t.pairings, record)


@appliers.add
def _moved(applying: ApplyContext, record: r.FileMoved) -> None:
    rows, file_id, left = applying.rows, record.file, record.left
    applying.changed.add(left)
    rows.change(t.files, file_id, photo_id=record.photo)
    rename_file(applying, record.photo, file_id, applying.day_of(record.photo), record.name)
    for table, condition in (t.sources, true()), (t.pages, t.pages.c.photo_id == left):
        for key in applying.session.scalars(select(table.c.id).where(table.c.file_id == file_id, condition)):
            rows.change(table, key, photo_id=record.photo)
    own = select(t.attributes).where(t.attributes.c.photo_id == left, t.attributes.c.file_id == file_id)
    attributes = applying.session.rows(own)
    rows.remove(t.attributes, photo_id=left, file_id=file_id)
    for row in attributes:
        rows.put(t.attributes, row._asdict() | {"photo_id": record.photo})
    rows.remove(t.category_entries, photo_id=left, file_id=file_id)
    rows.remove(t.pairings, file_id=file_id)
    if not applying.session.rows(select(t.files.c.id).where(t.files.c.photo_id == left).limit(1)):
        _remove_photo(applying, left)


def _remove_photo(applying: ApplyContext, photo_id: int) -> None:
    rows = applying.rows
    if photo := rows.get(t.photos, photo_id):
        applying.count("photos", 0 if photo["bookkeeping"] else -1)
        applying.left_days.add((photo["day"], photo_id))
        applying.removed.add(photo_id)
        rows.remove(t.day_names, day=photo["day"], key=fold(photo["stem"]), photo_id=photo_id)
        rows.remove(t.photos, id=photo_id)
    for table in (t.attributes, t.authors, t.labels, t.people, t.trash):
        rows.remove(table, photo_id=photo_id)
    applying.session.run_sql(f"DELETE FROM fulltext WHERE rowid = {photo_id:d}")
