"""A document as a IIIF Presentation 3 manifest."""

from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import NotFound

from siafs.http.web.api.route_docs import sends
from siafs.http.web.formatting import document_facts
from siafs.http.web.reads import documents
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import ZOOM, context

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
    manifest: Values = {
        "@context": _CONTEXT,
        "id": _absolute(document["manifest"]),
        "type": "Manifest",
        "label": _text(document["title"]),
        "metadata": [_pair(*fact) for fact in document_facts(document)],
        "homepage": [_link(f"/documents/{id}", "Text", "text/html", document["title"])],
        "seeAlso": [
            _link(f"/api/v1/documents/{id}/observations", "Dataset", "application/json", "Observations")
        ],
        "items": [_canvas(page) for page in pages],
    }
    if rights := document["fields"].get("rights_statement"):
        manifest["requiredStatement"] = _pair("Rights", rights)
    if (cover := document["cover"]) and cover["renditions"]:
        manifest["thumbnail"] = [_image(cover, "thumbnail")]
    response = jsonify(manifest)
    response.content_type = f'application/ld+json;profile="{_CONTEXT}"'
    return response


def _canvas(page: Values) -> Values:
    address, file = _absolute(f"/api/v1/pages/{page['id']}"), page["file"]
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
        "body": _image(file, ZOOM),
        "target": address,
    }
    return canvas | {
        "thumbnail": [_image(file, "thumbnail")],
        "items": [{"id": f"{address}/paintings", "type": "AnnotationPage", "items": [painting]}],
    }


def _image(file: Values, size: str) -> Values:
    image: Values = {"id": _absolute(file["renditions"][size]), "type": "Image", "format": "image/jpeg"}
    if _has_shape(file):
        image["width"], image["height"] = context.sizes[size].fit(file["width"], file["height"])
    return image


def _has_shape(file: Values | None) -> bool:
    return bool(file and file["width"] and file["height"])


def _link(path: str, kind: str, media_type: str, label: str) -> Values:
    return {"id": _absolute(path), "type": kind, "format": media_type, "label": _text(label)}


def _pair(label: str, value: str) -> Values:
    # Viewers take a value for HTML if it starts with < and ends with >.
    return {"label": {"en": [label]}, "value": _text(f"\u200b{value}" if value.startswith("<") else value)}


def _text(value: str) -> Values:
    return {"none": [value]}


def _absolute(path: str) -> str:
    secure = request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"
    return f"{'https' if secure else 'http'}://{request.host}{path}"
