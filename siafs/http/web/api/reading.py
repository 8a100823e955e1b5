"""The routes that give JSON and change nothing."""

from flask import Blueprint, request
from werkzeug.exceptions import BadRequest

from siafs.http.web import arguments
from siafs.http.web.api.route_docs import QUERY, gives, lists, parameter
from siafs.http.web.arguments import LARGEST_NUMBER, limit, offset_cursor, query_text
from siafs.http.web.protection import owner_only
from siafs.http.web.reads import documents, files, groups, photos
from siafs.http.web.reads.listing import Values
from siafs.http.web.reads.text import files_with_hits
from siafs.http.web.request_context import context
from siafs.operations.status import health_of

routes = Blueprint("reading", __name__)

_ORDERS = ["newest", "oldest"]
_ORDER = parameter("order", "Which end of the timeline comes first.", enum=_ORDERS, default="newest")
_PARENT = parameter(
    "parent",
    "Only those right below this category; 0 for the top.",
    "integer",
    minimum=0,
    maximum=LARGEST_NUMBER,
)


@routes.get("/photos")
@lists("Photo", QUERY, _ORDER)
def list_photos() -> Values:
    """The photos that match a query, in the timeline's order."""
    order = request.args.get("order", "newest")
    if order not in _ORDERS:
        raise BadRequest("order: give newest or oldest.")
    place = arguments.place_cursor()
    return photos.list_photos(query_text(), limit(), place, newest_first=order == "newest")._asdict()


@routes.get("/photos/<number:id>")
@gives("Photo")
def get_photo(id: int) -> Values:
    """A photo, with its files."""
    photo = photos.describe_photo(photos.require_photo(id))
    return photo | {"pages": documents.pages_of_photo(id)}


@routes.get("/files")
@lists("File", QUERY)
def list_files() -> Values:
    """The files that match a query, newest photo first."""
    listing = files.list_files(query_text(), limit(), arguments.file_cursor())
    return listing._replace(items=files_with_hits(query_text(), listing.items))._asdict()


@routes.get("/files/<number:id>")
@gives("File")
def get_file(id: int) -> Values:
    """A file at its current version, with its metadata."""
    return files.describe_file(*files.require_file(id), details=True)


@routes.get("/files/<number:id>/versions")
@lists("Version")
def list_versions(id: int) -> Values:
    """A file's versions, newest first. Visitors get the current one alone."""
    return files.list_versions(id, limit(), offset_cursor())._asdict()


@routes.get("/versions/<number:seq>")
@gives("Version")
def get_version(seq: int) -> Values:
    """A version, with its metadata."""
    return files.describe_version(*files.require_version(seq), details=True)


@routes.get("/categories")
@lists("Category", _PARENT)
def list_categories() -> Values:
    """The categories of every level, by name."""
    return groups.list_categories(arguments.number("parent"), limit(), offset_cursor())._asdict()


@routes.get("/categories/<number:id>")
@gives("Category")
def get_category(id: int) -> Values:
    """A category."""
    return groups.describe_category(groups.require_category(id))


@routes.get("/cameras")
@lists("Camera")
def list_cameras() -> Values:
    """The cameras, by name."""
    return groups.list_cameras(limit(), offset_cursor())._asdict()


@routes.get("/documents")
@lists("Document")
def list_documents() -> Values:
    """The documents, by institution and title."""
    return documents.list_documents(limit(), offset_cursor())._asdict()


@routes.get("/documents/<number:id>")
@gives("Document")
def get_document(id: int) -> Values:
    """A document, with its institution and platform."""
    return documents.describe_document(id)


@routes.get("/documents/<number:id>/pages")
@lists("Page")
def list_pages(id: int) -> Values:
    """A document's pages, in order."""
    documents.require_document(id)
    return documents.list_pages(id, limit(), offset_cursor())._asdict()


@routes.get("/documents/<number:id>/observations")
@lists("Observation")
def list_document_observations(id: int) -> Values:
    """A document's observations, by page and time."""
    documents.require_document(id)
    return documents.list_observations(id, None, limit(), offset_cursor())._asdict()


@routes.get("/pages/<page:id>")
@gives("Page")
def get_page(id: str) -> Values:
    """A page."""
    return documents.require_page(id)


@routes.get("/pages/<page:id>/observations")
@lists("Observation")
def list_page_observations(id: str) -> Values:
    """A page's observations, by time."""
    page = documents.require_page(id)
    return documents.list_observations(page["document"], id, limit(), offset_cursor())._asdict()


@routes.get("/health")
@owner_only
@gives("Health")
def get_health() -> Values:
    """Copies per mirror, the last scrub, known damage and held files."""
    return health_of(context.repo)
