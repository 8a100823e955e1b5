"""What is replaced in siafs while the actions run: the disks, and waits for processes that do not exist."""

import contextlib
import os
from pathlib import Path

import pytest

from store.base import durable
from store.mirrors import disks as mirror_disks
from store.mirrors import lease
from store.safety.fsck import stores
from store.safety.fsck.checks import strays
from store.safety.verify.copies import CopyReader


def skip_waits(monkeypatch):
    """Nothing else is running, so neither fsck nor a sender need wait to see whether it is."""
    monkeypatch.setattr(stores, "_SIGN_OF_LIFE_SECONDS", 0)
    monkeypatch.setattr(strays, "_SECOND_LOOK_SECONDS", 0)
    monkeypatch.setattr(lease, "_EXPIRY_IF_TORN_SECONDS", 0)
    monkeypatch.setattr(lease, "_POLL_SECONDS", 0)


@contextlib.contextmanager
def installed(disks):
    def disk_named(path):
        os.stat(path)
        return frozenset({disks.store_of(path)})

    with pytest.MonkeyPatch.context() as monkeypatch:
        skip_waits(monkeypatch)
        monkeypatch.setattr(durable, "disk", disks)
        # Each store counts as a disk of its own.
        monkeypatch.setattr(mirror_disks, "mount_point", Path)
        monkeypatch.setattr(mirror_disks, "disks_of", disk_named)
        monkeypatch.setattr(CopyReader, "_disks_of", lambda self, store, stored: disk_named(store.location))
        yield
