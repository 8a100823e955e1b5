"""Restoring objects, each verified by its SHA-256 as it is copied."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from store.base.digests import BlockHasher, is_sha256
from store.base.errors import DamageError
from store.base.progress import Advance
from store.core.block_digests import BlockDigests
from store.core.layout import object_key
from store.mirrors.backend import Upload, batches
from store.mirrors.copies import counting, matching_sha256
from store.mirrors.finder import Copy
from store.mirrors.folder import FolderBackend
from store.safety.restore.sources import Backups


class Wanted(NamedTuple):
    sha256: str
    size: int
    stored: int | None = None


class ObjectRestorer:
    def __init__(
        self, backups: Backups, target: FolderBackend, blocks: BlockDigests, advance: Advance
    ) -> None:
        self.lost: dict[str, str] = {}  # "missing" or "damaged", by SHA-256.
        self._backups, self._target, self._advance = backups, target, advance
        self._blocks = blocks

    def restore(self, wanted: Iterable[Wanted]) -> None:
        for batch in batches(wanted, lambda each: each.size):
            unique = {each.sha256: each for each in batch}.values()
            present = {each for each in unique if self._is_in_place(each)}
            self._target.settle([object_key(each.sha256) for each in present])
            self._advance(sum(each.size for each in present))
            self._copy([each for each in unique if each not in present])

    def _is_in_place(self, wanted: Wanted) -> bool:
        """An earlier run verified it before giving it its name."""
        if not is_sha256(wanted.sha256):  # It becomes a path.
            raise DamageError(
                f"the journal names {wanted.sha256[:80]!r} as an object; restore from another copy"
            )
        key = object_key(wanted.sha256)
        entry = self._target.stat(key)
        if entry is None:
            return False
        if wanted.stored is None:
            return True
        if entry.size != wanted.size:
            self._target.quarantine(key)
            return False
        if entry.modified != wanted.stored:
            with contextlib.suppress(PermissionError):
                os.utime(self._target.path(key), (wanted.stored, wanted.stored))
        return True

    def _copy(self, batch: Sequence[Wanted]) -> None:
        uploads = {each.sha256: partial(self._upload, each) for each in batch}
        unsent = self._backups.objects.send_objects(self._target, uploads)
        for sha256 in uploads.keys() - unsent:
            self.lost.pop(sha256, None)
        for sha256, errors in unsent.items():
            is_missing = all(isinstance(error.__cause__, FileNotFoundError) for error in errors)
            self.lost[sha256] = "missing" if is_missing else "damaged"

    def _upload(self, wanted: Wanted, copy: Copy) -> Upload:
        chunks = counting(self._verified(copy, wanted.sha256), self._advance)
        return Upload(object_key(wanted.sha256), chunks, wanted.stored, wanted.size)

    def _verified(self, copy: Copy, sha256: str) -> Iterator[bytes]:
        hasher = BlockHasher()
        yield from hasher.passing(matching_sha256(copy.read(), sha256))
        self._blocks.keep(sha256, hasher.digests())
