"""An archive's photos as plain values, and files with any metadata that need no disk."""

import os
from collections import defaultdict
from datetime import UTC, datetime

from store.base.digests import digests_of
from store.core.catalog.reads.categories import category_path, names_in_categories
from store.core.catalog.reads.labels import labels_of_photo
from store.core.catalog.reads.photos import file_by_id, original_name, photo_by_id
from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.model import ExaminedFile, IncomingFile, IngestOptions
from store.media.metadata.model import Metadata
from tests.support.archives import write_file

MODIFIED = int(datetime(2025, 6, 1, 12, tzinfo=UTC).timestamp()) * 10**9
SHOT = "2015-01-18T12:00:00"
ORIGINAL = "EXIF DateTimeOriginal"


def said(source, captured=None, data=None, stated=None, **metadata):
    """What a reader would have found in a file. Without `data`, no other file has its bytes."""
    if captured:
        metadata.setdefault("captured_tag", "XMP exif:DateTimeOriginal" if ".xmp" in source else ORIGINAL)
        metadata.setdefault("captured_is_utc", source.endswith(".json"))
    if source.lower().endswith((".mov", ".mp4", ".mp", ".mp~2")):
        metadata.setdefault("mime", "video/mp4")
    return (
        source,
        (data or f"{source}{captured}{metadata}").encode(),
        Metadata(captured=captured, **metadata),
        stated,
    )


def arrive(repo, *files, **options):
    """In one batch."""
    examined = []
    for source, data, metadata, stated in files:
        digests, name = digests_of([data]), source.rpartition("/")[2]
        staged = Staged(str(write_file(repo.layout.staging / digests.sha256, data)))
        incoming = IncomingFile(staged, name, source, MODIFIED, IngestOptions(**options), stated=stated)
        kind = "video" if metadata.mime == "video/mp4" else repo.file_types.kind(name)
        examined.append(ExaminedFile(incoming, digests, metadata, kind, staged))
    outcomes = take_in(repo, examined)
    for path in {each.staged.path for each in examined}:
        os.unlink(path)
    return outcomes


def photos(repo, *, as_they_came=False):
    """By the sorted names of their files. Those in the trash and those that are no photos are among them."""
    names, found, file_id = defaultdict(list), [], 0
    with repo.reading() as session:
        while file := file_by_id(session, file_id := file_id + 1):
            names[file.photo_id].append(original_name(session, file_id) if as_they_came else file.name)
        for photo_id, files in names.items():
            photo, labels = photo_by_id(session, photo_id), labels_of_photo(session, photo_id)
            categories = [category_path(session, each) for each in names_in_categories(session, photo_id)]
            values = {
                "date": photo.day[: {"year": 4, "month": 7}.get(photo.date_precision)],
                **{name: getattr(photo, name) for name in _OF_PHOTO},
                **{name: getattr(labels, name) for name in ("people", "favourite", "locked")},
                "categories": sorted(categories),
            }
            found.append({"files": " ".join(sorted(files))} | values)
    return sorted(found, key=repr)


def facts(repo, *names):
    """Of the photos in view: a value for one name, a tuple for several."""
    shown = [each for each in photos(repo) if not (each["bookkeeping"] or each["trashed"])]
    values = [tuple(each[name] for name in names) for each in shown]
    return [each[0] for each in values] if len(names) == 1 else values


_OF_PHOTO = ("date_source", "captured", "camera", "title", "description", "trashed", "bookkeeping")
