"""Errors as answers: JSON for the API, a page for the gallery."""

import logging
from http import HTTPStatus
from typing import Any

from flask import Response, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException

from siafs.http.web.request_context import current_viewer
from store.base.errors import (
    ConflictError,
    InvalidInputError,
    NotFoundError,
    SiafsError,
    is_disk_full,
    lack_of_resources,
)
from store.library.search.syntax import QueryError
from store.media.rendering.errors import NoPictureError

log = logging.getLogger(__name__)

_KEPT_HEADERS = ("Allow", "Content-Range", "Retry-After")


def answer_failure(error: Exception) -> Response:
    status, message = _explained(error)
    body: dict[str, Any] = {"status": status, "message": message}
    if isinstance(error, QueryError):
        body["position"] = error.position
    if request.path.startswith("/api/"):
        response = make_response(jsonify(error=body), status)
    else:
        page = render_template("failure.html", phrase=HTTPStatus(status).phrase, **body)
        response = make_response(page, status)
    if isinstance(error, HTTPException):
        response.headers.extend(pair for pair in error.get_headers() if pair[0] in _KEPT_HEADERS)
    return response


def _explained(error: Exception) -> tuple[int, str]:
    """A visitor hears of nothing but mistakes in the request: other messages may name paths."""
    owner = current_viewer().owner
    if isinstance(error, HTTPException):
        status = error.code or 500
        return status, "There is nothing at this address." if status == 404 else error.description or ""
    if lack_of_resources(error):
        log.warning("%s %r: %s", request.method, request.path, error)
        return 503, "The server is short of open files or memory; try again in a moment."
    if isinstance(error, NoPictureError | NotFoundError):
        return 404, str(error) if owner else "There is nothing at this address."
    if isinstance(error, QueryError) or (owner and isinstance(error, InvalidInputError)):
        return 400, str(error)
    if owner and isinstance(error, ConflictError):
        return 409, str(error)
    if owner and is_disk_full(error):
        return 507, "The archive's disk is full; free some space and try again."
    expected = isinstance(error, SiafsError)
    log.error("%s %r: %s", request.method, request.path, error, exc_info=None if expected else error)
    if not owner:
        return 500, "The archive could not answer; try again later."
    return 500, str(error) if expected else "The archive could not answer; state/serve.log says why."
