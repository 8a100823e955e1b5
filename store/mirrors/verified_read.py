"""Getting at an object's bytes for reading, and never at wrong ones."""

import contextlib
import errno
import io
import logging
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from store.base import durable
from store.base.digests import (
    BLOCK_DIGEST_SIZE,
    BLOCK_SIZE,
    CHUNK_SIZE,
    BlockHasher,
    block_digest,
    read_chunks,
    xxh3_of,
)
from store.base.errors import DamageError, NotFoundError, raise_if_out_of_resources
from store.base.pread import read_at, start_reading
from store.core.block_digests import SMALL_OBJECT
from store.core.catalog.reads.objects import StoredObject, object_by_sha256
from store.core.repository import Repository
from store.mirrors.copies import ArchiveCopies, known_path, object_chunks
from store.mirrors.errors import MirrorError
from store.mirrors.finder import Copy
from store.mirrors.folder import FolderBackend

log = logging.getLogger(__name__)

_KEEP_DOWNLOADS_SECONDS = 3600
_LOOK_AHEAD = 256 * 1024 * 1024  # Any further, and a download would seem to hang.
_FIRST_BYTES = 4 * BLOCK_SIZE  # A picture's header and preview, and what the kernel reads ahead of them.
_BLOCKS_FROM_MIRROR = 16  # At a time, or a lost video would cost a request to S3 for each block.


class VerifiedObject(io.RawIOBase):
    """Each block is verified whenever it is read. A bad one comes from a mirror, or else raises DamageError.

    Opening reads the whole object only if it is small or has no block digests yet. Threads may share `read_at`.
    """

    _descriptor: int | None = None

    def __init__(self, repo: Repository, sha256: str) -> None:
        stored = _require_object(repo, sha256)
        self.size = stored.size
        self._repo, self._sha256, self._stored = repo, sha256, stored
        self._position = 0
        self._mirrors: ArchiveCopies | None = None  # Once damage was found.
        self._from_mirror: dict[int, bytes] = {}
        self._decrypted: dict[str, Copy] = {}  # By the label of an encrypted copy.
        self._replacing = threading.Lock()
        known = None
        if stored.size > SMALL_OBJECT:
            start_reading(repo.objects.path(sha256), _FIRST_BYTES)
            known = repo.objects.blocks.find(sha256)
        path, self._digests = (repo.objects.path(sha256), known) if known else _sound_copy(repo, stored)
        with _unless_lacking_resources():
            self._descriptor = durable.open_file(path, os.O_RDONLY)
        if self._descriptor is None:
            self._replacement(0)

    def read_at(self, size: int, offset: int) -> bytes:
        """Fewer than `size` bytes only at the end of the object."""
        end = min(offset + size, self.size)
        if end <= offset:
            return b""
        numbers = range(offset // BLOCK_SIZE, (end - 1) // BLOCK_SIZE + 1)
        start, data = numbers.start * BLOCK_SIZE, b""
        if self._descriptor is not None:
            with _unless_lacking_resources():
                data = read_at(self._descriptor, min(numbers.stop * BLOCK_SIZE, self.size) - start, start)
        blocks = self._sound_blocks(data, numbers)
        if len(blocks) < len(numbers):
            data = b"".join(blocks.get(number) or self._replacement(number) for number in numbers)
        return data[offset - start : end - start]

    def readinto(self, buffer: Any) -> int:
        data = self.read_at(len(buffer), self._position)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def readall(self) -> bytes:
        data = self.read_at(self.size, self._position)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if position < 0:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        self._position = position
        return position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)
        super().close()

    def _sound_blocks(self, data: bytes, numbers: range) -> dict[int, memoryview]:
        view, sound = memoryview(data), {}
        for index, number in enumerate(numbers):
            block, at = view[index * BLOCK_SIZE : (index + 1) * BLOCK_SIZE], number * BLOCK_DIGEST_SIZE
            if block_digest(block) == self._digests[at : at + BLOCK_DIGEST_SIZE]:
                sound[number] = block
        return sound

    def _replacement(self, number: int) -> bytes:
        """The damaged object stays as it is, for fsck to find and repair."""
        if self.closed:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        with self._replacing:
            if number in self._from_mirror:
                return self._from_mirror[number]
            is_news = self._mirrors is None
            if self._mirrors is None:
                self._repo.on_damage(self._sha256)
                self._mirrors = ArchiveCopies(self._repo, own=False)
            for copy in self._mirrors.object_copies(self._sha256):
                try:
                    self._from_mirror = self._fetch(copy, range(number, number + _BLOCKS_FROM_MIRROR))
                except MirrorError:
                    continue
                if number in self._from_mirror:
                    if is_news:
                        _warn_of_fallback(self._repo, self._sha256, copy)
                    return self._from_mirror[number]
                self._mirrors.note_bad(copy, self._stored)
        raise _lost(self._repo, self._sha256)

    def _fetch(self, copy: Copy, numbers: range) -> dict[int, bytes]:
        start, data = numbers.start * BLOCK_SIZE, b""
        wanted = min(len(numbers) * BLOCK_SIZE, self.size - start)
        if copy.store.key_file and numbers.start >= _BLOCKS_FROM_MIRROR:
            copy = self._seekable(copy)
        with _unless_lacking_resources():
            for chunk in copy.read(start):
                data += chunk
                if len(data) >= wanted:
                    break
        return {number: bytes(block) for number, block in self._sound_blocks(data[:wanted], numbers).items()}

    def _seekable(self, encrypted: Copy) -> Copy:
        """Decrypted once into the cache if possible, as each read of the copy itself begins at its start."""
        known = self._decrypted.get(encrypted.label)
        if known is None or not (known.store.key_file or known.store.stat(known.key)):
            known = encrypted
            with contextlib.suppress(OSError):
                if path := _download(self._repo, encrypted, self._stored):
                    known = Copy(encrypted.label, FolderBackend(path.parent), path.name)
            self._decrypted[encrypted.label] = known
        return known


def open_verified(repo: Repository, sha256: str) -> BinaryIO:
    return io.BufferedReader(VerifiedObject(repo, sha256), BLOCK_SIZE)


def sound_chunks(repo: Repository, sha256: str, *, look_ahead: bool = False) -> Iterator[bytes]:
    """The object's bytes. Damage raises DamageError at once, or in place of the chunk that it is in.

    `look_ahead` is for a stream such as a ZIP, which can leave a file out only before it has begun it.
    """
    file = VerifiedObject(repo, sha256)
    if look_ahead and file.size > SMALL_OBJECT:
        for offset in range(0, min(file.size, _LOOK_AHEAD), CHUNK_SIZE):
            file.read_at(CHUNK_SIZE, offset)

    def chunks() -> Iterator[bytes]:
        with file:
            for offset in range(0, file.size, CHUNK_SIZE):
                yield file.read_at(CHUNK_SIZE, offset)

    return chunks()


def sound_path(repo: Repository, sha256: str) -> Path:
    """For readers that need a path: a local file, verified in full just now, if need be a mirror's."""
    return _sound_copy(repo, _require_object(repo, sha256))[0]


def _sound_copy(repo: Repository, stored: StoredObject) -> tuple[Path, bytes]:
    """A file that was read in full and is the object, and its block digests."""
    own = repo.objects.path(stored.sha256)
    if (digests := _blocks_if_sound(repo, own, stored)) is not None:
        return own, digests
    repo.on_damage(stored.sha256)
    mirrors = ArchiveCopies(repo, own=False)
    for copy in mirrors.object_copies(stored.sha256):
        path = copy.store.path(copy.key) or _download(repo, copy, stored)
        if path and (digests := _blocks_if_sound(repo, path, stored)) is not None:
            _warn_of_fallback(repo, stored.sha256, copy)
            return path, digests
        mirrors.note_bad(copy, stored)
    raise _lost(repo, stored.sha256)


def _blocks_if_sound(repo: Repository, path: Path, stored: StoredObject) -> bytes | None:
    blocks = BlockHasher()
    with _unless_lacking_resources():
        if path.is_file() and xxh3_of(blocks.passing(read_chunks(path))) == stored.xxh3:
            repo.objects.blocks.keep(stored.sha256, digests := blocks.digests())
            return digests
    return None


@contextlib.contextmanager
def _unless_lacking_resources() -> Iterator[None]:
    """Ends the block quietly where a copy cannot be read. Running out of descriptors says nothing of it."""
    try:
        yield
    except OSError as error:
        raise_if_out_of_resources(error)


def _warn_of_fallback(repo: Repository, sha256: str, copy: Copy) -> None:
    if copy.store is repo.backing:
        return
    message = "%s is missing or damaged, and was read from the %s; run `siafs fsck --repair`"
    log.warning(message, known_path(repo, sha256), copy.label)


def _lost(repo: Repository, sha256: str) -> DamageError:
    if repo.backing:
        return DamageError(f"{known_path(repo, sha256)} is missing or damaged in this mirror; try another")
    return DamageError(f"{known_path(repo, sha256)} is missing or damaged; run `siafs fsck --repair`")


def _download(repo: Repository, copy: Copy, stored: StoredObject) -> Path | None:
    folder = repo.layout.cache / "downloads"
    path = folder / stored.sha256
    with contextlib.suppress(OSError):
        if xxh3_of(read_chunks(path)) == stored.xxh3:
            return path
    durable.make_folders(folder, within=repo.layout.cache.parent)
    for earlier in folder.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - earlier.stat().st_mtime > _KEEP_DOWNLOADS_SECONDS:
                durable.discard(earlier)
    try:
        durable.write_atomically(path, object_chunks(copy, stored), mode=durable.READ_ONLY)
    except DamageError:
        return None
    return path


def _require_object(repo: Repository, sha256: str) -> StoredObject:
    with repo.reading() as session:
        stored = object_by_sha256(session, sha256)
    if stored is None:
        raise NotFoundError(f"there is no object {sha256[:12]}")
    return stored
