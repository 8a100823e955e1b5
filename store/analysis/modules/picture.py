"""A full decode of every page, and a thumbnail of the first page that looks wrong, or else of the first."""

from collections.abc import Iterator
from typing import NamedTuple

from PIL import Image

from store.analysis.decoding import other_formats
from store.analysis.decoding.appearance import overview_of, state_of, thumbnail_of
from store.analysis.decoding.failures import NoCodec, Undecodable, errors_as_damage
from store.analysis.decoding.tiff_pages import decode_pages
from store.analysis.outcomes import Rows, describe_error
from store.media.metadata import formats
from store.media.metadata.builtin import read_file

_PAGES_NAMED = 10


class _Look(NamedTuple):
    state: str
    message: str | None
    thumbnail: bytes | None


def examine(path: str) -> Rows | None:
    mime = formats.identify(path)
    if mime is None or not mime.startswith("image/") or mime == "image/svg+xml":
        return None
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # The decoders have a limit of their own.
    try:
        look = _look_at(_decode(path, mime))
    finally:
        Image.MAX_IMAGE_PIXELS = limit
    header = {} if mime == formats.TIFF else read_file(path)[0]  # A TIFF's is with its structure.
    if look.state in ("ok", "no-codec") and not header.get("complete", True):
        look = look._replace(state="damaged", message="the file is cut off")
    measures = (header.get(name) for name in ("width", "height", "bit_depth"))
    return {"pictures": [(look.state, look.message, *measures, look.thumbnail)]}


def _decode(path: str, mime: str) -> Iterator[Image.Image]:
    if mime == formats.TIFF:
        yield from decode_pages(path)
    elif mime in other_formats.PILLOW_FORMATS:
        yield from other_formats.decode_with_pillow(path, mime)
    elif formats.is_raw(mime):
        yield from other_formats.decode_raw(path)
    elif mime == "image/jxl":
        yield from other_formats.decode_jpeg_xl(path)
    else:
        raise NoCodec("no decoder for this format")


def _look_at(pages: Iterator[Image.Image]) -> _Look:
    states: list[str] = []
    shown, thumbnail = "ok", None
    try:
        for page in pages:
            with errors_as_damage():
                overview = overview_of(page)
            states.append(state_of(overview))
            if thumbnail is None or shown == "ok" != states[-1]:
                shown, thumbnail = states[-1], thumbnail_of(overview)
    except Undecodable as failure:
        where = f"page {len(states) + 1}: " if states else ""
        return _Look(failure.state, where + describe_error(failure), thumbnail)
    if shown == "ok" or len(states) == 1:
        return _Look(shown, None, thumbnail)
    state = "black" if "black" in states else "blank"
    numbers = [str(number) for number, each in enumerate(states, 1) if each == state]
    more = ", …" if len(numbers) > _PAGES_NAMED else ""
    return _Look(state, f"page {', '.join(numbers[:_PAGES_NAMED])}{more} of {len(states)}", thumbnail)
