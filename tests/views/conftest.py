import time

import pytest

from tests.support.archives import import_into, jpeg_bytes, write_file
from tests.support.trees import Disk


@pytest.fixture
def disk(repo, monkeypatch):
    monkeypatch.setenv("SIAFS_EXIFTOOL", "off")
    disk = Disk(repo)
    yield disk
    disk.stop()


@pytest.fixture
def original(repo, tmp_path):
    """The bytes of an imported a.jpg of 12 August 2014."""
    data = jpeg_bytes("original")
    import_into(repo, write_file(tmp_path / "card" / "a.jpg", data))
    return data


@pytest.fixture
def wait(monkeypatch):
    """Moves the clock of waits on, without waiting."""
    real, skipped = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: real() + sum(skipped))
    return skipped.append
