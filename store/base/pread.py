"""Reading and writing at an offset, also where the system has no pread."""

import contextlib
import os
import threading

_seeking = threading.Lock()


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    if hasattr(os, "pread"):
        return os.pread(descriptor, size, offset)
    with _seeking:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.read(descriptor, size)


def start_reading(path: os.PathLike[str], size: int) -> None:
    """Have the disk fetch the start of a file meanwhile. It is only a hint, so nothing fails."""
    if hasattr(os, "posix_fadvise"):
        with contextlib.suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
            try:
                os.posix_fadvise(descriptor, 0, size, os.POSIX_FADV_WILLNEED)
            finally:
                os.close(descriptor)


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    done = _write_some(descriptor, data, offset)
    while done < len(data):
        done += _write_some(descriptor, data[done:], offset + done)


def _write_some(descriptor: int, data: bytes | memoryview, offset: int) -> int:
    if hasattr(os, "pwrite"):
        return os.pwrite(descriptor, data, offset)
    with _seeking:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.write(descriptor, data)
