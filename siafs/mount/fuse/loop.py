"""Hands the callbacks to libfuse and runs its loop.

The bindings supply the C structures of each platform. Their own dispatch is not used: it copies all data
twice, drops rename flags and directory attributes, and turns unexpected errors into EINVAL.
"""

import contextlib
import ctypes
import errno
import itertools
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from siafs.mount.fuse.entries import Entries
from siafs.mount.fuse.files import Files
from siafs.mount.fuse.kernel import KernelView
from siafs.mount.fuse.library import Library
from siafs.mount.fuse.xattrs import ExtendedAttributes
from siafs.mount.refreshing import answering
from store.base import system
from store.base.errors import lack_of_resources
from views.tree import Tree

log = logging.getLogger(__name__)

Callback = Callable[..., int | None]

_ALIASES = {"fgetattr": "getattr", "ftruncate": "truncate", "symlink": "link", "mknod": "link"}
_CHANGING = {
    "create",
    "write",
    "truncate",
    "fallocate",
    "mkdir",
    "rmdir",
    "unlink",
    "rename",
    "chmod",
    "utimens",
}
_LINUX_ONLY = {"fallocate"}
_READDIRPLUS_AUTO = 1 << 14
_THREADS_KEPT = 64


def serve(tree: Tree, library: Library, mountpoint: Path, options: str, on_ready: Callable[[], None]) -> bool:
    """Mount, and answer until an unmount or a signal. False if the mount never came up. Main thread only."""
    kernel = KernelView(tree, library, mountpoint)
    files = Files(tree, library, kernel)
    started = threading.Event()

    def init(connection: int, config: int | None = None) -> None:
        if config:
            _configure_libfuse_3(library, connection, config)
        kernel.answers.connect()
        started.set()
        on_ready()

    def destroy(_data: object) -> None:
        kernel.answers.disconnect()

    parts = (files, Entries(tree, library, kernel, files), ExtendedAttributes(tree))
    operations = _operations(library, kernel, parts, {"init": init, "destroy": destroy})
    arguments = [b"siafs", b"-f", b"-o", os.fsencode(options), os.fsencode(mountpoint)]
    sys.setswitchinterval(0.0005)  # Else each call waits up to 5 ms for a check-in to yield the interpreter.
    with answering(mountpoint, kernel.refresh), _signals_left_to_libfuse():
        library.functions.fuse_main_real(
            len(arguments),
            (ctypes.c_char_p * (len(arguments) + 1))(*arguments),
            ctypes.byref(operations),
            ctypes.c_size_t(ctypes.sizeof(operations)),
            None,
        )  # Its result says little: libfuse 3 counts a signal as a failure.
    files.release_all()
    return started.is_set()


def guarded(name: str, callback: Callback) -> Callable[..., int]:
    """Turn exceptions into error numbers. One that escaped to C would pass for success."""

    def call(*arguments: Any) -> int:
        try:
            _thread.kept  # noqa: B018
            return callback(*arguments) or 0
        except OSError as error:
            if error.errno in (errno.EIO, errno.ENOSPC, None):
                log.error("%s of %r failed: %s", name, arguments[0] or "an open file", error)
            return -(lack_of_resources(error) or error.errno or errno.EIO)
        except BaseException as error:
            log.exception("%s of %r failed unexpectedly", name, arguments[0] or "an open file")
            return -(lack_of_resources(error) or errno.EIO)

    return call


class _ThreadState(threading.local):
    """Python builds and drops its state for a foreign thread at each call, unless we hold on to it.

    What is held is never freed, and libfuse 2 ends idle threads and starts new ones. Hence the limit.
    """

    _count = itertools.count()

    def __init__(self) -> None:
        self.kept = next(self._count) < _THREADS_KEPT
        if self.kept:
            ctypes.pythonapi.PyGILState_Ensure()


_thread = _ThreadState()


def _operations(
    library: Library, kernel: KernelView, parts: tuple[object, ...], own: dict[str, Callback]
) -> Any:
    table_type = _table_type(library)
    table = table_type()
    table.callbacks = []  # The table holds bare addresses, which keep nothing alive.
    for field, prototype, *_bits in table_type._fields_:
        name = _ALIASES.get(field, field)
        callback = own.get(name) or next((getattr(p, name) for p in parts if hasattr(p, name)), None)
        if callback is None or (name in _LINUX_ONLY and system.NAME != "linux"):
            continue
        if name in _CHANGING:
            callback = _counting_changes(kernel, callback)
        function = _taking_addresses(prototype)(guarded(name, callback))
        table.callbacks.append(function)
        setattr(table, field, ctypes.cast(function, prototype))
    if library.major == 2 and system.NAME == "linux":
        table.flag_utime_omit_ok = table.flag_nullpath_ok = 1
    return table


def _table_type(library: Library) -> Any:
    """fusepy's `struct fuse_operations` ends before the calls that libfuse 2.9 added."""
    known = library.binding.fuse_operations
    if hasattr(known, "read_buf") or system.NAME != "linux":
        return known
    path, pointer, offset, integer = ctypes.c_char_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int
    added = [
        ("poll", pointer),
        ("write_buf", pointer),
        ("read_buf", pointer),
        ("flock", pointer),
        ("fallocate", ctypes.CFUNCTYPE(integer, path, integer, offset, offset, pointer)),
    ]
    return type("fuse_operations", (ctypes.Structure,), {"_fields_": [*known._fields_, *added]})


def _taking_addresses(prototype: Any) -> Any:
    """The same C signature, with plain numbers for pointers: building pointer objects is slow."""
    parameters = [ctypes.c_void_p if hasattr(kind, "contents") else kind for kind in prototype._argtypes_]
    return ctypes.CFUNCTYPE(prototype._restype_, *parameters)


def _counting_changes(kernel: KernelView, callback: Callback) -> Callback:
    def call(*arguments: Any) -> int | None:
        try:
            return callback(*arguments)
        finally:
            kernel.changes += 1

    return call


def _configure_libfuse_3(library: Library, connection_address: int, config_address: int) -> None:
    config = library.binding.fuse_config.from_address(config_address)
    config.use_ino = 1
    config.nullpath_ok = 1  # Calls on what is open come without a path, and so outlive its folder.
    connection = library.binding.fuse_conn_info.from_address(connection_address)
    connection.want &= ~_READDIRPLUS_AUTO


@contextlib.contextmanager
def _signals_left_to_libfuse() -> Iterator[None]:
    """libfuse unmounts on a signal only where it finds the default handler."""
    before = {number: signal.signal(number, signal.SIG_DFL) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
