"""The OpenAPI document, made from the routes themselves."""

import inspect
import re
from collections.abc import Callable

from flask import Blueprint, current_app

from siafs.http.web.api.route_docs import gives, operation_of
from siafs.http.web.api.schemas import SCHEMAS, Schema, ref
from siafs.http.web.arguments import LARGEST_NUMBER, PageIdConverter
from siafs.http.web.protection import is_owner_only
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import current_viewer

PREFIX = "/api/v1"

routes = Blueprint("about", __name__)

_PLACEHOLDER = re.compile(r"<(?:(\w+):)?(\w+)>")
_PLACEHOLDER_SCHEMAS: dict[str, Schema] = {
    "number": {"type": "integer", "minimum": 1, "maximum": LARGEST_NUMBER, "examples": [1]},
    "page": {"type": "string", "pattern": f"^{PageIdConverter.regex}$"},
    "": {"type": "string", "minLength": 1, "examples": ["thumbnail"]},
}
_FAILURE = {"description": "What went wrong.", "content": {"application/json": {"schema": ref("Error")}}}
_PASSWORD: list[Schema] = [{"basic": []}, {"digest": []}]


@routes.get("/", strict_slashes=False)
@gives("Index")
def get_index() -> Values:
    """Where the API is described, and whether the caller is the owner."""
    return {"openapi": f"{PREFIX}/openapi.json", "owner": current_viewer().owner}


@routes.get("/openapi.json")
@gives("OpenAPI")
def get_openapi() -> Values:
    """This document."""
    paths: dict[str, Schema] = {}
    for rule in current_app.url_map.iter_rules():
        if rule.rule.startswith(PREFIX):
            view = current_app.view_functions[rule.endpoint]
            for method in (rule.methods or set()) - {"HEAD", "OPTIONS"}:
                path = paths.setdefault(_PLACEHOLDER.sub(r"{\2}", rule.rule), {})
                path[method.lower()] = _described(view, rule.rule, method)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "siafs",
            "version": "1",
            "description": "A photo and scanned-document archive. Visitors get only what is published.",
        },
        "servers": [{"url": "/"}],
        "paths": paths,
        "components": {
            "schemas": SCHEMAS,
            "securitySchemes": {name: {"type": "http", "scheme": name} for name in ("basic", "digest")},
        },
    }


def _described(view: Callable[..., object], rule: str, method: str) -> Schema:
    operation = operation_of(view)
    summary, _, description = (inspect.getdoc(view) or "").partition("\n\n")
    in_path = [
        {"name": name, "in": "path", "required": True, "schema": _PLACEHOLDER_SCHEMAS[converter]}
        for converter, name in _PLACEHOLDER.findall(rule)
    ]
    content = _content(operation.content)
    responses: Schema = {"200": {"description": "Done.", "content": content}}
    if operation.redirects:
        responses = {"303": {"description": "The answer is at `Location`."}}
    if operation.ranges:
        responses["206"] = {"description": "The bytes that `Range` asks for.", "content": content}
        responses["304"] = {"description": "`If-None-Match` has the current `ETag`."}
    if operation.may_be_pending:
        responses["202"] = {"description": "It is being made.", "content": {"application/json": {}}}
    responses["401"] = {"description": "The password is missing or wrong."}
    described: Schema = {
        "operationId": view.__name__,
        "summary": summary,
        "parameters": [*in_path, *operation.parameters],
        "responses": responses | {"4XX": _FAILURE, "5XX": _FAILURE},
        "security": _PASSWORD if method != "GET" or is_owner_only(view) else [{}, *_PASSWORD],
    }
    if description:
        described["description"] = description
    if operation.body:
        described["requestBody"] = {"required": True, "content": _content(operation.body)}
    return described


def _content(schemas: dict[str, Schema]) -> Schema:
    return {media_type: {"schema": schema} if schema else {} for media_type, schema in schemas.items()}
