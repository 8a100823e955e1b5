"""Two computers that share a mirror."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from store.core.catalog.restate import restate
from store.core.repository import Repository
from tests.support.archives import siafs, siafs_json


@contextlib.contextmanager
def unplugged(folder):
    folder.rename(away := folder.with_name(f"{folder.name}-away"))
    try:
        yield
    finally:
        away.rename(folder)


def everything(repo):
    repo.catch_up()
    with repo.reading() as session:
        return list(restate(session))


@dataclass
class Pair:
    laptop: Repository  # It merges.
    desktop: Repository
    nas: Path

    def apart(self):
        return unplugged(self.nas)

    def merge(self, *, follow=False, yes=False):
        """The desktop reaches the mirror first. Returns what the laptop's merge lists."""
        siafs(self.desktop, "sync")
        [report] = siafs_json(self.laptop, "mirror", "merge", "nas", *(["--yes"] if yes else []))
        assert report["merged"]
        if follow:
            siafs(self.desktop, "purge", "--follow", "--yes")
        self.require_equal()
        return report["changes"]

    def require_equal(self):
        siafs(self.desktop, "sync")
        siafs(self.laptop, "sync")
        assert everything(self.laptop) == everything(self.desktop)
        for each in (self.laptop, self.desktop):
            siafs(each, "fsck")
