"""One server, from its first request to the last check-in."""

import contextlib
import logging
import signal
import time
from collections.abc import Callable
from wsgiref.types import WSGIApplication

from siafs.http.dav import app as dav
from siafs.http.server.access import Access
from siafs.http.server.auth_middleware import AuthMiddleware
from siafs.http.server.listener import Certificate, listening
from siafs.http.web import app as gallery
from siafs.mount.logfile import log_path, logging_to
from store.core.repository import Repository
from views.staging.reports import SyncReport
from views.tree import Tree

log = logging.getLogger(__name__)


def run_server(
    repo: Repository,
    tree: Tree,
    access: Access,
    port: int,
    certificate: Certificate | None,
    on_ready: Callable[[str], None],
) -> SyncReport:
    """Blocks until Ctrl-C or SIGTERM, and then checks in what is staged. Main thread only."""
    with logging_to(log_path(repo.root, "serve"), echo=True):
        try:
            app = create_app(repo, tree, access)
            tree.start()
            with listening(app, access.host, port, certificate) as url:
                log.info("Serving on %s", url)
                wait_for_signal(lambda: on_ready(url))
        finally:
            report = tree.stop()
        log.info("Stopped serving")
        return report


def create_app(repo: Repository, tree: Tree, access: Access) -> WSGIApplication:
    return AuthMiddleware(access, dav.create_app(tree), gallery.create_app(repo, tree, public=access.public))


def wait_for_signal(on_waiting: Callable[[], None], is_needed: Callable[[], bool] = lambda: True) -> None:
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {number: signal.getsignal(number) for number in numbers}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            for number in numbers:
                if number in (signal.SIGINT, signal.SIGTERM) or before[number] != signal.SIG_IGN:  # nohup
                    signal.signal(number, signal.default_int_handler)
            on_waiting()
            while is_needed():
                time.sleep(1)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
