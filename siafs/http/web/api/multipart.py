"""A multipart form as a stream of parts, so that a file is written once and never held in memory."""

import io
from collections.abc import Iterator
from typing import IO, NamedTuple

from werkzeug.exceptions import BadRequest
from werkzeug.sansio import multipart

_BLOCK = 256 * 1024
_LONGEST_LINE = 1024


class Part(NamedTuple):
    name: str
    filename: str | None
    chunks: Iterator[bytes]  # Valid until the next part is asked for.


def read_parts(stream: IO[bytes], boundary: bytes, block: int = _BLOCK) -> Iterator[Part]:
    """Raises BadRequest if the form is cut off or makes no sense."""
    events = _events(stream, boundary, block)
    for event in events:
        if isinstance(event, multipart.File | multipart.Field):
            yield Part(event.name, getattr(event, "filename", None), _data(events))


def _events(stream: IO[bytes], boundary: bytes, block: int) -> Iterator[multipart.Event]:
    decoder = multipart.MultipartDecoder(boundary, max_form_memory_size=4 * _BLOCK)
    reader = io.BufferedReader(stream) if isinstance(stream, io.RawIOBase) else stream
    try:
        while not isinstance(event := decoder.next_event(), multipart.Epilogue):
            if isinstance(event, multipart.NeedData):
                # Up to a line's end: fed part of a boundary line, the decoder may add a byte to the file.
                decoder.receive_data(reader.read(block) + reader.readline(_LONGEST_LINE) or None)
            else:
                yield event
    except (ValueError, ConnectionError, TimeoutError):
        raise BadRequest("The upload was cut off, or is no multipart form; nothing of it was kept.") from None


def _data(events: Iterator[multipart.Event]) -> Iterator[bytes]:
    for event in events:
        assert isinstance(event, multipart.Data)
        yield event.data
        if not event.more_data:
            return
