"""The block digests of large objects, in `cache/blocks/`, by which a part is verified without the whole.

Each file ends in a checksum that covers the object's name too. One that is torn, rotten or misplaced counts as
absent, so they are written without a sync, and a failure to write one is no error.
"""

import contextlib

import xxhash

from store.base.digests import BLOCK_DIGEST_SIZE, BLOCK_SIZE
from store.core.layout import Layout

SMALL_OBJECT = 8 * BLOCK_SIZE  # Up to here, reading the object costs little more than fetching its digests.

_CHECKSUM_SIZE = 16


class BlockDigests:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def find(self, sha256: str) -> bytes | None:
        # The two differ while the archive cannot be written.
        for cache in dict.fromkeys((self._layout.root / "cache", self._layout.cache)):
            with contextlib.suppress(OSError), open(f"{cache}/blocks/{sha256[:2]}/{sha256}", "rb") as file:
                data = file.read()
                digests = data[:-_CHECKSUM_SIZE]
                if data[-_CHECKSUM_SIZE:] == _checksum(sha256, digests):
                    return digests
        return None

    def keep(self, sha256: str, digests: bytes) -> None:
        """`digests` must come from a read that verified the whole object."""
        if len(digests) > SMALL_OBJECT // BLOCK_SIZE * BLOCK_DIGEST_SIZE and self.find(sha256) != digests:
            folder = self._layout.cache / "blocks" / sha256[:2]
            with contextlib.suppress(OSError):
                for each in (self._layout.cache, folder.parent, folder):  # Never an absent archive's folder.
                    each.mkdir(exist_ok=True)
                (folder / sha256).write_bytes(digests + _checksum(sha256, digests))


def _checksum(sha256: str, digests: bytes) -> bytes:
    return xxhash.xxh3_128_digest(f"{sha256} {BLOCK_SIZE} ".encode() + digests)
