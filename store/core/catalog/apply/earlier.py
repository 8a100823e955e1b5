"""Records in the opening of a generation."""

from store.core.catalog import tables as t
from store.core.catalog.apply.context import Appliers, ApplyContext
from store.core.catalog.digest_columns import digest_bytes
from store.core.journal import earlier as r

appliers = Appliers()


@appliers.add
def _commit(applying: ApplyContext, record: r.EarlierCommit) -> None:
    applying.put_record(t.segments, record, number=record.commit, time=record.time)


@appliers.add
def _when(applying: ApplyContext, record: r.FirstRecorded) -> None:
    applying.first_commit = record.commit or applying.segment
    applying.first_time = record.time or applying.time


@appliers.add
def _retold(applying: ApplyContext, record: r.Retold) -> None:
    applying.first_commit, applying.first_time = record.commit, record.time


@appliers.add
def _logged(applying: ApplyContext, record: r.OnlyLogged) -> None:
    pass


@appliers.add
def _purged(applying: ApplyContext, record: r.Purged) -> None:
    for sha256 in record.objects:
        applying.rows.put(t.purged, {"sha256": digest_bytes(sha256)})


@appliers.add
def _changes(applying: ApplyContext, record: r.ChangesListed) -> None:
    for photo_id, commit in record.photos:
        applying.rows.put(t.changes, {"photo_id": photo_id, "segment": commit})
    for category_id, commit in record.categories:
        applying.rows.put(t.changes, {"photo_id": -category_id, "segment": commit})


@appliers.add
def _reserved(applying: ApplyContext, record: r.NamesReserved) -> None:
    for day, key, photo_id in record.names:
        applying.rows.put(t.day_names, {"day": day, "key": key, "photo_id": photo_id})


@appliers.add
def _highest(applying: ApplyContext, record: r.HighestIds) -> None:
    for kind, number in record.ids.items():
        applying.saw_id(kind, number)
