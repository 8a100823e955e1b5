"""A mount with no driver: a server on loopback, with the system's own WebDAV client connected to it."""

import secrets
from collections.abc import Callable
from pathlib import Path

from siafs.http.dav.app import create_app
from siafs.http.server.access import Access
from siafs.http.server.auth_middleware import AuthMiddleware
from siafs.http.server.listener import listening
from siafs.http.server.serving import wait_for_signal
from siafs.mount import webdav_client
from store.core.repository import Repository
from views.tree import Tree


def serve_as_drive(repo: Repository, tree: Tree, folder: Path, on_ready: Callable[[], None]) -> None:
    """Blocks until the drive is ejected or a signal comes. Main thread only."""
    access = Access("127.0.0.1", None, False, ())
    # In place of a password, which neither client takes without a prompt or a change to the registry.
    prefix = f"/siafs-{secrets.token_hex(12)}"
    dav = create_app(tree, prefix)
    with listening(AuthMiddleware(access, dav, dav), access.host, 0) as url:
        try:
            webdav_client.connect(url + prefix, folder, repo.root.name)
            wait_for_signal(on_ready, lambda: webdav_client.is_connected(folder))
        finally:
            webdav_client.disconnect(folder)  # While the server can still take what the client has cached.
