"""Opening, renaming, removing and flushing files on Windows, so that they behave as they do elsewhere.

There, a file that is read-only or open cannot lose its name, and virus scanners open every new file for a moment.
"""

import contextlib
import ctypes
import msvcrt
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID
from pathlib import Path

assert sys.platform == "win32"  # Elsewhere, mypy reads no further.

_READ, _WRITE = 0x8000_0000, 0x4000_0000
_ACCESS = {os.O_RDONLY: _READ, os.O_WRONLY: _WRITE, os.O_RDWR: _READ | _WRITE}
_DISPOSITION = {os.O_CREAT | os.O_EXCL: 1, 0: 3, os.O_CREAT: 4}  # CREATE_NEW, OPEN_EXISTING, OPEN_ALWAYS
_SHARE_READ_WRITE_DELETE = 7
_ALSO_FOLDERS = 0x0200_0000  # FILE_FLAG_BACKUP_SEMANTICS
_ACCESS_DENIED, _SHARING_VIOLATION = 5, 32
_PAUSES = (0.01, 0.04, 0.15, 0.3, 0.5)

_create_file = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
_create_file.argtypes = LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE
_create_file.restype = ctypes.c_ssize_t


def open_file(path: str | os.PathLike[str], flags: int, options: int = 0) -> int:
    """Like `os.open` for bytes, but the file can be renamed or removed meanwhile."""
    access, disposition = _ACCESS[flags & 3], _DISPOSITION[flags & (os.O_CREAT | os.O_EXCL)]
    handle = _create_file(os.fspath(path), access, _SHARE_READ_WRITE_DELETE, None, disposition, options, None)
    if handle == -1:
        code = ctypes.get_last_error()
        raise OSError(None, ctypes.FormatError(code).rstrip("."), os.fspath(path), code)
    return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)


def replace(source: Path | str, target: Path | str) -> None:
    with _writable(target) as keep_writable:
        _patiently(lambda: os.replace(source, target), _SHARING_VIOLATION, _ACCESS_DENIED)
        keep_writable()


def remove(path: Path | str) -> None:
    """All names of a file share its read-only mark, and the others keep it."""
    status = os.lstat(path)
    if status.st_nlink > 1 and not status.st_mode & stat.S_IWRITE:
        with contextlib.ExitStack() as closing, _writable(path):  # The name goes on closing, marked again.
            _patiently(
                lambda: closing.callback(os.close, os.open(path, os.O_RDONLY | os.O_TEMPORARY)),
                _SHARING_VIOLATION,
            )
        if not os.path.lexists(path):
            return
    with _writable(path):
        _patiently(lambda: os.unlink(path), _SHARING_VIOLATION)


def flush(path: Path) -> None:
    """Only what is open for writing can be flushed."""
    if path.is_dir():
        with contextlib.suppress(OSError):  # Not every file system or share can.
            _flush(path)
    else:  # Denied where another flush has just put the read-only mark back.
        _patiently(lambda: _flush(path), _SHARING_VIOLATION, _ACCESS_DENIED)


def _flush(path: Path) -> None:
    with _writable(path):
        descriptor = open_file(path, os.O_WRONLY, _ALSO_FOLDERS)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def _writable(path: Path | str) -> Iterator[Callable[[], object]]:
    """A read-only file gets its mark back afterwards, unless it is gone or the yielded function was called."""
    with contextlib.ExitStack() as afterwards:
        with contextlib.suppress(FileNotFoundError):
            if not os.lstat(path).st_mode & stat.S_IWRITE:
                os.chmod(path, stat.S_IWRITE)
                afterwards.callback(_mark_read_only, path)
        yield afterwards.pop_all


def _mark_read_only(path: Path | str) -> None:
    with contextlib.suppress(OSError):
        os.chmod(path, stat.S_IREAD)


def _patiently(step: Callable[[], object], *passing_errors: int) -> None:
    for pause in _PAUSES:
        try:
            step()
            return
        except PermissionError as error:
            if error.winerror not in passing_errors:
                raise
        time.sleep(pause)
    step()
