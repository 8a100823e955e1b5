"""The gallery and the API as one WSGI application."""

import mimetypes

from flask import Flask, g, request
from flask.json.provider import DefaultJSONProvider
from flask.typing import ResponseReturnValue

from siafs.http.web.api import (
    content,
    editing,
    export,
    iiif,
    iiif_image,
    openapi,
    purging,
    reading,
    uploading,
)
from siafs.http.web.arguments import NumberConverter, PageIdConverter
from siafs.http.web.failures import answer_failure
from siafs.http.web.pages import routes as pages
from siafs.http.web.pages.templating import prepare_templates
from siafs.http.web.protection import add_headers, admit
from siafs.http.web.request_context import RequestContext, current_viewer
from store.core.repository import Repository
from views.tree import Tree


class _Json(DefaultJSONProvider):
    sort_keys = False


class _Gallery(Flask):
    json_provider_class = _Json

    def __init__(self, repo: Repository) -> None:
        super().__init__(__name__)
        self._repo = repo

    def dispatch_request(self) -> ResponseReturnValue:
        if request.endpoint == "static":
            return super().dispatch_request()
        self._repo.head()  # Catches up with a rebuilt catalog, or with a writer that died after its commit.
        with self._repo.reading() as session:
            g.context = RequestContext(self._repo, session, current_viewer())
            return super().dispatch_request()


def create_app(repo: Repository, tree: Tree, *, public: bool) -> Flask:
    """A caller is the owner only if `environ["siafs.owner"]` is True."""
    mimetypes.add_type("text/javascript", ".js")  # The Windows registry may say otherwise.
    app = _Gallery(repo)
    app.config.update(PUBLIC=public, READ_ONLY=tree.read_only)
    app.url_map.converters.update(number=NumberConverter, page=PageIdConverter)
    app.url_map.merge_slashes = False
    for part in (openapi, reading, content, export, iiif, iiif_image, editing, purging, uploading):
        app.register_blueprint(part.routes, url_prefix=openapi.PREFIX)
    app.register_blueprint(pages.routes)
    prepare_templates(app)
    app.before_request(admit)
    app.after_request(add_headers)
    app.register_error_handler(Exception, answer_failure)
    return app
