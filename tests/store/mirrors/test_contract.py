"""What every kind of store promises."""

import random

import pytest

from store.base.errors import DamageError
from store.core.layout import FORMAT_VERSION
from store.mirrors import s3
from store.mirrors.backend import Upload
from store.mirrors.encryption.keys import Key, create_key_file
from store.mirrors.errors import UnreachableMirrorError
from store.mirrors.marker import MARKER_KEY, Marker, read_marker, write_marker
from store.mirrors.opening import open_store

KEY = "objects/ab/abc"


@pytest.fixture(params=["folder", "s3", "encrypted folder", "encrypted s3"])
def store(request, tmp_path):
    (folder := tmp_path / "store").mkdir()
    location = f"{request.getfixturevalue('bucket')}/my photos" if "s3" in request.param else str(folder)
    create_key_file(tmp_path / "key")
    key = Key(tmp_path / "key") if "encrypted" in request.param else None
    write_marker(open_store(location, key=key), "id")
    return open_store(location, marked=True, key=key)


def failing_after(*chunks):
    yield from chunks
    raise DamageError("bad source")


def keys(store, folder=""):
    return [entry.key for entry in store.list(folder)]


@pytest.mark.parametrize("size", [0, 5, s3.PART_SIZE, 2 * s3.PART_SIZE + 3])
def test_what_is_written_reads_back_from_any_offset(store, size):
    data = random.Random(size).randbytes(size)
    store.write(KEY, [data[:2], data[2:]])
    assert store.stat(KEY).size == size
    assert store.read_bytes(KEY, uncached=True) == data
    assert b"".join(store.read(KEY, offset=max(0, size - 4))) == data[-4:]
    assert b"".join(store.read(KEY, offset=size + 1)) == b""


def test_an_absent_key_is_not_found(store):
    assert store.stat(KEY) is None
    assert keys(store, "objects") == []
    with pytest.raises(FileNotFoundError):
        store.read_bytes(KEY)


@pytest.mark.parametrize("size", [5, 2 * s3.PART_SIZE])
def test_a_write_whose_source_fails_changes_nothing(store, size):
    store.write(KEY, [b"old"])
    with pytest.raises(DamageError):
        store.write(KEY, failing_after(bytes(size)))
    assert store.read_bytes(KEY) == b"old"
    assert keys(store) == [KEY, MARKER_KEY]


def test_a_batch_leaves_out_only_its_damaged_uploads(store):
    uploads = [Upload("objects/a/1", [b"1"]), Upload("objects/a/2", failing_after(b"2")), Upload(KEY, [b"3"])]
    assert list(store.write_batch(uploads)) == ["objects/a/2"]
    assert keys(store, "objects") == ["objects/a/1", KEY]


def test_a_key_is_replaced_only_when_that_is_allowed(store):
    store.write(KEY, [b"first"], replace=False)
    with pytest.raises(FileExistsError):
        store.write(KEY, [b"second"], replace=False)
    assert store.read_bytes(KEY) == b"first"
    store.write(KEY, [b"third"])
    assert store.read_bytes(KEY) == b"third"


def test_listings_are_in_order_of_key_and_keep_to_their_folder(store):
    inside = ["objects/ab.txt", "objects/ab/1", "objects/ab/2", "objects/cd/1"]
    store.write_batch([Upload(key, [b"x"]) for key in [*reversed(inside), "objects-old/1"]])
    assert keys(store, "objects") == inside
    assert store.folders("objects") == ["ab", "cd"]


def test_quarantine_keeps_the_bytes_under_another_key(store):
    store.write(KEY, [b"bad"])
    kept = store.quarantine(KEY)
    assert store.stat(KEY) is None
    assert kept.startswith("quarantine/abc.")
    assert store.read_bytes(kept) == b"bad"


def test_a_store_that_lost_its_marker_is_unreachable_and_never_empty(store):
    assert read_marker(store) == Marker("id", FORMAT_VERSION)
    open_store(store.location).quarantine(MARKER_KEY)
    gone = open_store(store.location, marked=True, key=store.key_file and Key(store.key_file))
    for attempt in (
        gone.stat,
        gone.read_bytes,
        lambda key: keys(gone, key),
        lambda key: gone.write(key, [b""]),
    ):
        with pytest.raises(UnreachableMirrorError):
            attempt(KEY)
    assert keys(open_store(store.location), "objects") == []
