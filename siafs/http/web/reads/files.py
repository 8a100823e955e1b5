"""Files and their versions."""

import hashlib
from collections.abc import Sequence
from urllib.parse import quote

from werkzeug.exceptions import NotFound

from siafs.http.web.arguments import cursor_of
from siafs.http.web.reads.listing import Listing, Values, from_offset
from siafs.http.web.request_context import ZOOM, context
from store.core.catalog.reads import photos as reads
from store.core.catalog.reads.documents import is_page
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import Photo, Version
from store.library.dates_and_names import require_photo
from store.library.pages import readable_pages
from store.library.search.queries import Place, place_of
from store.library.summaries import file_details, utc_time, version_summary
from store.media.limits import pages_in
from store.media.metadata.model import Metadata
from store.media.rendering.sizes import EDITION, Size

_PICTURE_KINDS = ("pic", "img", "raw")
_FILE_DETAILS = ("original_name", "working_paths", "sources", "volumes", "metadata")


def require_file(file_id: int) -> tuple[Photo, Version]:
    if file := reads.file_by_id(context.session, file_id):
        photo = require_photo(context.session, file.photo_id)
        if context.viewer.sees_file(photo, file):
            return photo, file
    raise NotFound


def require_version(seq: int) -> tuple[Photo, Version]:
    if version := reads.version_by_seq(context.session, seq):
        photo, file = require_file(version.file_id)
        if context.viewer.sees_version(photo, file, seq):
            return photo, version
    raise NotFound


def pages_for_viewer(photo: Photo, version: Version) -> Sequence[int]:
    return readable_pages(context.session, version, with_original=context.viewer.gets_originals(photo))


def require_file_page(photo: Photo, version: Version, page: int) -> None:
    if page not in pages_for_viewer(photo, version):
        raise NotFound


def list_files(text: str, limit: int, after: tuple[Place, int] | None) -> Listing:
    files = context.listings.files(text, limit + 1, after)
    found = [(require_photo(context.session, file.photo_id), file) for file in files[:limit]]
    following = cursor_of(*place_of(found[-1][0]), found[-1][1].file_id) if len(files) > limit else None
    return Listing([describe_file(photo, file) for photo, file in found], following)


def list_versions(file_id: int, limit: int, offset: int = 0) -> Listing:
    """The newest first."""
    photo, file = require_file(file_id)
    history = reversed(reads.versions_of_file(context.session, file_id))
    seen = [each for each in history if context.viewer.sees_version(photo, file, each.seq)]
    return from_offset(seen[offset:], offset, limit, lambda each: describe_version(photo, each))


def describe_file(photo: Photo, file: Version, *, details: bool = False, page: int = 1) -> Values:
    values = {"id": file.file_id, **_content(photo, file, page)}
    values |= {"path": file.path, "version_count": file.version_count}
    if details:
        known = file_details(context.session, file)
        values |= {name: known[name] for name in _FILE_DETAILS} | {"attributes": known["file_attributes"]}
        values["metadata"] = context.viewer.fields("metadata", values["metadata"], photo)
    return context.viewer.fields("file", values, photo)


def describe_version(photo: Photo, version: Version, *, details: bool = False, page: int = 1) -> Values:
    values = {"file": version.file_id, **_content(photo, version, page), **version_summary(version)}
    if details:
        metadata = reads.metadata_of(context.session, version.seq).to_json()
        values["metadata"] = context.viewer.fields("metadata", metadata, photo)
    return context.viewer.fields("version", values, photo)


def sizes_of(photo: Photo, metadata: Metadata) -> dict[str, Size]:
    """The named sizes that the viewer gets of this photo."""
    # A scanned page cannot be read without the zoom size.
    zooms = context.viewer.gets_originals(photo) or metadata.page_count or is_page(context.session, photo.id)
    return {name: size for name, size in context.sizes.items() if zooms or name != ZOOM}


def may_have_picture(version: Version, metadata: Metadata) -> bool:
    """Only decoding tells for certain."""
    if metadata.mime == "application/pdf":
        return True
    return version.kind in _PICTURE_KINDS or (
        version.kind == "other" and bool(metadata.width) and (metadata.mime or "").startswith("image/")
    )


def rendition_tag(version: Version, size: Size | str) -> str:
    """Changes with the picture, and does not give the original's digest away."""
    return hashlib.sha256(f"{version.sha256} {size} {EDITION}".encode()).hexdigest()[:16]


def _content(photo: Photo, version: Version, page: int) -> Values:
    """With the pictures of that page. The catalog knows the size of the first page only."""
    metadata, stored = (
        reads.metadata_of(context.session, version.seq),
        object_by_sha256(context.session, version.sha256),
    )
    assert stored is not None
    if page == 1 and metadata.page_count:  # The file's picture is the first page that the viewer may see.
        page = pages_for_viewer(photo, version)[0]
    turned = (metadata.orientation or 1) >= 5
    address = f"/api/v1/versions/{version.seq}"
    width, height = (metadata.width, metadata.height) if page == 1 else (None, None)
    of_page = f"&page={page}" if page > 1 else ""
    is_video = version.kind == "video"
    sizes = sizes_of(photo, metadata) if is_video or may_have_picture(version, metadata) else {}
    return {
        "seq": version.seq,
        "photo": photo.id,
        "name": version.name,
        "version": version.number,
        "kind": version.kind,
        "instance": version.instance,
        "complete": version.complete,
        "mime": metadata.mime,
        "width": height if turned else width,
        "height": width if turned else height,
        "duration": metadata.duration,
        "page": page,
        "page_count": pages_in(metadata),
        "iiif": f"/api/v1/iiif/{version.seq}-{page}" if ZOOM in sizes and not is_video else None,
        "size": version.size,
        "sha256": version.sha256,
        "md5": stored.md5,
        "crc32": stored.crc32,
        "modified": utc_time(version.mtime_ns),
        "original": f"{address}/original" if context.viewer.gets_originals(photo) else None,
        "video": f"{address}/video" if is_video else None,
        "renditions": {
            name: f"{address}/renditions/{quote(name)}?v={rendition_tag(version, size)}{of_page}"
            for name, size in sizes.items()
        },
    }
