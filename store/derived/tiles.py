"""The tiles and sizes of pages, made on demand and kept among the renditions."""

import contextlib
import json
import threading
import weakref
import zipfile

from store.core.repository import Repository
from store.derived.page_work import on_page
from store.derived.renditions import rendition_cache
from store.media.pages.image_request import ImageRequest
from store.media.pages.tile_file import TileFile
from store.media.rendering.sizes import EDITION
from store.media.rendering.workers import isolated
from store.mirrors.verified_read import sound_path

_cutting: weakref.WeakValueDictionary[str, threading.Lock] = weakref.WeakValueDictionary()
_choosing = threading.Lock()


def open_tiles(repo: Repository, sha256: str, page: int) -> TileFile:
    """Raises NoPictureError. A viewer asks for many tiles at once, and they wait for one decoding."""
    cache, name = rendition_cache(repo), f"{sha256}-e{EDITION}-p{page}-tiles.zip"
    with _choosing:
        lock = _cutting.setdefault(name, threading.Lock())
    with lock:
        if found := cache.find(name):
            with contextlib.suppress(OSError, zipfile.BadZipFile):  # Evicted just now, or damaged.
                return TileFile(found)
        with cache.adding(name) as target:
            on_page(repo, sha256, page, "tiling", "write_tiles", target.absolute())
        return TileFile(cache.path(name))


def image_from(tiles: TileFile, request: ImageRequest) -> bytes:
    if request.is_plain_jpeg and (tile := tiles.exact_tile(request.region, request.size)):
        return tile
    return bytes(isolated("store.media.pages.tiling", "compose", tiles.path.absolute(), request))


def page_sizes(repo: Repository, sha256: str) -> list[tuple[int, int]]:
    """The upright pixels of each page of a TIFF or PDF. Raises NoPictureError."""
    cache, name = rendition_cache(repo), f"{sha256}-e{EDITION}-pages.json"
    if found := cache.find(name):
        return [(width, height) for width, height in json.loads(found.read_bytes())]
    sizes = isolated("store.media.pages.decoding", "page_sizes", sound_path(repo, sha256).absolute())
    with cache.adding(name) as target:
        target.write_text(json.dumps(sizes))
    return list(sizes)
