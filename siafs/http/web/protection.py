"""What guards every route: who may call it, and the headers of its answer.

Host names, the password and writes from other sites are checked before a request gets here.
"""

from collections.abc import Callable
from typing import TypeVar

from flask import Response, current_app, request
from werkzeug.exceptions import Forbidden, NotFound

from siafs.http.web.request_context import current_viewer

View = TypeVar("View", bound=Callable[..., object])

READING_METHODS = ("GET", "HEAD", "OPTIONS")

_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_DATA_POLICY = "sandbox; default-src 'none'; frame-ancestors 'none'"


def owner_only(view: View) -> View:
    """For a visitor there is no such address. Writes need no mark."""
    view.owner_only = True  # type: ignore[attr-defined]
    return view


def is_owner_only(view: object) -> bool:
    return getattr(view, "owner_only", False)


def admit() -> None:
    owner, writes = current_viewer().owner, request.method not in READING_METHODS
    if not owner and not current_app.config["PUBLIC"]:
        raise Forbidden("This archive is not public; sign in at /login.")
    if not owner and writes:
        raise Forbidden("Visitors can only look; sign in at /login to change anything.")
    if not owner and is_owner_only(current_app.view_functions.get(request.endpoint or "")):
        raise NotFound
    if writes and current_app.config["READ_ONLY"]:
        raise Forbidden("The server was started with --read-only; start it without to change anything.")


def add_headers(response: Response) -> Response:
    is_page = response.mimetype == "text/html"  # Stored files are never sent as that.
    response.headers["Content-Security-Policy"] = _PAGE_POLICY if is_page else _DATA_POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    # Private for visitors too: the owner gets other answers at the same addresses.
    response.headers.setdefault("Cache-Control", "private, no-cache")
    if current_viewer().owner:
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    elif request.path.startswith("/api/"):
        response.headers["Access-Control-Allow-Origin"] = "*"  # For IIIF viewers on other sites.
        # Their Accept header names a profile in quotes, for which a browser asks first.
        response.headers["Access-Control-Allow-Headers"] = "Accept, Range, If-Range, If-None-Match"
        response.headers["Access-Control-Expose-Headers"] = "Accept-Ranges, Content-Range, ETag"
    return response
