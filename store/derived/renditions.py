"""Renditions of an archive's objects, made on demand and kept in `cache/renditions/`."""

import hashlib
from pathlib import Path

from store.base.errors import InvalidInputError, NotFoundError
from store.base.names import fold
from store.core.catalog.reads.photos import versions_of_object
from store.core.repository import Repository
from store.derived.lru_folder import LruFolder
from store.derived.page_work import on_page
from store.media.rendering.errors import NoPictureError
from store.media.rendering.sizes import BUILT_IN, EDITION, LONGEST_SIDE, MASTER, Size, parse_size
from store.media.rendering.workers import make_jpeg, make_master
from store.mirrors.verified_read import sound_path

_HOW_TO_WRITE = f"pixels as 1600 or 1600x900, up to {LONGEST_SIDE} a side"
_VIDEO_STILL = Size(4096, 4096)  # The other sizes are made from it, so that a long video is verified once.


def rendition(repo: Repository, sha256: str, size_name: str, page: int = 1) -> Path:
    """A JPEG, or for "master" a TIFF. Open it at once, since a later request may evict it.

    Raises NoPictureError for an object that holds no picture, and InvalidInputError for an unknown size.
    """
    box = None if fold(size_name) == MASTER else _size_named(repo, size_name)
    profile = None if box else master_profile(repo)
    stem = f"{sha256}-e{EDITION}" + (f"-p{page}" if page != 1 else "")
    name = f"{stem}-{box}.jpg" if box else f"{stem}-{MASTER}{_profile_tag(profile)}.tif"
    cache = rendition_cache(repo)
    if found := cache.find(name):
        return found
    with repo.reading() as session:
        versions = versions_of_object(session, sha256)
    if not versions:
        raise NotFoundError(f"no file has the object {sha256[:12]}")
    is_from_still = versions[0].kind == "video" and box not in (None, _VIDEO_STILL)
    still = rendition(repo, sha256, str(_VIDEO_STILL), page) if is_from_still else None
    try:
        with cache.adding(name) as target:
            if box and still:
                target.write_bytes(make_jpeg(still, box))
            elif box:
                target.write_bytes(on_page(repo, sha256, page, "decoding", "page_jpeg", box))
            else:
                make_master(sound_path(repo, sha256), target, profile, page)
    except NoPictureError as error:
        raise type(error)(f"{versions[0].name} has no rendition: {error}; use the file itself") from None
    return cache.path(name)


def rendition_cache(repo: Repository) -> LruFolder:
    """Every name in it starts with an object's SHA-256."""
    return LruFolder(repo.layout.cache / "renditions", repo.settings.cache_size)


def named_sizes(repo: Repository) -> dict[str, Size]:
    """The built-in sizes, and the owner's, which may replace them. One that is miswritten is left out."""
    own = {fold(name): parse_size(text) for name, text in repo.settings.renditions.items()}
    return BUILT_IN | {name: size for name, size in own.items() if size and name != MASTER}


def master_profile(repo: Repository) -> Path | None:
    """A relative path starts at the archive."""
    given = repo.settings.master_profile
    return repo.root / Path(given).expanduser() if given else None


def _size_named(repo: Repository, name: str) -> Size:
    for own, text in repo.settings.renditions.items():
        if fold(own) == fold(name) and parse_size(text) is None:
            raise InvalidInputError(
                f"{repo.layout.settings}: {own} = {text!r} is no size; give {_HOW_TO_WRITE}"
            )
    sizes = named_sizes(repo)
    if size := sizes.get(fold(name)) or parse_size(name):
        return size
    raise InvalidInputError(f"{name!r} is no size; use {', '.join([*sizes, MASTER])}, or {_HOW_TO_WRITE}")


def _profile_tag(profile: Path | None) -> str:
    if profile is None:
        return ""
    with profile.open("rb") as file:
        return "-" + hashlib.file_digest(file, "sha256").hexdigest()[:12]
