"""What an archive holds, as `siafs.Archive` and the tree show it."""

import contextlib
import hashlib
from collections import defaultdict

from siafs import Archive
from tests.durability.claims.model import Photo, State
from tests.support.trees import Disk


def look_at(root, *, read=False):
    """Its state, and with `read` the SHA-256 of all that can be read. Without it, no damage is met."""
    with Archive(root) as archive:
        disk = Disk(archive._repo, read_only=True)
        try:
            versions, working = dict(_files(disk, "/versions")), dict(_files(disk, "/unmanaged"))
            readable = set(_read(disk, [*versions, *working])) if read else set()
        finally:
            disk.stop()
        histories = defaultdict(dict)
        for path, sha256 in versions.items():
            stem, version, extension = path.rpartition("/")[2].split(".")
            histories[f"{stem}.{extension}"][int(version[1:])] = sha256
        photos = {}
        for trashed, query in ((False, ""), (True, "is:trashed")):
            for file in archive.find(query):
                history = tuple(sha256 for _, sha256 in sorted(histories.pop(file.name).items()))
                photos[file.name] = Photo(history, file.title, frozenset(file.categories), trashed)
        assert not histories, f"versions of no photo: {histories}"
    return State(photos, {path.removeprefix("/unmanaged/"): each for path, each in working.items()}), readable


def _files(disk, folder):
    for name, attributes in disk.list(folder):
        path = f"{folder}/{name}"
        if attributes.is_folder:
            yield from _files(disk, path)
        else:
            yield path, disk.getxattr(path, "user.siafs.sha256").decode()


def _read(disk, paths):
    for path in paths:
        with contextlib.suppress(OSError):
            yield hashlib.sha256(disk.read(path)).hexdigest()
