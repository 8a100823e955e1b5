"""A document as a IIIF Presentation 3 manifest."""

import contextlib

from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import NotFound

from siafs.http.web.api.route_docs import sends
from siafs.http.web.formatting import document_facts
from siafs.http.web.reads import documents
from siafs.http.web.reads.files import require_version
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import ZOOM, context
from store.base.errors import DamageError
from store.core.catalog.reads.photos import metadata_of
from store.derived.tiles import page_sizes
from store.media.rendering.errors import NoPictureError

routes = Blueprint("iiif", __name__)

_CONTEXT = "http://iiif.io/api/presentation/3/context.json"
_UNKNOWN_SHAPE = (1000, 1414)


@routes.get("/documents/<number:id>/manifest.json")
@sends("application/ld+json")
def get_manifest(id: int) -> Response:
    """A document's IIIF Presentation 3 manifest, with a canvas for each page."""
    document = documents.describe_document(id)
    if not document["pages"]:
        raise NotFound("This document has no pages yet, and a manifest needs at least one.")
    pages = documents.list_pages(id, document["pages"]).items
    _measure([page["file"] for page in pages if page["file"]])
    manifest: Values = {
        "@context": _CONTEXT,
        "id": absolute(document["manifest"]),
        "type": "Manifest",
        "label": _text(document["title"]),
        "metadata": [_pair(*fact) for fact in document_facts(document)],
        "homepage": [_link(f"/documents/{id}", "Text", "text/html", document["title"])],
        "seeAlso": [
            _link(f"/api/v1/documents/{id}/observations", "Dataset", "application/json", "Observations")
        ],
        "rendering": [_link(document["pdf"], "Text", "application/pdf", "PDF")],
        "items": [_canvas(page) for page in pages],
    }
    if rights := document["fields"].get("rights_statement"):
        manifest["requiredStatement"] = _pair("Rights", rights)
    if (cover := document["cover"]) and cover["renditions"]:
        manifest["thumbnail"] = [_image(cover, "thumbnail")]
    response = jsonify(manifest)
    response.content_type = f'application/ld+json;profile="{_CONTEXT}"'
    return response


def _measure(files: list[Values]) -> None:
    """Fills in the sizes that the catalog lacks: those of a PDF's pages, a TIFF's further ones, and a fax."""
    sizes: dict[int, list[tuple[int, int]]] = {}
    for file in files:
        if file["mime"] == "application/pdf" or file["page"] > 1 or _may_be_fax(file):
            if file["seq"] not in sizes:
                sizes[file["seq"]] = []
                with contextlib.suppress(NoPictureError, DamageError):
                    sizes[file["seq"]] = page_sizes(context.repo, require_version(file["seq"])[1].sha256)
            if file["page"] <= len(sizes[file["seq"]]):
                file["width"], file["height"] = sizes[file["seq"]][file["page"] - 1]


def _may_be_fax(file: Values) -> bool:
    return file["mime"] == "image/tiff" and metadata_of(context.session, file["seq"]).bit_depth in (None, 1)


def _canvas(page: Values) -> Values:
    address, file = absolute(f"/api/v1/pages/{page['id']}"), page["file"]
    width, height = (file["width"], file["height"]) if _has_shape(file) else _UNKNOWN_SHAPE
    canvas = {
        "id": address,
        "type": "Canvas",
        "label": _text(str(page["number"])),
        "width": width,
        "height": height,
    }
    if not (file and file["renditions"]):
        return canvas | {"items": []}
    painting = {
        "id": f"{address}/paintings/1",
        "type": "Annotation",
        "motivation": "painting",
        "body": _image(file, ZOOM) | ({"service": [_service(file["iiif"])]} if file["iiif"] else {}),
        "target": address,
    }
    return canvas | {
        "thumbnail": [_image(file, "thumbnail")],
        "items": [{"id": f"{address}/paintings", "type": "AnnotationPage", "items": [painting]}],
    }


def _image(file: Values, size: str) -> Values:
    image: Values = {"id": absolute(file["renditions"][size]), "type": "Image", "format": "image/jpeg"}
    if _has_shape(file):
        image["width"], image["height"] = context.sizes[size].fit(file["width"], file["height"])
    return image


def _service(path: str) -> Values:
    return {"id": absolute(path), "type": "ImageService3", "profile": "level2"}


def _has_shape(file: Values | None) -> bool:
    return bool(file and file["width"] and file["height"])


def _link(path: str, kind: str, media_type: str, label: str) -> Values:
    return {"id": absolute(path), "type": kind, "format": media_type, "label": _text(label)}


def _pair(label: str, value: str) -> Values:
    # Viewers take a value for HTML if it starts with < and ends with >.
    return {"label": {"en": [label]}, "value": _text(f"\u200b{value}" if value.startswith("<") else value)}


def _text(value: str) -> Values:
    return {"none": [value]}


def absolute(path: str) -> str:
    secure = request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"
    return f"{'https' if secure else 'http'}://{request.host}{path}"
