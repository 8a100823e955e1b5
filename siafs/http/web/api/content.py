"""Originals, renditions and videos."""

from flask import Blueprint, Response, jsonify, render_template, request
from werkzeug.exceptions import NotFound

from siafs.http.web import arguments
from siafs.http.web.api.route_docs import parameter, sends
from siafs.http.web.api.sending import send
from siafs.http.web.reads.files import (
    may_have_picture,
    rendition_tag,
    require_file_page,
    require_version,
    sizes_of,
)
from siafs.http.web.request_context import context
from store.base.errors import DamageError
from store.base.names import split_extension
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import Version, metadata_of
from store.derived.renditions import rendition
from store.derived.video_previews import plays_as_it_is, video_preview
from store.media.rendering.errors import NoPictureError
from store.media.rendering.sizes import MASTER, parse_size
from store.mirrors.verified_read import open_verified

routes = Blueprint("content", __name__)

_TAG = parameter("v", "As given in `renditions`. With it, a browser keeps the picture for a day.")
_PAGE = parameter("page", "Of a TIFF or PDF that has several.", "integer", minimum=1, default=1)
_PLACEHOLDER = parameter(
    "placeholder", "Where there is no picture, give a drawing that says so instead of an error.", "boolean"
)
_PREVIEW = parameter("preview", "The preview, even where browsers play the original.", "boolean")
_WAIT_SECONDS = 3


@routes.get("/versions/<number:seq>/original")
@sends("*/*", ranges=True)
def get_original(seq: int) -> Response:
    """A version's own bytes. The ETag is their SHA-256."""
    photo, version = require_version(seq)
    stored = object_by_sha256(context.session, version.sha256)
    if stored is None or not context.viewer.gets_originals(photo):
        raise NotFound
    return send(
        lambda: open_verified(context.repo, version.sha256),
        version.name,
        metadata_of(context.session, seq).mime,
        version.sha256,
    )


@routes.get("/versions/<number:seq>/renditions/<size>")
@sends("image/*", _TAG, _PAGE, _PLACEHOLDER, ranges=True)
def get_rendition(seq: int, size: str) -> Response:
    """An upright sRGB JPEG without metadata.

    The size is one of the version's `renditions`. The owner may also ask for pixels, as `1600` or
    `1600x900`, and for `master`, which is a TIFF.
    """
    placeholder, page = arguments.flag("placeholder"), arguments.number("page", 1) or 1
    photo, version = require_version(seq)
    require_file_page(photo, version, page)
    metadata = metadata_of(context.session, seq)
    box = sizes_of(photo, metadata).get(size) or (parse_size(size) if context.viewer.gets_any_size else None)
    if box is None and not (size == MASTER and context.viewer.gets_any_size):
        raise NotFound
    if not (context.viewer.gets_any_size or version.kind == "video" or may_have_picture(version, metadata)):
        raise NotFound
    mime, extension = ("image/jpeg", "jpg") if box else ("image/tiff", "tif")
    name = f"{split_extension(version.name)[0]}{f'-p{page}' if page > 1 else ''}-{size}.{extension}"
    tag = rendition_tag(version, box or f"{MASTER} {context.repo.settings.master_profile}")
    try:
        response = send(
            lambda: rendition(context.repo, version.sha256, str(box or MASTER), page).open("rb"),
            name,
            mime,
            tag,
        )
    except (NoPictureError, DamageError) as error:
        if not placeholder:
            raise
        return _drawing(version, damaged=isinstance(error, DamageError))
    if request.args.get("v") == tag:
        response.headers["Cache-Control"] = "private, max-age=86400"
    return response


@routes.get("/versions/<number:seq>/video")
@sends("video/*", _PREVIEW, ranges=True, may_be_pending=True)
def get_video(seq: int) -> Response:
    """The original if browsers play it and the caller may have it, else an MP4 preview without metadata.

    While the preview is being made, the answer is 202 with its `progress`, from 0 to 1.
    """
    wants_preview = arguments.flag("preview")
    photo, version = require_version(seq)
    if version.kind != "video":
        raise NotFound
    if context.viewer.gets_originals(photo) and not wants_preview:
        mime = metadata_of(context.session, seq).mime
        if plays_as_it_is(context.repo, version.sha256, mime):
            return get_original(seq)
    try:
        made = video_preview(context.repo, version.sha256, _WAIT_SECONDS)
    except NoPictureError as error:
        raise NoPictureError(f"{version.name} has no preview: {error}") from None
    if isinstance(made, float):
        response = jsonify(progress=made)
        response.status_code, response.headers["Retry-After"] = 202, "1"
        return response
    name, tag = f"{split_extension(version.name)[0]}-preview.mp4", rendition_tag(version, "video")
    return send(lambda: made.open("rb"), name, "video/mp4", tag)


def _drawing(version: Version, *, damaged: bool) -> Response:
    label = "Damaged" if damaged else split_extension(version.name)[1][1:8].upper()
    return Response(render_template("placeholder.svg", label=label), mimetype="image/svg+xml")
