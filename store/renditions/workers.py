"""Rendering in child processes, where a decoder that crashes or hangs costs one picture."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from store.isolation.pool import WorkerFailed, WorkerPool
from store.renditions.errors import NoPictureError
from store.renditions.sizes import Size

TIME_LIMIT = 300.0
_MOST_WORKERS = 4  # Each may hold a whole scan in memory.

Result = TypeVar("Result")


def make_jpeg(source: Path, box: Size) -> bytes:
    return _isolated(_render_jpeg, source.absolute(), box)


def make_master(source: Path, target: Path, profile: Path | None) -> list[str]:
    """Returns what was changed on the way, in words."""
    return _isolated(_render_master, source.absolute(), target.absolute(), profile and profile.absolute())


def _isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    try:
        return _pool().call(function, *arguments, timeout=TIME_LIMIT)
    except WorkerFailed as error:
        raise NoPictureError(f"its decoder failed: {error}") from error


@cache
def _pool() -> WorkerPool:
    return WorkerPool(min(_MOST_WORKERS, os.cpu_count() or 1))


# These two import late, so that the decoders are loaded in the workers only.


def _render_jpeg(source: Path, box: Size) -> bytes:
    from store.renditions.render import render_jpeg

    return render_jpeg(source, box)


def _render_master(source: Path, target: Path, profile: Path | None) -> list[str]:
    from store.renditions.render import render_master

    return render_master(source, target, profile)
