import hashlib
import io
import os
import threading
import time
from concurrent.futures import CancelledError
from typing import NamedTuple

import pytest

from store.base.workers import worker
from store.base.workers.pool import WorkerPool
from store.ingest import importing
from store.ingest.examine import dispatch
from store.ingest.examine.worker import Task, hash_and_read
from store.ingest.model import IncomingFile
from store.media.metadata import reading
from tests.support.archives import dated_paths, import_into, jpeg_bytes, write_jpeg


class InMemory(NamedTuple):
    data: bytes
    seconds_to_open: float = 0

    @property
    def size(self):
        return len(self.data)

    def open(self):
        time.sleep(self.seconds_to_open)
        return io.BytesIO(self.data)

    def has_changed(self):
        return False


def crash_on_the_metadata_of_bad(task):
    steps = hash_and_read(task)
    yield next(steps)
    if task.content.path.endswith("bad.jpg"):
        os.abort()
    yield next(steps)


@pytest.mark.parametrize("padding", [0, 600_000])
def test_a_source_need_not_be_on_a_disk(repo, padding):
    data = jpeg_bytes(1) + bytes(padding)
    (outcome,) = importing.import_files(repo, [IncomingFile(InMemory(data), "a.jpg", "/x.zip/a.jpg", 0)])
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]
    assert repo.objects.path(outcome.sha256).read_bytes() == data


def crash(path):
    os.abort()


def test_a_file_whose_worker_was_killed_is_read_again(repo, tmp_path, monkeypatch):
    monkeypatch.setenv("SIAFS_EXIFTOOL", "off")
    monkeypatch.setattr(dispatch, "hash_and_read", crash_on_the_metadata_of_bad)
    (outcome,) = import_into(repo, write_jpeg(tmp_path / "bad.jpg", modified="2015-05-05T12:00"))
    assert (outcome.version.day, outcome.warnings) == ("2014-08-12", [])


def test_ctrl_c_in_a_commit_leaves_no_stray_object(repo, tmp_path, monkeypatch):
    def interrupt(segment):
        raise KeyboardInterrupt

    monkeypatch.setattr(repo.journal, "append", interrupt)
    with pytest.raises(KeyboardInterrupt):
        import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    assert not any(repo.layout.objects.glob("*/*"))


def test_ctrl_c_just_after_the_segment_keeps_its_objects(repo, tmp_path, monkeypatch):
    append = repo.journal.append

    def interrupt(segment):
        append(segment)
        raise KeyboardInterrupt

    monkeypatch.setattr(repo.journal, "append", interrupt)
    with pytest.raises(KeyboardInterrupt):
        import_into(repo, source := write_jpeg(tmp_path / "a.jpg"))
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]
    assert [each.read_bytes() for each in repo.layout.objects.glob("*/*")] == [source.read_bytes()]


def test_a_reader_that_crashes_costs_one_files_metadata_and_no_bytes(repo, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_read_file", crash)
    monkeypatch.setenv("SIAFS_EXIFTOOL", "off")
    monkeypatch.setattr(dispatch, "hash_and_read", crash_on_the_metadata_of_bad)
    monkeypatch.setattr(dispatch, "_workers", WorkerPool(1))
    files = [
        write_jpeg(tmp_path / name, modified="2015-05-05T12:00") for name in ("a.jpg", "bad.jpg", "c.jpg")
    ]
    outcomes = import_into(repo, *files)
    assert [each.version.day for each in outcomes] == ["2014-08-12", "2015-05-05", "2014-08-12"]
    assert "metadata could not be read" in outcomes[1].warnings[0]
    assert [each.sha256 for each in outcomes] == [hashlib.sha256(f.read_bytes()).hexdigest() for f in files]


def test_a_slow_source_is_not_held_to_the_readers_time_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "READ_SECONDS", 0.5)
    (read,) = dispatch.read_all([Task(InMemory(jpeg_bytes(1), 1), str(tmp_path / "copy"))], None)
    assert read.answer[0]["captured"] == "2014-08-12T10:00:00"


def test_stopping_does_not_wait_for_a_copy(tmp_path):
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with pytest.raises(CancelledError):
        list(dispatch.read_all([Task(InMemory(b"x", 600), str(tmp_path / "copy"))], stop))


def test_where_no_process_can_be_had_files_are_still_copied_and_dated(repo, tmp_path, monkeypatch):
    def refuse(_preload):
        raise BlockingIOError

    monkeypatch.setattr(worker, "_start", refuse)
    monkeypatch.setattr(dispatch, "_workers", WorkerPool(1))
    monkeypatch.setattr(reading, "_readers", WorkerPool(1))
    source = write_jpeg(tmp_path / "a.jpg")
    assert [import_into(repo, source)[0].status for _ in range(2)] == ["added", "known"]
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]
