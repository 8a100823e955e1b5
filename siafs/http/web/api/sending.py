"""Answers that are files: their type, their name, and Range and ETag."""

import os
from collections.abc import Callable, Iterator
from typing import BinaryIO
from urllib.parse import quote

from flask import Response, request
from werkzeug.exceptions import RequestedRangeNotSatisfiable

from store.base.digests import CHUNK_SIZE

# What a browser shows without running anything. All else, such as SVG, HTML and PDF, is a download.
_INLINE_PICTURES = ("image/jpeg", "image/png", "image/gif", "image/webp", "image/avif")
_BINARY = "application/octet-stream"


def send(open_file: Callable[[], BinaryIO], name: str, mime: str | None, tag: str) -> Response:
    """`open_file` is not called if the caller has the file already."""
    mime = _harmless(mime)
    response = Response(mimetype=mime, headers={"Accept-Ranges": "bytes"})
    response.set_etag(tag)
    inline = mime in _INLINE_PICTURES or mime.startswith("video/")
    response.headers["Content-Disposition"] = disposition(name, inline=inline)
    if request.if_none_match.contains_weak(tag):
        response.status_code = 304
        return response
    file = open_file()
    try:
        size = file.seek(0, os.SEEK_END)
        span = _asked_span(tag, size)
        start, stop = span or (0, size)
        file.seek(start)
        first = file.read(
            min(stop - start, CHUNK_SIZE)
        )  # While damage can still be answered with its message.
    except BaseException:
        file.close()
        raise

    def chunks() -> Iterator[bytes]:
        yield first
        left = stop - start - len(first)
        while left and (chunk := file.read(min(left, CHUNK_SIZE))):
            left -= len(chunk)
            yield chunk

    response.response = chunks()
    response.call_on_close(file.close)
    response.content_length = stop - start
    if span:
        response.status_code = 206
        response.headers["Content-Range"] = f"bytes {start}-{stop - 1}/{size}"
    return response


def disposition(name: str, *, inline: bool = False) -> str:
    plain = "".join(each if each.isascii() and (each.isalnum() or each in " .-_()") else "_" for each in name)
    exact = "" if plain == name else f"; filename*=UTF-8''{quote(name, safe='')}"
    return f'{"inline" if inline else "attachment"}; filename="{plain}"{exact}'


def _harmless(mime: str | None) -> str:
    if mime and "xml" not in mime and (mime.startswith(("image/", "video/")) or mime == "application/pdf"):
        return mime
    return _BINARY


def _asked_span(tag: str, size: int) -> tuple[int, int] | None:
    """None for the whole file, which also answers a Range that is miswritten or has several parts."""
    asked = request.range
    if not (asked and size) or asked.units != "bytes" or len(asked.ranges) != 1:
        return None
    if request.headers.get("If-Range", f'"{tag}"') != f'"{tag}"':
        return None
    start, stop = asked.ranges[0]
    if start >= size:
        raise RequestedRangeNotSatisfiable(size, description=f"The file has only {size:,} bytes.")
    return max(0, size + start) if start < 0 else start, min(stop or size, size)
