"""One writer to a mirror at a time, among all the computers that share it.

The holder keeps rewriting a small file in the mirror. Others take over once that file has stood still for long
enough by their own clock, so the clocks need not agree.
"""

import contextlib
import hashlib
import json
import os
import secrets
import socket
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from store.base.names import to_bytes
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.errors import BusyMirrorError, MirrorError, UnauthenticFileError
from store.mirrors.last_seen import state_stem

LEASE_KEY = "siafs-lease.json"

RENEW_SECONDS = 2.0
EXPIRY_SECONDS = 60.0
PATIENCE_SECONDS = 70.0  # Enough to outlast a holder that has died.
_EXPIRY_IF_OLD_SECONDS = 4.5  # For a lease whose own time says that it ran out.
_EXPIRY_IF_TORN_SECONDS = 0.5  # As a power cut leaves it.
_POLL_SECONDS = 0.2

_tokens_in_use: set[str] = set()  # By this process, whose number an earlier one may have had.


class Lease:
    """Only for whoever holds `mirror_lock`, which keeps this archive's own processes apart."""

    def __init__(self, repo: Repository, name: str, store: Backend) -> None:
        self._name, self._store = name, store
        self._sighting = state_stem(repo, name).with_suffix(".lease")
        self._holder = {
            "host": socket.gethostname(),
            "machine": _machine(),
            "archive": _digest(str(repo.root)),
        }
        self._first_seen = "", 0.0  # The digest of another's lease, and when.
        self._token = secrets.token_hex(8)
        self._renewing = threading.Lock()
        self._renewed = 0.0
        self._is_lost = False
        self.waited = False  # Another computer had it, and may have changed the mirror.

    @contextlib.contextmanager
    def held(self, patience: float | None = None) -> Iterator["Lease"]:
        """Raises BusyMirrorError if another computer keeps it for longer than that many seconds."""
        with contextlib.ExitStack() as undo:
            _tokens_in_use.add(self._token)
            undo.callback(_tokens_in_use.discard, self._token)
            self._acquire(time.monotonic() + (PATIENCE_SECONDS if patience is None else patience))
            undo.callback(self._release)
            done = threading.Event()
            undo.callback(done.set)
            threading.Thread(target=self._keep, args=(done,), daemon=True).start()
            yield self

    def require(self) -> None:
        """Before each step that writes: this computer may have slept, and another taken over."""
        with self._renewing:
            if not self._is_lost and abs(time.time() - self._renewed) >= RENEW_SECONDS:
                self._is_lost = self._is_anothers()
                if not self._is_lost:
                    self._write(exclusive=False)
        if self._is_lost:
            raise BusyMirrorError(f"mirror {self._name} was taken over by another computer; run `siafs sync`")

    def is_held_elsewhere(self) -> bool:
        """Writes nothing to the mirror. Waits a moment to see whether one that looks dead is."""
        first = self._read()
        while (data := self._read()) is not None and not self._is_abandoned(data):
            if data != first or _expiry(_parsed(data)) == EXPIRY_SECONDS:
                return True
            time.sleep(_POLL_SECONDS)
        return False

    def _acquire(self, deadline: float) -> None:
        while True:
            with contextlib.suppress(FileExistsError):
                return self._write(exclusive=True)
            self.waited, data = True, self._read()
            if data is not None and self._is_abandoned(data):
                self._write(exclusive=False)
                if not self._has_holder_ended(_parsed(data)):
                    time.sleep(_POLL_SECONDS)  # Of two that take over at once, the later write wins.
                if not self._is_anothers():
                    return None
            elif time.monotonic() >= deadline:
                host = str(_parsed(data).get("host", "unknown"))[:64]
                raise BusyMirrorError(
                    f"mirror {self._name} is being written by another computer or archive (on {host}); "
                    "run `siafs sync` once that is done"
                )
            else:
                time.sleep(_POLL_SECONDS)

    def _keep(self, done: threading.Event) -> None:
        while not done.wait(RENEW_SECONDS / 2):
            with contextlib.suppress(OSError, MirrorError):
                self.require()

    def _release(self) -> None:
        with self._renewing, contextlib.suppress(OSError, MirrorError):
            is_recent = abs(time.time() - self._renewed) < RENEW_SECONDS
            was_lost, self._is_lost = self._is_lost, True
            is_ours = not was_lost and (is_recent or not self._is_anothers())
            if is_ours and not self._store.try_remove(LEASE_KEY):
                self._store.write_note(LEASE_KEY, b'{"released": true}\n', exclusive=False)

    def _write(self, *, exclusive: bool) -> None:
        now = time.time()
        values = self._holder | {"pid": os.getpid(), "token": self._token, "renewed": now}
        self._store.write_note(LEASE_KEY, json.dumps(values).encode() + b"\n", exclusive=exclusive)
        self._renewed = now

    def _read(self) -> bytes | None:
        try:
            return next(self._store.read(LEASE_KEY, uncached=True), b"")
        except FileNotFoundError:
            return None
        except UnauthenticFileError:  # As good as torn.
            return b""

    def _is_anothers(self) -> bool:
        """On a full disk the file stays empty."""
        data = self._read()
        return data != b"" and _parsed(data).get("token") != self._token

    def _is_abandoned(self, data: bytes) -> bool:
        values = _parsed(data)
        if values.get("released") or self._has_holder_ended(values):
            return True
        return self._unchanged_for(data) >= _expiry(values)

    def _has_holder_ended(self, values: dict[str, Any]) -> bool:
        """Known only of this computer's processes."""
        if any(values.get(key) != self._holder[key] for key in ("host", "machine")):
            return False
        if values.get("pid") == os.getpid():
            return values.get("token") not in list(_tokens_in_use)
        return values.get("archive") == self._holder["archive"] or _has_ended(values.get("pid"))

    def _unchanged_for(self, data: bytes) -> float:
        """Also kept in a file, so that the waits of several short commands add up."""
        digest, now = hashlib.sha256(data).hexdigest(), time.time()
        if digest != self._first_seen[0]:
            self._first_seen = digest, now
            with contextlib.suppress(OSError, ValueError):
                earlier, since = self._sighting.read_text("ascii").split()
                if data and earlier == digest and float(since) <= now:  # All empty ones look alike.
                    self._first_seen = digest, float(since)
            with contextlib.suppress(OSError):
                self._sighting.write_text(f"{digest} {self._first_seen[1]}", "ascii")
        return now - self._first_seen[1]


def _parsed(data: bytes | None) -> dict[str, Any]:
    try:
        values = json.loads(data or b"")
    except (ValueError, RecursionError):
        return {}
    return values if isinstance(values, dict) else {}


def _expiry(values: dict[str, Any]) -> float:
    """For how many seconds it must stand still."""
    renewed = values.get("renewed")
    if not isinstance(renewed, int | float):
        return _EXPIRY_IF_TORN_SECONDS
    if time.time() - renewed > EXPIRY_SECONDS:
        return min(EXPIRY_SECONDS, _EXPIRY_IF_OLD_SECONDS)
    return EXPIRY_SECONDS


def _digest(text: str) -> str:
    return hashlib.sha256(to_bytes(text)).hexdigest()[:16]


def _machine() -> str:
    """Two computers may bear one name."""
    try:
        return _digest("siafs " + Path("/etc/machine-id").read_text("ascii", "replace"))
    except OSError:
        return ""


def _has_ended(pid: object) -> bool:
    if sys.platform == "win32" or not isinstance(pid, int) or pid <= 0:  # Windows has no harmless signal.
        return False
    try:
        os.kill(pid, 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False
