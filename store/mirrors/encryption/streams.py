"""Chunks into an age file and out of one, in bounded memory."""

import contextlib
import errno
import io
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain

from store.base.digests import CHUNK_SIZE
from store.mirrors.encryption.keys import Key
from store.mirrors.errors import UnauthenticFileError

MAGIC = b"age-encryption.org/"
HEADER_SIZES = range(168, 512)  # It varies, as the library adds a random line.

# Up to here a file is not worth a thread. Beyond, whole copies of it cost more than the cipher does.
_AT_ONCE = CHUNK_SIZE
_PIECE = 128 * 1024  # Larger ones make the allocator return its memory, and fetch it again, all the time.
_NONCE, _TAG, _BLOCK = 16, 16, 64 * 1024


def encrypted(chunks: Iterable[bytes], key: Key) -> Iterator[bytes]:
    import pyrage

    data, rest = _gathered(iter(chunks))
    if rest is None:
        yield pyrage.encrypt(data, [key.recipient])
    else:
        yield from _Pipe(rest).through(lambda pipe: pyrage.encrypt_io(pipe, pipe, [key.recipient]))


def decrypted(chunks: Iterable[bytes], key: Key) -> Generator[bytes, None, None]:
    """age verifies each block before it is given out. A file that was cut raises at its end."""
    import pyrage

    data, rest = _gathered(iter(chunks))
    pipe = _Pipe(rest or iter(()))
    try:
        if rest is None:
            yield pyrage.decrypt(data, [key.identity])
        else:
            yield from pipe.through(lambda pipe: pyrage.decrypt_io(pipe, pipe, [key.identity]))
    except (pyrage.DecryptError, OSError) as error:
        if error is pipe.source_error:
            raise
        raise unauthentic() from None


def unauthentic() -> UnauthenticFileError:
    return UnauthenticFileError(errno.EIO, "damaged, or not written there with this key")


def payload_size(plain: int) -> int:
    return _NONCE + plain + _TAG * max(1, -(-plain // _BLOCK))


def plain_size(start: bytes, stored: int) -> int:
    """From a file's first bytes and its size. 0 if it is no age file."""
    last_line = start.find(b"\n--- ")
    if not start.startswith(MAGIC) or last_line < 0:
        return 0
    blocks = stored - (start.find(b"\n", last_line + 1) + 1) - _NONCE
    return max(0, blocks - _TAG * -(-blocks // (_BLOCK + _TAG)))


def _gathered(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes] | None]:
    """All the bytes if they are few, or else all the chunks."""
    first, size = [], 0
    for chunk in chunks:
        first.append(chunk)
        if (size := size + len(chunk)) > _AT_ONCE:
            return b"", chain(first, chunks)
    return b"".join(first), None


class _Pipe:
    """The library reads and writes files until it is done, so it runs in a thread and is read as chunks."""

    def __init__(self, source: Iterator[bytes]) -> None:
        self._source = source
        self._unread = io.BytesIO()
        self._written: list[bytes] = []
        self._results: queue.Queue[bytes | BaseException | None] = queue.Queue(2)
        self._is_abandoned = False
        self.source_error: BaseException | None = None  # The library would hide its type.

    def through(self, convert: Callable[["_Pipe"], object]) -> Iterator[bytes]:
        threading.Thread(target=self._run, args=(convert,), daemon=True).start()
        try:
            while (result := self._results.get()) is not None:
                if isinstance(result, BaseException):
                    raise result
                yield result
        finally:
            self._is_abandoned = True
            with contextlib.suppress(queue.Empty):
                while True:
                    self._results.get_nowait()

    def read(self, size: int) -> bytes:
        try:
            while not (data := self._unread.read(size)) and (chunk := next(self._source, None)) is not None:
                self._unread = io.BytesIO(chunk)
        except BaseException as error:
            self.source_error = error
            raise
        return data

    def write(self, data: bytes) -> int:
        if self._is_abandoned:
            raise BrokenPipeError
        self._written.append(data)
        if sum(map(len, self._written)) >= _PIECE:
            self._results.put(b"".join(self._written))
            self._written.clear()
        return len(data)

    def flush(self) -> None:
        pass

    def _run(self, convert: Callable[["_Pipe"], object]) -> None:
        results: list[bytes | BaseException | None]
        try:
            convert(self)
            results = [self.source_error] if self.source_error else [b"".join(self._written), None]
        except BaseException as error:
            results = [self.source_error or error]
        self._source = iter(())  # Closes its file.
        for result in results:
            if not self._is_abandoned:
                self._results.put(result)
