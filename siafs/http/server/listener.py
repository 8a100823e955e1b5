"""The listening socket and its threads."""

import contextlib
import errno
import logging
import ssl
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from wsgiref.types import WSGIApplication

from cheroot import wsgi
from cheroot.server import HTTPConnection
from cheroot.ssl.builtin import BuiltinSSLAdapter

from siafs.http.server.request_body import Gateway
from store.base.errors import InvalidInputError, SiafsError

log = logging.getLogger(__name__)

_THREADS = 32
_SILENT_SECONDS = 60
_MOST_HEADER_BYTES = 64 * 1024


class Certificate(NamedTuple):
    chain: Path
    key: Path | None = None  # None where the chain's file holds the key too.


class _Tls(BuiltinSSLAdapter):
    def wrap(self, sock: Any) -> Any:
        """cheroot shakes hands as it accepts, where one silent client would hold up all the others."""
        secured = self.context.wrap_socket(sock, server_side=True, do_handshake_on_connect=False)
        return secured, {"wsgi.url_scheme": "https", "HTTPS": "on"}


class _Connection(HTTPConnection):
    def communicate(self) -> Any:
        if isinstance(self.socket, ssl.SSLSocket) and self.socket.version() is None:
            try:
                self.socket.do_handshake()
            except OSError:
                return False
        return super().communicate()  # type: ignore[no-untyped-call]


class _Server(wsgi.Server):
    ConnectionClass = _Connection
    max_request_header_size = _MOST_HEADER_BYTES
    keep_alive_conn_limit = 200
    expiration_interval = 0.1

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        log.log(level, "%s", msg, exc_info=traceback)


@contextlib.contextmanager
def listening(
    app: WSGIApplication, host: str, port: int, certificate: Certificate | None = None
) -> Iterator[str]:
    """Serve in other threads while the block runs. Gives the address, with the real port if `port` is 0."""
    server = _Server(
        (host, port),
        app,
        _THREADS,
        "siafs",
        request_queue_size=128,
        timeout=_SILENT_SECONDS,
        shutdown_timeout=3,
    )
    server.gateway = Gateway
    if certificate:
        server.ssl_adapter = _tls(certificate)
    try:
        server.prepare()
    except OSError as error:
        if f" {errno.EADDRINUSE}]" in str(error):  # cheroot keeps only the text, which differs by system.
            raise SiafsError(f"Port {port} on {host} is in use. Choose another with --port.") from None
        cause = str(error).rpartition("] ")[2].rstrip(")")
        raise SiafsError(f"Cannot listen on {host}, port {port}: {cause}. Check --host and --port.") from None
    thread = threading.Thread(target=server.serve, name="http")
    thread.start()
    try:
        name = f"[{host}]" if ":" in host else host
        yield f"{'https' if certificate else 'http'}://{name}:{server.bind_addr[1]}"
    finally:
        server.stop()
        thread.join()


def _tls(certificate: Certificate) -> BuiltinSSLAdapter:
    chain, key = certificate
    try:
        return _Tls(str(chain), str(key or chain))
    except OSError as error:
        cause = "not a certificate with its key" if isinstance(error, ssl.SSLError) else error.strerror
        raise InvalidInputError(f"{chain}: {cause}. Give --tls-cert and --tls-key as PEM files.") from None
