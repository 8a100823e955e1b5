"""Opening objects for the tree: verified bytes or EIO."""

import errno
import logging

from store.base.errors import SiafsError, lack_of_resources
from store.core.repository import Repository
from store.mirrors.verified_read import VerifiedObject
from views.nodes import refusal

logger = logging.getLogger(__name__)


class OpenObject:
    def __init__(self, repo: Repository, sha256: str) -> None:
        try:
            self._object = VerifiedObject(repo, sha256)
        except SiafsError as error:
            raise _logged(error) from error

    def read(self, size: int, offset: int) -> bytes:
        try:
            return self._object.read_at(size, offset)
        except SiafsError as error:
            raise _logged(error) from error

    def close(self) -> None:
        self._object.close()


class Objects:
    def __init__(self, repo: Repository) -> None:
        self._repo = repo

    def open(self, sha256: str) -> OpenObject:
        return OpenObject(self._repo, sha256)


def _logged(error: SiafsError) -> OSError:
    logger.error("%s", error)
    return refusal(lack_of_resources(error) or errno.EIO)
