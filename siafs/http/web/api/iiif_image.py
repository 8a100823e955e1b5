"""The IIIF Image API 3. Whoever gets a page's `zoom` rendition gets its tiles."""

import io

from flask import Blueprint, Response, jsonify, redirect, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest, NotFound

from siafs.http.web.api.iiif import absolute
from siafs.http.web.api.route_docs import leads_on, sends
from siafs.http.web.api.sending import send
from siafs.http.web.reads.files import describe_version, rendition_tag, require_file_page, require_version
from siafs.http.web.request_context import context
from store.base.errors import InvalidInputError
from store.base.names import split_extension
from store.core.catalog.reads.photos import Version
from store.derived.tiles import image_from, open_tiles
from store.media.pages.image_request import LONGEST_SIDE, MEDIA_TYPES, QUALITIES, parse_request
from store.media.pages.tile_file import TILE

routes = Blueprint("iiif_image", __name__)

_CONTEXT = "http://iiif.io/api/image/3/context.json"
_SERVICE = "/iiif/<number:seq>-<number:page>"


@routes.get(_SERVICE)
@leads_on
def get_image_service(seq: int, page: int) -> ResponseReturnValue:
    """Leads to the `info.json` of a version's page."""
    return redirect(f"{_require_service(seq, page)[1]}/info.json", 303)


@routes.get(f"{_SERVICE}/info.json")
@sends("application/ld+json")
def get_image_information(seq: int, page: int) -> Response:
    """The size and the tiles of a version's page, upright."""
    version, address = _require_service(seq, page)
    with open_tiles(context.repo, version.sha256, page) as tiles:
        levels = tiles.levels
    response = jsonify(
        {
            "@context": _CONTEXT,
            "id": absolute(address),
            "type": "ImageService3",
            "protocol": "http://iiif.io/api/image",
            "profile": "level2",
            "width": levels[0][0],
            "height": levels[0][1],
            "maxWidth": LONGEST_SIDE,
            "maxHeight": LONGEST_SIDE,
            "sizes": [{"width": w, "height": h} for w, h in reversed(levels) if max(w, h) <= LONGEST_SIDE],
            "tiles": [{"width": TILE, "height": TILE, "scaleFactors": [1 << n for n in range(len(levels))]}],
            "extraQualities": QUALITIES[1:],
            "extraFormats": ["webp"],
            "extraFeatures": ["mirroring", "rotationArbitrary", "sizeUpscaling"],
        }
    )
    if request.headers.get("Accept") != "application/json":
        response.content_type = f'application/ld+json;profile="{_CONTEXT}"'
    return response


@routes.get(f"{_SERVICE}/<region>/<size>/<rotation>/<name>")
@sends("image/*", ranges=True)
def get_image(seq: int, page: int, region: str, size: str, rotation: str, name: str) -> Response:
    """A part of a version's page, such as `0,0,512,512/max/0/default.jpg`."""
    version, _ = _require_service(seq, page)
    with open_tiles(context.repo, version.sha256, page) as tiles:
        try:
            asked = parse_request((tiles.width, tiles.height), region, size, rotation, name)
        except InvalidInputError as error:
            raise BadRequest(str(error)) from None
        return send(
            lambda: io.BytesIO(image_from(tiles, asked)),
            f"{split_extension(version.name)[0]}.{asked.format}",
            MEDIA_TYPES[asked.format],
            rendition_tag(version, f"{page} {asked}"),
        )


def _require_service(seq: int, page: int) -> tuple[Version, str]:
    photo, version = require_version(seq)
    require_file_page(photo, version, page)
    if address := describe_version(photo, version, page=page)["iiif"]:
        return version, address
    raise NotFound
