"""Rendering in child processes, where a decoder that crashes or hangs costs one picture."""

import os
from functools import cache
from pathlib import Path
from typing import Any

from store.base.workers.pool import WorkerFailed, WorkerPool
from store.base.workers.remote import Remote
from store.media.rendering.errors import NoPictureError
from store.media.rendering.sizes import Size

TIME_LIMIT = 300.0
_RENDER = "store.media.rendering.render"
_MOST_WORKERS = 4  # Each may hold a whole scan in memory.


def make_jpeg(source: Path, box: Size, page: int = 1) -> bytes:
    return bytes(isolated(_RENDER, "render_jpeg", source.absolute(), box, page))


def make_master(source: Path, target: Path, profile: Path | None, page: int = 1) -> tuple[str, list[str]]:
    """Returns, in words, what was done, and what the master lacks of its source."""
    done, losses = isolated(
        _RENDER, "render_master", source.absolute(), target.absolute(), profile and profile.absolute(), page
    )
    return done, losses


def isolated(module: str, function: str, *arguments: Any) -> Any:
    try:
        return _pool().call(Remote(module, function), *arguments, timeout=TIME_LIMIT)
    except WorkerFailed as error:
        raise NoPictureError(f"its decoder failed: {error}") from error


@cache
def _pool() -> WorkerPool:
    return WorkerPool(min(_MOST_WORKERS, os.cpu_count() or 1))
