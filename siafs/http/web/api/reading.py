"""The routes that give JSON and change nothing."""

from flask import Blueprint, request
from werkzeug.exceptions import BadRequest

from siafs.http.web import arguments
from siafs.http.web.api.route_docs import QUERY, gives, lists, parameter
from siafs.http.web.arguments import LARGEST_NUMBER, limit, offset_cursor, query_text
from siafs.http.web.protection import owner_only
from siafs.http.web.reads import documents, files, groups, photos
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import current_visit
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
    return photos.list_photos(
        current_visit(), query_text(), limit(), place, newest_first=order == "newest"
    )._asdict()


@routes.get("/photos/<number:id>")
@gives("Photo")
def get_photo(id: int) -> Values:
    """A photo, with its files."""
    context = current_visit()
    photo = photos.describe_photo(context, photos.require_photo(context, id))
    return photo | {"pages": documents.pages_of_photo(context, id)}


@routes.get("/files")
@lists("File", QUERY)
def list_files() -> Values:
    """The files that match a query, newest photo first."""
    return files.list_files(current_visit(), query_text(), limit(), arguments.file_cursor())._asdict()


@routes.get("/files/<number:id>")
@gives("File")
def get_file(id: int) -> Values:
    """A file at its current version, with its metadata."""
    context = current_visit()
    return files.describe_file(context, *files.require_file(context, id), details=True)


@routes.get("/files/<number:id>/versions")
@lists("Version")
def list_versions(id: int) -> Values:
    """A file's versions, newest first. Visitors get the current one alone."""
    return files.list_versions(current_visit(), id, limit(), offset_cursor())._asdict()


@routes.get("/versions/<number:seq>")
@gives("Version")
def get_version(seq: int) -> Values:
    """A version, with its metadata."""
    context = current_visit()
    return files.describe_version(context, *files.require_version(context, seq), details=True)


@routes.get("/categories")
@lists("Category", _PARENT)
def list_categories() -> Values:
    """The categories of every level, by name."""
    return groups.list_categories(
        current_visit(), arguments.number("parent"), limit(), offset_cursor()
    )._asdict()


@routes.get("/categories/<number:id>")
@gives("Category")
def get_category(id: int) -> Values:
    """A category."""
    context = current_visit()
    return groups.describe_category(context, groups.require_category(context, id))


@routes.get("/cameras")
@lists("Camera")
def list_cameras() -> Values:
    """The cameras, by name."""
    return groups.list_cameras(current_visit(), limit(), offset_cursor())._asdict()


@routes.get("/documents")
@lists("Document")
def list_documents() -> Values:
    """The documents, by institution and title."""
    return documents.list_documents(current_visit(), limit(), offset_cursor())._asdict()


@routes.get("/documents/<number:id>")
@gives("Document")
def get_document(id: int) -> Values:
    """A document, with its institution and platform."""
    context = current_visit()
    return documents.describe_document(context, documents.require_document(context, id))


@routes.get("/documents/<number:id>/pages")
@lists("Page")
def list_pages(id: int) -> Values:
    """A document's pages, in order."""
    context = current_visit()
    documents.require_document(context, id)
    return documents.list_pages(context, id, limit(), offset_cursor())._asdict()


@routes.get("/documents/<number:id>/observations")
@lists("Observation")
def list_document_observations(id: int) -> Values:
    """A document's observations, by page and time."""
    context = current_visit()
    documents.require_document(context, id)
    return documents.list_observations(context, id, None, limit(), offset_cursor())._asdict()


@routes.get("/pages/<page:id>")
@gives("Page")
def get_page(id: str) -> Values:
    """A page."""
    return documents.require_page(current_visit(), id)


@routes.get("/pages/<page:id>/observations")
@lists("Observation")
def list_page_observations(id: str) -> Values:
    """A page's observations, by time."""
    context = current_visit()
    page = documents.require_page(context, id)
    return documents.list_observations(context, page["document"], id, limit(), offset_cursor())._asdict()


@routes.get("/health")
@owner_only
@gives("Health")
def get_health() -> Values:
    """Copies per mirror, the last scrub, known damage and held files."""
    return health_of(current_visit().repo)
