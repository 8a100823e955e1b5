"""The routes that change a photo or a file."""

import json
from typing import Any

from flask import Blueprint, request
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge, UnsupportedMediaType

from siafs.http.web.api.reading import get_file, get_photo
from siafs.http.web.api.route_docs import gives
from siafs.http.web.api.schemas import MOST_CATEGORIES, SCHEMAS, ref
from siafs.http.web.reads.files import require_file
from siafs.http.web.reads.listing import Values
from siafs.http.web.reads.photos import require_photo
from siafs.http.web.request_context import context
from siafs.operations import correcting
from siafs.operations.describing import describe_photo

BODY_LIMIT = 2 * 1024 * 1024

routes = Blueprint("editing", __name__)


@routes.patch("/photos/<number:id>")
@gives("Photo", body={"application/json": ref("PhotoChange")})
def change_photo(id: int) -> Values:
    """Change a photo's texts, categories, people, favourite or rating. All of the change is made, or none."""
    require_photo(id)
    change = json_body("PhotoChange")
    title, description = _text(change, "title"), _text(change, "description")
    categories = _categories(change["categories"]) if "categories" in change else None
    describe_photo(context.repo, id, title, description, categories=categories, **_labels(change))
    return get_photo(id)


@routes.post("/files/<number:id>/revert")
@gives("File", body={"application/json": ref("Revert")})
def revert_file(id: int) -> Values:
    """Check an earlier version in again as the newest. No version is removed."""
    _, file = require_file(id)
    number = json_body("Revert").get("version")
    if type(number) is not int or number < 1:
        raise BadRequest("version: give the number of one of the file's versions.")
    correcting.revert_file(context.repo, str(file.seq), number)
    return get_file(id)


def json_body(schema: str) -> Values:
    if not request.is_json:
        raise UnsupportedMediaType("Send JSON, with Content-Type: application/json.")
    request.max_content_length = BODY_LIMIT + 1
    try:
        data = request.get_data()
        if len(data) > BODY_LIMIT:
            raise RequestEntityTooLarge
        body = json.loads(data)
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(f"JSON may have {BODY_LIMIT:,} bytes at most.") from None
    except (ValueError, RecursionError):
        body = None
    known = SCHEMAS[schema]["properties"]
    if not isinstance(body, dict) or body.keys() - known.keys():
        raise BadRequest(f"Send a JSON object with no other fields than {', '.join(known)}.")
    return body


def _text(change: Values, name: str) -> str | None:
    if name not in change:
        return None
    if not isinstance(change[name], str | None):
        raise BadRequest(f"{name}: give a text, or null to remove it.")
    return change[name] or ""


def _labels(change: Values) -> Values:
    blanks: Values = {"people": [], "favourite": False, "rating": 0}
    labels = {
        name: blanks[name] if change[name] is None else change[name] for name in blanks if name in change
    }
    people = labels.get("people", [])
    if not isinstance(people, list) or not all(isinstance(each, str) for each in people):
        raise BadRequest("people: give a list of names.")
    if type(labels.get("favourite", False)) is not bool or type(labels.get("rating", 0)) is not int:
        raise BadRequest("Give favourite as true or false, and rating as a whole number or null.")
    return labels


def _categories(paths: Any) -> list[str]:
    if (
        not isinstance(paths, list)
        or len(paths) > MOST_CATEGORIES
        or not all(isinstance(each, str) for each in paths)
    ):
        raise BadRequest(f'categories: give a list of up to {MOST_CATEGORIES} texts, like ["Travel/Italy"].')
    return paths
