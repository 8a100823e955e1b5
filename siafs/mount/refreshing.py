"""How a process that has changed an archive makes its mounts show the change, before it reports success.

It asks each mount to invalidate what the kernel has cached. The mount answers with the seconds for which
something stale may remain, and the process waits for those. Without an answer it waits until all that the
kernel could have cached has expired. So a stalled mount costs a moment, and the promise holds even then.
"""

import contextlib
import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from hashlib import sha256
from pathlib import Path

from siafs.mount.registry import live_mounts
from store.base import system

log = logging.getLogger(__name__)

CACHE_SECONDS = 0.25  # For which the kernel trusts an answer. `ls -l` uses each well within that.
STALE_SECONDS = CACHE_SECONDS + 0.05  # With the tree's own delay in noticing a commit, and the kernel's tick.


def refresh_mounts(archive: Path) -> None:
    """Those of other processes. A mount that waited for itself would hold up the call that it is answering."""
    expired = time.monotonic() + STALE_SECONDS
    for mount in live_mounts(archive):
        if mount.pid != os.getpid() and (left := expired - time.monotonic()) > 0:
            stale = _ask(_address(mount.pid, mount.mountpoint), left)
            time.sleep(max(0.0, min(stale, expired - time.monotonic())))


@contextlib.contextmanager
def answering(mountpoint: Path, invalidate: Callable[[], float]) -> Iterator[None]:
    if system.NAME != "linux":
        yield
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        with contextlib.suppress(OSError):  # Nobody gets an answer then, which is only slower.
            listener.bind(_address(os.getpid(), str(mountpoint)))
        thread = threading.Thread(target=_answer, args=(listener, invalidate), name="refreshing", daemon=True)
        thread.start()
        try:
            yield
        finally:
            listener.shutdown(socket.SHUT_RD)
            thread.join()


def _address(pid: int, mountpoint: str) -> str:
    """In Linux's abstract namespace, so that it needs no file and ends with its process."""
    return f"\0siafs-{pid}-{sha256(os.fsencode(mountpoint)).hexdigest()[:16]}"


def _ask(address: str, timeout: float) -> float:
    if system.NAME == "linux":
        with (
            contextlib.suppress(OSError, ValueError),
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as asker,
        ):
            asker.bind("")
            asker.connect(address)
            asker.send(b"?", socket.MSG_DONTWAIT)
            asker.settimeout(timeout)
            return float(asker.recv(32))
    return STALE_SECONDS


def _answer(listener: socket.socket, invalidate: Callable[[], float]) -> None:
    while (request := listener.recvfrom(1)) != (b"", None):
        try:
            stale = invalidate()
        except Exception:
            log.exception("Could not invalidate what the kernel has cached")
            stale = STALE_SECONDS
        with contextlib.suppress(OSError, TypeError):  # The asker has stopped waiting, or has no address.
            listener.sendto(f"{stale:.3f}".encode(), socket.MSG_DONTWAIT, request[1])
