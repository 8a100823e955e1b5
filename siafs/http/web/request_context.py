"""The archive, the catalog session and the viewer of the running request."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

from flask import g, request
from werkzeug.local import LocalProxy

from siafs.http.web.permissions import Viewer
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.derived.renditions import named_sizes
from store.library.listings import Listings
from store.media.rendering.sizes import Size

ZOOM = "zoom"
_GALLERY_SIZES = {"tile": Size(400, 400), ZOOM: Size(3200, 3200)}


@dataclass
class RequestContext:
    repo: Repository
    session: Session
    viewer: Viewer

    @cached_property
    def listings(self) -> Listings:
        return Listings(self.repo, self.session, visitor=not self.viewer.owner)

    @cached_property
    def sizes(self) -> dict[str, Size]:
        """The named rendition sizes, smallest first. The owner's settings may replace any of them."""
        sizes = _GALLERY_SIZES | named_sizes(self.repo)
        return dict(sorted(sizes.items(), key=lambda each: each[1].width * each[1].height))


def current_viewer() -> Viewer:
    """The server in front has checked the password."""
    return Viewer(owner=request.environ.get("siafs.owner") is True)


# Like Flask's `request`, it stands for that of the running request. A streamed answer outlives it.
context = cast(RequestContext, LocalProxy(lambda: g.context))
