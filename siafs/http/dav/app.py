"""The WSGI application behind /dav/. It trusts its caller: siafs.server decides who gets here."""

import io
import logging
import re
from collections.abc import Iterable
from http import HTTPStatus
from stat import S_IWUSR
from typing import Any
from urllib.parse import quote, unquote, urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from wsgidav.dav_error import DAVError
from wsgidav.dav_provider import DAVProvider
from wsgidav.error_printer import ErrorPrinter
from wsgidav.request_resolver import RequestResolver
from wsgidav.wsgidav_app import WsgiDAVApp

from siafs.http.dav import resources
from siafs.http.dav.content import BLOCK_SIZE
from siafs.http.dav.errors import as_status
from siafs.http.dav.paths import PREFIX, to_dav, to_tree
from views.tree import Tree

MOST_XML_BYTES = 1 << 20

_FOLDER_PAGE = b"This is a WebDAV folder. Connect to it with Finder, Explorer or another file manager.\n"
_SAFETY_HEADERS = [  # A stored page or SVG must not run as the gallery, nor be embedded by another site.
    ("Content-Security-Policy", "sandbox; default-src 'none'; img-src 'self'; media-src 'self'"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Cache-Control", "private, no-cache"),
]


def create_app(tree: Tree, prefix: str = PREFIX) -> WSGIApplication:
    logging.getLogger("wsgidav").setLevel(logging.CRITICAL)  # It logs a traceback for each refused upload.
    dav = WsgiDAVApp(
        {
            "provider_mapping": {prefix: _Provider(tree)},
            "middleware_stack": [ErrorPrinter, RequestResolver],
            "hotfixes": {"re_encode_path_info": False},
            "honor_mtime_header": True,
            "block_size": BLOCK_SIZE,
            "suppress_version_info": True,
            "logging": {"enable": False},
            "verbose": 1,
        }
    )

    def app(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
            if environ.get(resources.CREATED) and status.startswith("204"):
                status = "201 Created"
            return start_response(status, headers + _SAFETY_HEADERS, exc_info)

        if ".." in environ["PATH_INFO"].split("/"):  # wsgidav's own refusal lacks the body that it announces.
            start("400 Bad Request", [("Content-Length", "0")])
            return []
        environ["PATH_INFO"] = to_dav(_as_text(environ["PATH_INFO"]))
        environ["wsgidav.auth.user_name"] = "owner"
        environ["wsgidav.all_input_read"] = 1  # The server skips what is left, and keeps the connection.
        answer: Iterable[bytes] = dav(environ, start)
        return answer

    return app


class _Provider(DAVProvider):  # type: ignore[misc]
    def __init__(self, tree: Tree) -> None:
        super().__init__()
        self.tree = tree

    def get_resource_inst(self, path: str | None, environ: WSGIEnvironment) -> Any:
        if path is None:  # The parent of the root.
            return None
        if "%00" in path:
            raise DAVError(HTTPStatus.BAD_REQUEST, "A name cannot hold a zero byte.")
        with as_status():
            try:
                return resources.resource(path, environ, self.tree.stat(to_tree(path)))
            except (FileNotFoundError, NotADirectoryError):
                return None

    def ref_url_to_path(self, ref_url: str) -> str:
        return "/" + ref_url.removeprefix(self.share_path).lstrip("/")

    def custom_request_handler(
        self, environ: WSGIEnvironment, start_response: StartResponse, handler: WSGIApplication
    ) -> Iterable[bytes]:
        method = environ["REQUEST_METHOD"]
        if method in ("GET", "HEAD") and self.is_collection(environ["PATH_INFO"], environ):
            start_response(
                "200 OK", [("Content-Type", "text/plain"), ("Content-Length", str(len(_FOLDER_PAGE)))]
            )
            return [_FOLDER_PAGE if method == "GET" else b""]
        if method != "PUT":
            _read_small_body(environ)
        if method == "LOCK":
            self._require_writable(environ)
        # Finder asks by date alone, and would keep its copy of a file that an older one has replaced.
        environ.pop("HTTP_IF_MODIFIED_SINCE", None)
        if not _is_one_range(environ.get("HTTP_RANGE", "")):
            environ.pop("HTTP_RANGE", None)
        if "HTTP_DESTINATION" in environ:
            environ["HTTP_DESTINATION"] = _destination(environ["HTTP_DESTINATION"])
        return handler(environ, start_response)

    def _require_writable(self, environ: WSGIEnvironment) -> None:
        """Finder locks a file to open it for writing, and learns only from a refusal that it is read-only."""
        found = self.get_resource_inst(environ["PATH_INFO"], environ)
        if self.tree.read_only or (found and not found.attributes.mode & S_IWUSR):
            raise DAVError(HTTPStatus.FORBIDDEN, "This is read-only.")


def _is_one_range(header: str) -> bool:
    """Anything else gets the whole file. wsgidav would answer a reversed range with a negative length."""
    match = re.fullmatch(r"bytes=(?:-[0-9]{1,19}|([0-9]{1,19})-([0-9]{1,19})?)", header)
    return match is not None and (match[2] is None or int(match[1]) <= int(match[2]))


def _as_text(wsgi_text: str) -> str:
    return wsgi_text.encode("latin-1").decode("utf-8", "surrogateescape")


def _destination(header: str) -> str:
    """Encoded twice, since wsgidav decodes it once. The scheme goes, as a proxy may have changed ours."""
    try:
        url = urlsplit(_as_text(header))
    except ValueError:
        raise DAVError(HTTPStatus.BAD_REQUEST, "The Destination is not a URL.") from None
    host = f"//{url.netloc}" if url.netloc else ""
    return host + quote(to_dav(unquote(url.path, errors="surrogateescape")))


def _read_small_body(environ: WSGIEnvironment) -> None:
    """wsgidav would read XML of any size, and overlook XML that comes in chunks."""
    try:
        body = environ["wsgi.input"].read(MOST_XML_BYTES + 1)
    except OSError:
        raise DAVError(HTTPStatus.BAD_REQUEST, "The request was cut off.") from None
    if len(body) > MOST_XML_BYTES:
        raise DAVError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"XML may have {MOST_XML_BYTES} bytes at most.")
    environ["wsgi.input"], environ["CONTENT_LENGTH"] = io.BytesIO(body), str(len(body))
