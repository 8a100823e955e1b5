"""A tree used in this process, the way programs use a disk."""

import contextlib
import os

import pytest

from store.core.catalog.reads.photos import versions_of_file
from store.library.search.queries import find_files
from views.tree import Tree


class Disk:
    """No background work runs unless `tree.start()` is called, so tests decide when check-ins happen."""

    def __init__(self, repo, **options):
        self.repo = repo
        self._options = options
        self.tree = Tree(repo, **options)

    def __getattr__(self, name):
        return getattr(self.tree, name)

    @contextlib.contextmanager
    def opened(self, path, flags):
        handle = self.tree.open(path, flags)
        try:
            yield handle
            handle.flush()
        finally:
            handle.release()

    def write(self, path, data):
        with self.opened(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC) as handle:
            handle.write(data, 0)

    def patch(self, path, data, offset):
        with self.opened(path, os.O_RDWR) as handle:
            handle.write(data, offset)

    def read(self, path):
        with self.opened(path, os.O_RDONLY) as handle:
            return handle.read(handle.stat().size + 1, 0)

    def names(self, path):
        return sorted(name for name, _ in self.tree.list(path))

    def exists(self, path):
        try:
            self.tree.stat(path)
        except FileNotFoundError:
            return False
        return True

    def contents(self, path):
        """The bytes of each file below a folder, and None for each folder."""
        found = {}
        for name, attributes in self.tree.list(path):
            assert self.tree.stat(f"{path}/{name}")[:3] == attributes[:3]
            found[name] = None if attributes.is_folder else self.read(f"{path}/{name}")
            if attributes.is_folder:
                found |= {f"{name}/{below}": data for below, data in self.contents(f"{path}/{name}").items()}
        return found

    def sync(self):
        report = self.tree.sync()
        assert not report.problems
        return report

    def background_round(self):
        self.tree._staging.tend()

    def remount(self):
        assert not self.tree.stop().problems
        self.tree = Tree(self.repo, **self._options)

    def kill(self):
        """All that kill -9 does for a tree: its log is closed, its lock is free, and it runs no more code."""
        self.tree._staging.overlay.close()
        self.tree._staging.directory.release()
        self.tree._stopped = True

    def kill_and_remount(self):
        self.kill()
        self.tree = Tree(self.repo, **self._options)


def histories(repo):
    """The bytes of every version, by file name."""
    with repo.reading() as session:
        return {
            file.name: [
                repo.objects.path(version.sha256).read_bytes()
                for version in versions_of_file(session, file.file_id)
            ]
            for file in find_files(repo, "")
        }


def object_count(repo):
    return len(list(repo.layout.objects.glob("*/*")))


@contextlib.contextmanager
def refused(code):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == code, caught.value
