"""Files and their versions."""

import hashlib
from urllib.parse import quote

from sqlalchemy import and_, bindparam, not_, select, tuple_
from werkzeug.exceptions import NotFound

from siafs.http.web.arguments import cursor_of
from siafs.http.web.reads.listing import Listing, Values, from_offset
from siafs.http.web.request_context import ZOOM, RequestContext
from store.core.catalog import tables as t
from store.core.catalog.reads import photos as reads
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import Photo, Version
from store.core.catalog.session import Prepared
from store.library.dates_and_names import require_photo
from store.library.search.queries import Place, condition, place_of
from store.library.summaries import file_details, utc_time, version_summary
from store.media.metadata.model import Metadata
from store.media.rendering.sizes import Size

_PICTURE_KINDS = ("pic", "img", "raw")
_FILE_DETAILS = ("original_name", "working_paths", "sources", "volumes", "metadata")
_PAGE_OF_PHOTO = Prepared(select(t.pages.c.id).where(t.pages.c.photo_id == bindparam("id")).limit(1))


def require_file(visit: RequestContext, file_id: int) -> tuple[Photo, Version]:
    if file := reads.file_by_id(visit.session, file_id):
        photo = require_photo(visit.session, file.photo_id)
        if visit.viewer.sees_file(photo, file):
            return photo, file
    raise NotFound


def require_version(visit: RequestContext, seq: int) -> tuple[Photo, Version]:
    if version := reads.version_by_seq(visit.session, seq):
        photo, file = require_file(visit, version.file_id)
        if visit.viewer.sees_version(photo, file, seq):
            return photo, version
    raise NotFound


def list_files(visit: RequestContext, text: str, limit: int, after: tuple[Place, int] | None) -> Listing:
    """In the timeline's order."""
    session, timeline = visit.session, t.photos.c["day", "time", "id"]
    matching = condition(session, visit.viewer.query(text), on_files=True)
    statement = reads.SHOWN_VERSIONS.where(matching, visit.viewer.listed_files)
    if after:
        place, file_id = after
        passed = and_(t.photos.c.id == place[2], t.files.c.id <= file_id)
        statement = statement.where(tuple_(*timeline) <= place, not_(passed))
    statement = statement.order_by(*(column.desc() for column in timeline), t.files.c.id).limit(limit + 1)
    files = list(map(Version._make, session.rows(statement)))
    found = [(require_photo(session, file.photo_id), file) for file in files[:limit]]
    following = cursor_of(*place_of(found[-1][0]), found[-1][1].file_id) if len(files) > limit else None
    return Listing([describe_file(visit, photo, file) for photo, file in found], following)


def list_versions(visit: RequestContext, file_id: int, limit: int, offset: int = 0) -> Listing:
    """The newest first."""
    photo, file = require_file(visit, file_id)
    history = reversed(reads.versions_of_file(visit.session, file_id))
    seen = [each for each in history if visit.viewer.sees_version(photo, file, each.seq)]
    return from_offset(seen[offset:], offset, limit, lambda each: describe_version(visit, photo, each))


def describe_file(visit: RequestContext, photo: Photo, file: Version, *, details: bool = False) -> Values:
    values = {"id": file.file_id, **_content(visit, photo, file)}
    values |= {"path": file.path, "version_count": file.version_count}
    if details:
        known = file_details(visit.session, file)
        values |= {name: known[name] for name in _FILE_DETAILS} | {"attributes": known["file_attributes"]}
        values["metadata"] = visit.viewer.fields("metadata", values["metadata"], photo)
    return visit.viewer.fields("file", values, photo)


def describe_version(
    visit: RequestContext, photo: Photo, version: Version, *, details: bool = False
) -> Values:
    values = {"file": version.file_id, **_content(visit, photo, version), **version_summary(version)}
    if details:
        metadata = reads.metadata_of(visit.session, version.seq).to_json()
        values["metadata"] = visit.viewer.fields("metadata", metadata, photo)
    return visit.viewer.fields("version", values, photo)


def sizes_of(visit: RequestContext, photo: Photo) -> dict[str, Size]:
    """The named sizes that the viewer gets of this photo."""
    is_page = not visit.viewer.owner and visit.session.row(_PAGE_OF_PHOTO, id=photo.id) is not None
    zooms = visit.viewer.gets_zoom(photo, is_page=is_page)
    return {name: size for name, size in visit.sizes.items() if zooms or name != ZOOM}


def may_have_picture(version: Version, metadata: Metadata) -> bool:
    """Only decoding tells for certain."""
    if metadata.mime == "application/pdf":
        return True
    return version.kind in _PICTURE_KINDS or (
        version.kind == "other" and bool(metadata.width) and (metadata.mime or "").startswith("image/")
    )


def rendition_tag(version: Version, size: Size | str) -> str:
    """Changes with the picture, and does not give the original's digest away."""
    return hashlib.sha256(f"{version.sha256} {size}".encode()).hexdigest()[:16]


def _content(visit: RequestContext, photo: Photo, version: Version) -> Values:
    metadata, stored = (
        reads.metadata_of(visit.session, version.seq),
        object_by_sha256(visit.session, version.sha256),
    )
    assert stored is not None
    turned = (metadata.orientation or 1) >= 5
    address = f"/api/v1/versions/{version.seq}"
    sizes = sizes_of(visit, photo) if may_have_picture(version, metadata) else {}
    return {
        "seq": version.seq,
        "photo": photo.id,
        "name": version.name,
        "version": version.number,
        "kind": version.kind,
        "instance": version.instance,
        "complete": version.complete,
        "mime": metadata.mime,
        "width": metadata.height if turned else metadata.width,
        "height": metadata.width if turned else metadata.height,
        "duration": metadata.duration,
        "size": version.size,
        "sha256": version.sha256,
        "md5": stored.md5,
        "crc32": stored.crc32,
        "modified": utc_time(version.mtime_ns),
        "original": f"{address}/original" if visit.viewer.gets_originals(photo) else None,
        "renditions": {
            name: f"{address}/renditions/{quote(name)}?v={rendition_tag(version, size)}"
            for name, size in sizes.items()
        },
    }
