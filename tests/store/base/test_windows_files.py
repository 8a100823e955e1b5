"""Windows keeps files that are read-only or open. The durable steps must work there as they do elsewhere."""

import os
import stat
import threading

import pytest

from store.base import durable
from store.base.digests import CHUNK_SIZE
from tests.support.archives import import_into, jpeg_bytes, write_file, write_jpeg
from tests.support.systems import WINDOWS

on_windows = pytest.mark.skipif(not WINDOWS, reason="describes Windows")


def is_read_only(path):
    return not path.stat().st_mode & stat.S_IWRITE


@pytest.fixture
def protected(tmp_path):
    durable.write_atomically(tmp_path / "protected", [b"a\nb"], mode=durable.READ_ONLY)
    return tmp_path / "protected"


def test_a_file_that_gets_its_name_by_a_link_stays_read_only(tmp_path):
    durable.write_atomically(tmp_path / "segment", [b"x"], mode=durable.READ_ONLY, replace=False)
    assert [(path.name, is_read_only(path)) for path in tmp_path.iterdir()] == [("segment", True)]


def test_a_read_only_file_is_replaced(protected):
    durable.write_atomically(protected, [b"new"])
    assert (protected.read_bytes(), is_read_only(protected)) == (b"new", False)


def test_a_folder_of_read_only_files_is_discarded(protected, tmp_path):
    (tmp_path / "outer/inner").mkdir(parents=True)
    protected.rename(tmp_path / "outer/inner/object")
    durable.discard_folder(tmp_path / "outer")
    assert not list(tmp_path.iterdir())


def test_a_file_that_siafs_reads_can_be_set_aside(protected, tmp_path):
    with open(durable.open_file(protected, os.O_RDONLY), "rb") as file:
        durable.disk.rename(protected, tmp_path / "aside")
        durable.disk.remove(tmp_path / "aside")
        assert file.read() == b"a\nb"
    assert not list(tmp_path.iterdir())


def test_a_scanner_that_has_the_file_open_for_a_moment_is_waited_for(tmp_path):
    path = write_file(tmp_path / "settings", "old")
    threading.Timer(0.1, path.open("rb").close).start()
    durable.write_atomically(path, [b"new"])
    assert path.read_bytes() == b"new"


@on_windows
def test_a_file_that_cannot_be_removed_stays_read_only(protected):
    with protected.open("rb"), pytest.raises(PermissionError):
        durable.disk.remove(protected)
    assert is_read_only(protected)


def test_move_removes_a_read_only_source(repo, tmp_path):
    source = write_jpeg(tmp_path / "card/locked.jpg")
    source.chmod(durable.READ_ONLY)
    (outcome,) = import_into(repo, source, move=True)
    assert (outcome.warnings, source.exists()) == ([], False)


def test_a_worker_has_closed_a_large_file_when_it_answers(repo, tmp_path):
    source = write_file(tmp_path / "large.jpg", jpeg_bytes("large") + bytes(CHUNK_SIZE))
    assert [each.status for each in import_into(repo, source)] == ["added"]
