"""Archives with something to mirror, and ways to judge a copy of one."""

import hashlib
import os
import random

from store.core.journal.records import ObjectStored
from store.core.layout import object_key
from store.core.repository import Repository
from store.mirrors.opening import open_store
from store.mirrors.segments import newest_segment, sound_segment
from tests.support.archives import import_into, jpeg_bytes, siafs, write_file
from tests.support.trees import Disk
from views.tree import Tree


def add_photos(repo, *names, padding=0, **intent):
    """One import. Returns the SHA-256 of each photo."""
    folder = repo.root.parent / "cards" / hashlib.sha256(repr(names).encode()).hexdigest()[:8]
    contents = [jpeg_bytes(name) + random.Random(name).randbytes(padding) for name in names]
    for name, data in zip(names, contents, strict=True):
        write_file(folder / f"{name}.jpg", data)
    import_into(repo, folder, **intent)
    return [hashlib.sha256(data).hexdigest() for data in contents]


def spoil(path, at=20):
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    path.unlink()
    path.write_bytes(data)


def archived_files(root):
    """The bytes of every object and segment in a folder, by key."""
    paths = [path for folder in ("objects", "journal") for path in (root / folder).rglob("*")]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths if path.is_file()}


def whole_commits(location):
    """How many commits a mirror holds, having checked that it holds all of each."""
    store = open_store(str(location))
    newest = newest_segment(store)
    for number in range(1, newest + 1):
        for record in sound_segment(store, number).records():
            if isinstance(record, ObjectStored):
                assert (
                    hashlib.sha256(store.read_bytes(object_key(record.sha256))).hexdigest() == record.sha256
                )
    return newest


def live_in(repo):
    """Give an archive categories, versions, working paths, a document, a held file and a trashed photo."""
    add_photos(repo, "a", "b", "Zoë 100%", "binned")
    siafs(
        repo, "import", write_file(repo.root.parent / "c.jpg", jpeg_bytes("c")), "--category", "Travel/Italy"
    )
    siafs(repo, "import", write_file(repo.root.parent / "p1.jpg", jpeg_bytes("p")), "--document", "Met/Log")
    siafs(repo, "trash", "by-date/2014/2014_08_12/binned.jpg")
    disk = Disk(repo)
    disk.write("/unmanaged/2014/2014_08_12/a.jpg", jpeg_bytes("a, edited"))
    disk.mkdir("/unmanaged/Best")
    disk.rename("/unmanaged/2014/2014_08_12/b.jpg", "/unmanaged/Best/renamed.jpg")
    disk.write("/inbox/future.jpg", jpeg_bytes("future", captured="2999:01:01 10:00:00"))
    disk.sync()
    disk.stop()


def whole_tree(root):
    """Every path of the mounted tree, with each file's attributes and bytes."""
    with Repository(root) as repo:
        tree = Tree(repo, read_only=True)
        try:
            return dict(_walk(tree, ""))
        finally:
            tree.stop()


def _walk(tree, folder):
    for name, attributes in tree.list(folder or "/"):
        path = f"{folder}/{name}"
        if attributes.is_folder:
            yield path, attributes.inode
            yield from _walk(tree, path)
        else:
            handle = tree.open(path, os.O_RDONLY)
            # These bear the time at which they were made, or that of the newest commit.
            is_derived = "/.metadata/" in path or not folder or name == "document.json"
            yield path, (None if is_derived else attributes, handle.read(attributes.size + 1, 0))
            handle.release()


def unplug(folder):
    away = folder.rename(folder.with_suffix(".away"))
    folder.mkdir()

    def plug_in():
        folder.rmdir()
        away.rename(folder)

    return plug_in
