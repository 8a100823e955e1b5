"""Every request passes here first, and goes on to WebDAV or the gallery with `environ["siafs.owner"]` set."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from siafs.http.dav.paths import PREFIX
from siafs.http.server.access import Access, is_cross_site_write
from siafs.http.server.passwords import GUESS_SECONDS, Password, PasswordCheck

_LOCAL_PATH = re.compile(r"/(?!/)[\w\-./?&=%+:,~]*", re.ASCII)


@dataclass(frozen=True, slots=True)
class _Reply:
    status: HTTPStatus
    text: str
    headers: Sequence[tuple[str, str]] = ()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        body = f"{self.text}\n".encode() if self.text else b""
        plain = [
            ("Content-Type", "text/plain"),
            ("Content-Length", str(len(body))),
            ("Cache-Control", "no-store"),
        ]
        start_response(f"{self.status.value} {self.status.phrase}", [*plain, *self.headers])
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]


class AuthMiddleware:
    def __init__(self, access: Access, dav: WSGIApplication, gallery: WSGIApplication) -> None:
        self._access = access
        self._password = Password(access.password) if access.password else None
        self._dav = dav
        self._gallery = gallery

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return self._choose(environ)(environ, start_response)

    def _choose(self, environ: WSGIEnvironment) -> WSGIApplication:
        if not self._access.answers_to(environ.get("HTTP_HOST", "")):
            advice = "This server does not answer to that name. Start it with --allow-host NAME."
            return _Reply(HTTPStatus.FORBIDDEN, advice)
        if is_cross_site_write(environ):
            return _Reply(HTTPStatus.FORBIDDEN, "Another site may not change this archive.")
        path = environ["PATH_INFO"]
        if environ["REQUEST_METHOD"] == "OPTIONS" and path == "/":  # Windows asks here before it connects.
            offer = [("DAV", "1,2"), ("MS-Author-Via", "DAV"), ("Allow", "OPTIONS, GET, HEAD")]
            return _Reply(HTTPStatus.OK, "", offer)
        is_dav = path == PREFIX or path.startswith(f"{PREFIX}/")
        if refusal := self._identify(environ, owner_only=is_dav or path == "/login"):
            return refusal
        if path == "/login":
            wanted = parse_qs(environ.get("QUERY_STRING", "")).get("next", ["/"])[0]
            return _Reply(
                HTTPStatus.SEE_OTHER, "", [("Location", wanted if _LOCAL_PATH.fullmatch(wanted) else "/")]
            )
        return self._dav if is_dav else self._gallery

    def _identify(self, environ: WSGIEnvironment, *, owner_only: bool) -> _Reply | None:
        result = self._password.check(environ) if self._password else PasswordCheck.RIGHT
        environ["siafs.owner"] = result is PasswordCheck.RIGHT
        if self._password is None or result is PasswordCheck.RIGHT:
            return None
        if result is PasswordCheck.ABSENT and self._access.public and not owner_only:
            return None
        if result is PasswordCheck.THROTTLED:
            wait = [("Retry-After", str(GUESS_SECONDS))]
            return _Reply(HTTPStatus.TOO_MANY_REQUESTS, "Too many wrong passwords. Wait a minute.", wait)
        challenges = self._password.challenges(stale=result is PasswordCheck.STALE)
        return _Reply(HTTPStatus.UNAUTHORIZED, "Give the archive's password, with any user name.", challenges)
