"""Keeping the mirrors that were restored from, at the places where this computer has them."""

import itertools
import os
from collections.abc import Sequence

from store.base.names import fold, readable
from store.core.config.settings import change_settings, read_settings
from store.core.layout import Layout
from store.mirrors.backend import Backend
from store.mirrors.marker import MARKER_KEY
from store.mirrors.opening import is_url


def keep_as_mirrors(layout: Layout, sources: Sequence[Backend]) -> list[str]:
    """Returns a line for each change. A source without a marker, such as an old archive, is no mirror."""
    mirrors, notes = dict(read_settings(layout.settings).mirrors), []
    for source in sources:
        places = {name: _resolved(layout, place) for name, place in mirrors.items()}
        location = source.location
        if _resolved(layout, location) in places.values() or not source.stat(MARKER_KEY):
            continue
        if readable(location) != location:  # siafs.toml cannot hold it.
            continue
        encrypted = read_settings(layout.settings).mirror_keys
        alike = {
            name: place for name, place in places.items() if (name in encrypted) == bool(source.key_file)
        }
        if name := _moved_mirror(alike, location):
            notes.append(f"the mirror {name} is taken to have moved from {mirrors[name]} to {location}")
        else:
            names = ("restored" if n == 1 else f"restored-{n}" for n in itertools.count(1))
            name = next(each for each in names if each not in map(fold, [*mirrors, *encrypted]))
            notes.append(f"{location} is kept as the mirror {name}")
        mirrors[name] = location
    keys = dict(before := read_settings(layout.settings).mirror_keys)
    for source in sources:
        for name, place in mirrors.items():
            if source.key_file and _resolved(layout, place) == _resolved(layout, source.location):
                keys[name] = str(source.key_file)
    if notes or keys != before:
        change_settings(layout.settings, mirrors=mirrors, mirror_keys=keys or None)
    return notes


def _moved_mirror(places: dict[str, str], location: str) -> str | None:
    """Only where there is little doubt: a mirror that is merely unplugged must stay listed."""
    folders = {name: place for name, place in places.items() if not is_url(place)}
    if len(folders) > 1:
        folders = {n: p for n, p in folders.items() if os.path.basename(p) == os.path.basename(location)}
    if len(folders) != 1 or is_url(location):
        return None
    ((name, place),) = folders.items()
    return None if os.path.exists(os.path.join(place, MARKER_KEY)) else name


def _resolved(layout: Layout, place: str) -> str:
    return place.rstrip("/") if is_url(place) else os.path.realpath(layout.root / os.path.expanduser(place))
