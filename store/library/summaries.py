"""Files and photos as plain values. These field names are public: `--json` and the API show them."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from store.core.catalog.reads import documents
from store.core.catalog.reads.categories import categories_of_photo
from store.core.catalog.reads.descriptions import attributes_of_photo, authors_of_photo
from store.core.catalog.reads.labels import labels_of_photo, pairings_of_photo, rating_of
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import (
    Version,
    files_of_photo,
    metadata_of,
    original_name,
    versions_of_file,
)
from store.core.catalog.reads.sources import sources_of_file
from store.core.catalog.reads.volumes import volumes_holding
from store.core.catalog.reads.working import entries_of_file, entry_path
from store.core.catalog.session import Session, in_chunks
from store.core.journal.records import AttributeSet
from store.core.repository import Repository
from store.library.dates_and_names import require_photo


def summarise_files(repo: Repository, versions: Iterable[Version]) -> Iterator[dict[str, Any]]:
    for chunk in in_chunks(versions):
        with repo.reading() as session:
            summaries = [file_summary(session, version) for version in chunk]
        yield from summaries


def file_summary(session: Session, version: Version) -> dict[str, Any]:
    photo, stored = require_photo(session, version.photo_id), object_by_sha256(session, version.sha256)
    assert stored is not None
    return {
        "seq": version.seq,
        "photo": photo.id,
        "file": version.file_id,
        "name": version.name,
        "path": version.path,
        "version": version.number,
        "kind": version.kind,
        "instance": version.instance,
        "complete": version.complete,
        "sha256": version.sha256,
        "md5": stored.md5,
        "crc32": stored.crc32,
        "size": version.size,
        "modified": utc_time(version.mtime_ns),
        "date": photo.day,
        "date_precision": photo.date_precision or "day",
        "date_source": photo.date_source,
        "captured": photo.captured,
        "factory_date": photo.factory_date,
        "make": photo.make,
        "model": photo.model,
        "camera": photo.camera,
        "title": photo.title,
        "description": photo.description,
        "categories": categories_of_photo(session, photo.id),
        "trashed": photo.trashed,
        "published": photo.published,
        **label_summary(session, photo.id),
        "bookkeeping": photo.bookkeeping,
    }


def label_summary(session: Session, photo_id: int) -> dict[str, Any]:
    labels = labels_of_photo(session, photo_id)
    rating = rating_of(session, labels)
    return {"people": labels.people, "favourite": labels.favourite, "rating": rating, "locked": labels.locked}


def why_together(session: Session, photo_id: int) -> list[dict[str, Any]]:
    """A photo's files, each with the `reason` why it is among them."""
    files, pairings = files_of_photo(session, photo_id), pairings_of_photo(session, photo_id)
    first = next((file for file in files if file.file_id not in pairings), None)

    def reason(file: Version) -> str | None:
        if file.file_id in pairings:
            return pairings[file.file_id].reason
        if file.instance:
            return f"added as an instance: {file.instance}"
        return f"its name goes with {first.name}" if first and file is not first else None

    return [
        {
            "seq": each.seq,
            "name": each.name,
            "kind": each.kind,
            "instance": each.instance,
            "reason": reason(each),
        }
        for each in files
    ]


def version_summary(version: Version) -> dict[str, Any]:
    return {
        "seq": version.seq,
        "version": version.number,
        "path": version.version_path,
        "sha256": version.sha256,
        "size": version.size,
        "time": version.time,
        "origin": version.origin,
        "complete": version.complete,
    }


def file_details(session: Session, version: Version) -> dict[str, Any]:
    """All that is known of a file and its photo, for the owner: it has source paths and the position."""
    photo, attributes = (
        require_photo(session, version.photo_id),
        attributes_of_photo(session, version.photo_id),
    )
    return file_summary(session, version) | {
        "original_name": original_name(session, version.file_id),
        "date_reason": photo.date_reason,
        "latitude": photo.latitude,
        "longitude": photo.longitude,
        "authors": [author._asdict() for author in authors_of_photo(session, photo.id)],
        "attributes": {each.name: attribute_value(each) for each in attributes if each.file is None},
        "file_attributes": {
            each.name: attribute_value(each) for each in attributes if each.file == version.file_id
        },
        "pages": _places_in_documents(session, photo.id),
        "files": why_together(session, photo.id),
        "versions": list(map(version_summary, versions_of_file(session, version.file_id))),
        "working_paths": [
            f"unmanaged/{entry_path(session, each)}" for each in entries_of_file(session, version.file_id)
        ],
        "sources": list(dict.fromkeys(source.path for source in sources_of_file(session, version.file_id))),
        "volumes": [volume.label for volume in volumes_holding(session, version.sha256)],
        "metadata": metadata_of(session, version.seq).to_json(),
    }


def _places_in_documents(session: Session, photo_id: int) -> list[dict[str, Any]]:
    pages = documents.pages(session, photo=photo_id)
    paths = {
        document.document: documents.document_path(session, document)
        for each in {page.document for page in pages}
        for document in documents.documents(session, id=each)
    }
    return [
        {
            "id": page.page,
            "document": paths[page.document],
            "position": page.position,
            "file_page": page.file_page,
        }
        for page in pages
    ]


def attribute_value(attribute: AttributeSet) -> Any:
    """As the JSON value of its type, or a list of those."""
    convert = {"integer": int, "number": float, "boolean": "true".__eq__}.get(attribute.value_type, str)
    values = [convert(value) for value in attribute.values]  # type: ignore[operator]
    return values if attribute.is_list else values[0]


def utc_time(time_ns: int) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_ns // 10**9)
    return moment.isoformat().replace("+00:00", "Z")
