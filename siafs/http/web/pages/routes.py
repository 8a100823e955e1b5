"""The gallery's addresses. Templates get only what `siafs.http.web.reads` gives, so they cannot show too much."""

from bisect import bisect_left
from urllib.parse import urlencode

from flask import Blueprint, redirect, render_template
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from siafs.http.web import arguments
from siafs.http.web.pages.timeline import PAGE_SIZE, link_back, paged_link, read_timeline
from siafs.http.web.protection import owner_only
from siafs.http.web.reads import documents, files, groups, photos
from siafs.http.web.reads.listing import Listing, Values
from siafs.http.web.reads.text import describe_text
from siafs.http.web.request_context import context
from siafs.operations.status import health_of
from store.core.catalog.reads.categories import ROOT, lineage
from store.core.catalog.reads.photos import Photo
from store.library.search.queries import place_of
from store.library.search.syntax import QueryError

routes = Blueprint("pages", __name__)

_CARDS = 60
_VERSIONS = 50


@routes.get("/")
def timeline() -> ResponseReturnValue:
    try:
        return render_template("timeline.html", timeline=read_timeline(arguments.query_text()))
    except QueryError as mistake:
        return render_template("mistake.html", mistake=mistake)


@routes.get("/photos/<number:id>")
def photo(id: int) -> ResponseReturnValue:
    text = arguments.query_text()
    found = photos.require_photo(id)
    values = photos.describe_photo(found)
    cover = photos.cover_file(values)
    seq = arguments.number("seq") or (cover and cover["seq"])
    shown, turns = _shown_page(seq) if seq else (None, {})
    if shown and shown["photo"] != id:
        raise NotFound
    current = shown and files.require_file(shown["file"])[1].seq
    return render_template(
        "photo.html",
        photo=values,
        shown=shown,
        file=shown and files.describe_file(*files.require_file(shown["file"]), details=True),
        versions=shown and files.list_versions(shown["file"], _VERSIONS, arguments.offset_cursor()),
        pages=[each for each in documents.pages_of_photo(id) if shown and each["file_page"] == shown["page"]],
        text=shown and shown["seq"] == current and describe_text(shown["file"], shown["page"], text),
        back=link_back(found, text),
        previous=turns.get("previous") or _neighbour(found, text, older=False),
        next=turns.get("next") or _neighbour(found, text, older=True),
    )


@routes.get("/categories")
def categories() -> ResponseReturnValue:
    listing = groups.list_categories(ROOT, _CARDS, arguments.offset_cursor())
    return render_template("categories.html", categories=listing.items, more=_more(listing))


@routes.get("/categories/<number:id>")
def category(id: int) -> ResponseReturnValue:
    values = groups.describe_category(groups.require_category(id))
    return render_template(
        "category.html",
        category=values,
        above=lineage(context.session, id)[:-1],
        below=groups.list_categories(id, _CARDS),
        timeline=read_timeline(values["query"]),
    )


@routes.get("/categories/<number:id>/subcategories")
def subcategories(id: int) -> ResponseReturnValue:
    parent = groups.require_category(id)
    listing = groups.list_categories(id, _CARDS, arguments.offset_cursor())
    return render_template("categories.html", parent=parent, categories=listing.items, more=_more(listing))


@routes.get("/cameras")
def cameras() -> ResponseReturnValue:
    listing = groups.list_cameras(_CARDS, arguments.offset_cursor())
    return render_template("cameras.html", cameras=listing.items, more=_more(listing))


@routes.get("/documents")
def all_documents() -> ResponseReturnValue:
    listing = documents.list_documents(_CARDS, arguments.offset_cursor())
    return render_template("documents.html", documents=listing.items, more=_more(listing))


@routes.get("/documents/<number:id>")
def document(id: int) -> ResponseReturnValue:
    values = documents.describe_document(id)
    if number := arguments.number("page"):
        return redirect(f"/documents/{id}/pages/{min(number, values['pages'])}")
    listing = documents.list_pages(id, PAGE_SIZE, arguments.offset_cursor())
    return render_template("document.html", document=values, pages=listing.items, more=_more(listing))


@routes.get("/documents/<number:id>/pages/<number:number>")
def reader(id: int, number: int) -> ResponseReturnValue:
    values = documents.describe_document(id)
    if number < 1 or not (pages := documents.list_pages(id, 2, number - 1).items):
        raise NotFound
    observations = documents.list_observations(id, pages[0]["id"], arguments.MOST_ITEMS)
    following: Values | None = pages[1]["file"] if len(pages) > 1 else None
    scan = pages[0]["file"]
    text = scan and describe_text(scan["id"], scan.get("page", 1), arguments.query_text())
    return render_template(
        "reader.html",
        text=text,
        document=values,
        page=pages[0],
        following=following,
        observations=observations.items,
    )


@routes.get("/upload")
@owner_only
def upload() -> ResponseReturnValue:
    return render_template("upload.html")


@routes.get("/health")
@owner_only
def state() -> ResponseReturnValue:
    return render_template("health.html", health=health_of(context.repo))


def _shown_page(seq: int) -> tuple[Values, dict[str, str]]:
    """The version at the page that is asked for or else the nearest, and the links to the pages before and after it."""
    photo, version = files.require_version(seq)
    pages = files.pages_for_viewer(photo, version)
    at = min(bisect_left(pages, arguments.number("page") or 1), len(pages) - 1)
    turns = {
        name: paged_link(seq=str(seq), page=str(pages[index]))
        for name, index in (("previous", at - 1), ("next", at + 1))
        if 0 <= index < len(pages)
    }
    return files.describe_version(photo, version, details=True, page=pages[at]), turns


def _more(listing: Listing) -> str | None:
    return listing.next_cursor and paged_link(cursor=listing.next_cursor)


def _neighbour(photo: Photo, text: str, *, older: bool) -> str | None:
    try:
        found = photos.photos_from(text, 1, place_of(photo), newest_first=older)
    except QueryError:
        return None
    return f"/photos/{found[0].id}{'?' + urlencode({'q': text}) if text else ''}" if found else None
