"""What the nodes of one tree share."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from store.core.commit import Commit
from store.core.repository import Repository
from views.cache import CatalogCache
from views.nodes import READ_ONLY_FOLDER, Attributes, inode_of
from views.read_only_sources import ReadOnlySources
from views.staging.manager import Staging
from views.verified_open import Objects


class Context(NamedTuple):
    repo: Repository
    cache: CatalogCache
    objects: Objects
    staging: Staging
    read_only_sources: ReadOnlySources

    @contextlib.contextmanager
    def committing(self) -> Iterator[Commit]:
        """For a change that goes to the journal at once. The very next lookup sees it."""
        with self.repo.committing() as commit:
            yield commit
        self.cache.poll()

    def folder(self, *identity: object, mode: int = READ_ONLY_FOLDER) -> Attributes:
        """The attributes of a folder that the catalog implies."""
        return Attributes(inode_of(*identity), mode, 0, self.cache.commit_time_ns())
