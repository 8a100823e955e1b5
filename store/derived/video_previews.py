"""Previews of videos, made in the background and kept with the renditions."""

import functools
import threading
from pathlib import Path

from store.core.repository import Repository
from store.derived.lru_folder import LruFolder
from store.derived.renditions import rendition_cache
from store.media.rendering.errors import NoPictureError
from store.media.rendering.video.preview import browsers_play, make_preview
from store.mirrors.verified_read import sound_path

_AT_ONCE = 2


class _Making(threading.Thread):
    def __init__(self, repo: Repository, sha256: str, cache: LruFolder, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self._repo, self._sha256, self._cache = repo, sha256, cache
        self.progress = 0.0
        self.failure: Exception | None = None

    def run(self) -> None:
        try:
            source = sound_path(self._repo, self._sha256)
            with self._cache.adding(self.name) as target:
                make_preview(source, target, functools.partial(setattr, self, "progress"))
        except Exception as error:
            self.failure = error


_lock = threading.Lock()
_makings: dict[Path, _Making] = {}  # Those that run, and those whose failure has yet to be told.


def video_preview(repo: Repository, sha256: str, wait: float) -> Path | float:
    """The MP4, or how much of it is made, from 0 to 1. Raises NoPictureError where there can be none.

    Nothing is queued: while others are being made, this one starts only if it is asked for again.
    """
    cache, name = rendition_cache(repo), f"{sha256}-video.mp4"
    path = cache.path(name)
    with _lock:
        for done in [key for key, each in _makings.items() if not (each.is_alive() or each.failure)]:
            del _makings[done]
        if cache.find(name):
            return path
        if is_new := path not in _makings:
            if sum(each.is_alive() for each in _makings.values()) >= _AT_ONCE:
                return 0.0
            _makings[path] = _Making(repo, sha256, cache, name)
            _makings[path].start()
        making = _makings[path]
    making.join(wait if is_new else 0)  # Only the request that starts it holds a thread.
    if making.failure:
        with _lock:
            _makings.pop(path, None)
        raise making.failure
    return cache.find(name) or making.progress


def plays_as_it_is(repo: Repository, sha256: str, mime: str | None) -> bool:
    """Only a hint, so the object is not verified for it. Where FFmpeg cannot tell, the browser may try."""
    try:
        return _browsers_play(repo.objects.path(sha256), mime)
    except NoPictureError:
        return True


_browsers_play = functools.lru_cache(1024)(browsers_play)  # A player asks once for each range.
