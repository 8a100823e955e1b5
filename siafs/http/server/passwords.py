"""The owner's password, by Basic and by Digest: Windows will not send Basic over plain HTTP."""

import base64
import enum
import hashlib
import hmac
import secrets
import threading
import time
from urllib.parse import unquote, urlsplit
from urllib.request import parse_http_list
from wsgiref.types import WSGIEnvironment

MOST_GUESSES = 30
GUESS_SECONDS = 60

_REALM = "siafs"
_NONCE_SECONDS = 3600
_ADDRESSES_KEPT = 10_000


class PasswordCheck(enum.Enum):
    ABSENT = enum.auto()
    RIGHT = enum.auto()
    WRONG = enum.auto()
    STALE = enum.auto()  # Right, for a nonce that has expired.
    THROTTLED = enum.auto()


class Password:
    """Any user name goes with it."""

    def __init__(self, password: str) -> None:
        self._spellings = [password.encode("utf-8", "surrogateescape")]
        if not password.isascii() and max(password) <= "\xff":  # As older clients send it.
            self._spellings.append(password.encode("latin-1"))
        self._key = secrets.token_bytes(32)
        self._guesses: dict[str, set[int]] = {}
        self._period = 0
        self._lock = threading.Lock()

    def check(self, environ: WSGIEnvironment) -> PasswordCheck:
        header = environ.get("HTTP_AUTHORIZATION")
        if not header:
            return PasswordCheck.ABSENT
        scheme, _, credentials = header.partition(" ")
        with self._lock:
            guesses = self._recent_guesses(environ.get("REMOTE_ADDR", ""))
            if len(guesses) >= MOST_GUESSES:
                return PasswordCheck.THROTTLED
            try:
                is_digest = scheme.lower() == "digest"
                result = self._digest(credentials, environ) if is_digest else self._basic(scheme, credentials)
            except (ValueError, KeyError):
                result = PasswordCheck.WRONG
            if result is PasswordCheck.WRONG:
                guesses.add(hash(header))  # A client that repeats one old password is not guessing.
            return result

    def challenges(self, *, stale: bool = False) -> list[tuple[str, str]]:
        digest = (
            f'Digest realm="{_REALM}", nonce="{self._nonce(int(time.time()))}", algorithm=MD5, qop="auth"'
        )
        return [
            ("WWW-Authenticate", digest + (", stale=true" if stale else "")),
            ("WWW-Authenticate", f'Basic realm="{_REALM}", charset="UTF-8"'),
        ]

    def _basic(self, scheme: str, credentials: str) -> PasswordCheck:
        given = base64.b64decode(credentials).partition(b":")[2]
        right = scheme.lower() == "basic" and any(hmac.compare_digest(given, own) for own in self._spellings)
        return PasswordCheck.RIGHT if right else PasswordCheck.WRONG

    def _digest(self, credentials: str, environ: WSGIEnvironment) -> PasswordCheck:
        pairs = (field.split("=", 1) for field in parse_http_list(credentials))
        fields = {key.strip().lower(): value.strip().strip('"') for key, value in pairs}
        if _resource(fields["uri"]) != _resource(environ["REQUEST_URI"]):
            return PasswordCheck.WRONG
        request = _md5(environ["REQUEST_METHOD"], fields["uri"])
        session = [fields[key] for key in ("nonce", "nc", "cnonce", "qop")]
        # Windows sends "DOMAIN\user" without escaping the backslash, which the parser then drops.
        unescaped = credentials.partition('username="')[2].partition('"')[0]
        expected = (
            _md5(_md5(user, _REALM, own.decode("latin-1")), *session, request)
            for user in (fields["username"], unescaped)
            for own in self._spellings
        )
        if not any(hmac.compare_digest(fields["response"].encode(), value.encode()) for value in expected):
            return PasswordCheck.WRONG
        issued = int(fields["nonce"].partition("-")[0])
        ours = hmac.compare_digest(fields["nonce"].encode(), self._nonce(issued).encode())
        return PasswordCheck.RIGHT if ours and time.time() - issued < _NONCE_SECONDS else PasswordCheck.STALE

    def _nonce(self, issued: int) -> str:
        return f"{issued}-{hmac.new(self._key, b'%d' % issued, 'sha256').hexdigest()[:32]}"

    def _recent_guesses(self, address: str) -> set[int]:
        now = int(time.monotonic())
        if now - self._period >= GUESS_SECONDS or len(self._guesses) > _ADDRESSES_KEPT:
            self._guesses, self._period = {}, now
        return self._guesses.setdefault(address, set())


def _resource(url: str) -> str:
    return unquote(urlsplit(url).path).rstrip("/")


def _md5(*parts: str) -> str:
    return hashlib.md5(":".join(parts).encode("latin-1"), usedforsecurity=False).hexdigest()
