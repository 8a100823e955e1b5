"""Requests as the applications get them: with bodies that fail when cut off, read in bounded memory.

cheroot's own end quietly when the client goes away, and hold a whole chunk or an unread body in memory.
"""

import io
import re
from typing import Any, BinaryIO
from urllib.parse import unquote

from cheroot import wsgi

_BLOCK = 1 << 18
_LINE_LIMIT = 4096
_CHUNK_HEADER = re.compile(rb"([0-9a-fA-F]{1,15})[ \t]*(;.*)?\r\n")


class CutOffError(ConnectionError):
    """The body ended before its announced end, or its chunks make no sense."""


class Body(io.RawIOBase):
    def __init__(self, connection: BinaryIO, length: int | None) -> None:
        """Without a length, the body comes in chunks."""
        self._connection = connection
        self._left = length or 0
        self._more_chunks = length is None
        self._broken = self._left < 0

    @property
    def finished(self) -> bool:
        return not (self._left or self._more_chunks or self._broken)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._broken:
            raise CutOffError
        self._broken = True  # Until this read has succeeded.
        if self._more_chunks and not self._left:
            self._start_chunk()
        wanted = min(len(buffer), self._left, _BLOCK)
        data = self._connection.read(wanted) if wanted else b""
        self._left -= len(data)
        if len(data) < wanted or (self._more_chunks and not self._left and self._line() != b"\r\n"):
            raise CutOffError
        buffer[: len(data)] = data
        self._broken = False
        return len(data)

    def skip(self) -> None:
        """A client that is still sending would never see the answer if we hung up."""
        try:
            while not self.finished:
                self.read(_BLOCK)
        except OSError:
            return

    def _start_chunk(self) -> None:
        header = _CHUNK_HEADER.fullmatch(self._line())
        if header is None:
            raise CutOffError
        self._left = int(header[1], 16)
        if not self._left:
            while self._line() != b"\r\n":  # Trailers.
                pass
            self._more_chunks = False

    def _line(self) -> bytes:
        line = self._connection.readline(_LINE_LIMIT)
        if not line.endswith(b"\n"):
            raise CutOffError
        return line


class Gateway(wsgi.Gateway_10):
    def get_environ(self) -> Any:
        environ: dict[str, Any] = super().get_environ()  # type: ignore[no-untyped-call]
        if environ["REQUEST_METHOD"] == "OPTIONS":  # The one method whose path cheroot leaves as it came.
            environ["PATH_INFO"] = unquote(environ["PATH_INFO"].partition("?")[0], "latin-1")
        length = None if self.req.chunked_read else self.req.rfile.remaining
        if length is None:
            environ.pop("CONTENT_LENGTH", None)
        self.req.rfile.remaining = 0
        self._body = Body(self.req.conn.rfile, length)
        environ["wsgi.input"] = io.BufferedReader(self._body)
        return environ

    def start_response(self, status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
        if not status.startswith(("413", "507")):  # These refuse a body for its size.
            self._body.skip()
        if not self._body.finished:
            self.req.close_connection = True
        return super().start_response(status, headers, exc_info)
