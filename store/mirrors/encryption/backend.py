"""Any store, with each file in the age format, and the names of objects hidden.

Whoever has the public key can make an age file. So each file's content opens with a seal: its key, and an HMAC
of that under the secret. Seals exist only inside the encryption, and age binds the rest of a file to its start.
"""

import contextlib
import hmac
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from store.base.digests import CHUNK_SIZE
from store.base.errors import DamageError
from store.core.objects import quarantine_key
from store.mirrors.backend import Backend, KeyStatus, Upload
from store.mirrors.encryption import streams
from store.mirrors.encryption.keys import Key

_SEAL_SIZE = 256
_MAC_SIZE = 64
_HIDDEN = ("objects", "quarantine")  # Folders whose names would give digests away.
_UNKNOWN = ".unknown"  # Added to the stored name of a file in those that is not ours, to make its key.


class EncryptedBackend(Backend):
    def __init__(
        self, inner: Backend, key: Key, expected: Callable[[str], Iterable[KeyStatus]] = lambda _: ()
    ) -> None:
        """`expected` lists what a folder probably holds, which spares a listing from decrypting those."""
        self.inner, self.location, self.key_file = inner, inner.location, key.path
        self._key, self._expected = key, expected

    def read(self, key: str, *, offset: int = 0, uncached: bool = False) -> Iterator[bytes]:
        """An age file cannot be entered in the middle, so what lies before `offset` is read too."""
        stored = self.inner.read(self._stored_key(key), uncached=uncached)
        with contextlib.closing(streams.decrypted(stored, self._key)) as chunks:
            first = next(chunks, b"")
            if not hmac.compare_digest(first[:_SEAL_SIZE], self._seal(key)):
                raise streams.unauthentic()
            offset += _SEAL_SIZE
            for chunk in chain([first], chunks):
                for start in range(offset, len(chunk), CHUNK_SIZE):
                    yield chunk[start : start + CHUNK_SIZE]
                offset = max(0, offset - len(chunk))

    def stat(self, key: str) -> KeyStatus | None:
        entry = self.inner.stat(self._stored_key(key))
        return self._described(key, entry) if entry else None

    def list(self, folder: str) -> Iterator[KeyStatus]:
        top = folder.partition("/")[0]
        expected = {self._stored_key(each.key): each for each in self._expected(folder)}
        entries = []
        for entry in self.inner.list(top if top in _HIDDEN else folder):
            known = expected.get(entry.key)
            key = known.key if known else self._key_of(entry.key)
            if not folder or key.startswith(f"{folder}/"):
                entries.append(self._described(key, entry, known))
        yield from sorted(entries, key=lambda each: each.key)

    def folders(self, folder: str) -> Sequence[str]:
        if folder.partition("/")[0] not in _HIDDEN:
            return self.inner.folders(folder)
        below = (entry.key[len(folder) + 1 :] for entry in self.list(folder))
        return sorted({key.partition("/")[0] for key in below if "/" in key})

    def write_batch(self, uploads: Sequence[Upload], *, replace: bool = True) -> dict[str, DamageError]:
        sealed = [
            each._replace(
                key=self._stored_key(each.key), chunks=self._encrypted(each.key, each.chunks), modified=None
            )
            for each in uploads
        ]
        failures = self.inner.write_batch(sealed, replace=replace)
        pairs = zip(uploads, sealed, strict=True)
        return {plain.key: failures[stored.key] for plain, stored in pairs if stored.key in failures}

    def write_note(self, key: str, data: bytes, *, exclusive: bool) -> None:
        stored = b"".join(self._encrypted(key, [data]))
        self.inner.write_note(self._stored_key(key), stored, exclusive=exclusive)

    def try_remove(self, key: str) -> bool:
        return self.inner.try_remove(self._stored_key(key))

    def remove(self, keys: Sequence[str]) -> None:
        self.inner.remove([self._stored_key(key) for key in keys])

    def quarantine(self, key: str) -> str:
        """Encrypted anew under its new key, so that a purge can still tell whose bytes they are."""
        new_key, stored_key = quarantine_key(key.rpartition("/")[2]), self._stored_key(key)
        for chunks in (self.read(key), self.inner.read(stored_key)):
            with contextlib.suppress(OSError):
                self.write(new_key, chunks)
                self.inner.remove([stored_key])
                return new_key
        return self.inner.quarantine(stored_key) + _UNKNOWN

    def settle(self, keys: Sequence[str]) -> None:
        self.inner.settle([self._stored_key(key) for key in keys])

    def sweep(self) -> None:
        self.inner.sweep()

    def keeps_old_versions(self) -> bool:
        return self.inner.keeps_old_versions()

    def stored_path(self, key: str) -> Path | None:
        return self.inner.path(self._stored_key(key))

    def _stored_key(self, key: str) -> str:
        top, _, rest = key.partition("/")
        if top not in _HIDDEN or not rest:
            return key
        if key.endswith(_UNKNOWN):
            return key.removesuffix(_UNKNOWN)
        name = self._key.mac("name", key)
        return f"{top}/{name[:2]}/{name}.age"

    def _seal(self, key: str) -> bytes:
        return (self._key.mac("seal", key) + key).encode(errors="replace").ljust(_SEAL_SIZE)[:_SEAL_SIZE]

    def _encrypted(self, key: str, chunks: Iterable[bytes]) -> Iterator[bytes]:
        return streams.encrypted(chain([self._seal(key)], chunks), self._key)

    def _key_of(self, stored_key: str) -> str:
        if stored_key.partition("/")[0] not in _HIDDEN:
            return stored_key
        chunks = streams.decrypted(self.inner.read(stored_key), self._key)
        with contextlib.suppress(OSError), contextlib.closing(chunks):
            seal = next(chunks, b"")[:_SEAL_SIZE]
            key = seal[_MAC_SIZE:].rstrip(b" ").decode(errors="replace")
            if hmac.compare_digest(seal, self._seal(key)) and self._stored_key(key) == stored_key:
                return key
        return stored_key + _UNKNOWN

    def _described(self, key: str, entry: KeyStatus, known: KeyStatus | None = None) -> KeyStatus:
        """The exact size takes the header. That would cost a server a request, so a fitting size will do."""
        if known and self.inner.path("") is None:
            header = entry.size - streams.payload_size(known.size + _SEAL_SIZE)
            if header in streams.HEADER_SIZES:
                return KeyStatus(key, known.size, None)
        start = b""
        with contextlib.suppress(OSError):
            start = self.inner.read_start(entry.key, streams.HEADER_SIZES.stop)
        return KeyStatus(key, max(0, streams.plain_size(start, entry.size) - _SEAL_SIZE), None, entry.regular)
