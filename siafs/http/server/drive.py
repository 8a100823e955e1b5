"""A mount with no driver: a server on loopback, with the system's own WebDAV client connected to it."""

from collections.abc import Callable
from pathlib import Path

from siafs.http.dav.paths import PREFIX
from siafs.http.server.access import Access
from siafs.http.server.listener import listening
from siafs.http.server.serving import create_app, wait_for_signal
from siafs.mount import webdav_client
from store.core.repository import Repository
from views.tree import Tree


def serve_as_drive(repo: Repository, tree: Tree, folder: Path, on_ready: Callable[[], None]) -> None:
    """Blocks until the drive is ejected or a signal comes. Main thread only."""
    access = Access("127.0.0.1", None, False, ())
    with listening(create_app(repo, tree, access), access.host, 0) as url:
        try:
            webdav_client.connect(url + PREFIX, folder, repo.root.name)
            wait_for_signal(on_ready, lambda: webdav_client.is_connected(folder))
        finally:
            webdav_client.disconnect(folder)  # While the server can still take what the client has cached.
