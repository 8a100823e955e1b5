from functools import partial

import pytest

from store.core.layout import object_key
from store.mirrors.backend import Upload
from store.mirrors.copies import matching_sha256
from store.mirrors.errors import UnreachableMirrorError
from store.mirrors.finder import CopyFinder, StoreSource
from store.mirrors.folder import FolderBackend
from tests.support.damage import sha256_of

A, B, C = map(sha256_of, (b"a", b"b", b"c"))


def source(folder, objects):
    folder.mkdir()
    store = FolderBackend(folder)
    for sha256, data in objects.items():
        store.write(object_key(sha256), [data])
    return StoreSource(folder.name, store)


def send(sources, target, *wanted):
    def upload(sha256, copy):
        return Upload(object_key(sha256), matching_sha256(copy.read(), sha256))

    return CopyFinder(sources).send_objects(target, {each: partial(upload, each) for each in wanted})


def test_each_object_comes_from_the_first_source_that_has_it_right(tmp_path):
    first = source(tmp_path / "first", {A: b"a", B: b"rotten", C: b"rotten"})
    second = source(tmp_path / "second", {B: b"b"})
    target = source(tmp_path / "target", {}).store
    unsent = send(lambda: [first, second], target, A, B, C)
    assert {entry.key for entry in target.list("objects")} == {object_key(A), object_key(B)}
    assert target.read_bytes(object_key(B)) == b"b"
    assert {sha256: len(errors) for sha256, errors in unsent.items()} == {C: 2}


def test_a_later_source_is_not_opened_without_need(tmp_path):
    def sources():
        yield source(tmp_path / "first", {A: b"a"})
        pytest.fail("a second source was asked for")

    assert send(sources, source(tmp_path / "target", {}).store, A) == {}


def test_an_unplugged_source_is_skipped_only_where_that_is_allowed(tmp_path):
    sources = [StoreSource("usb", FolderBackend(tmp_path, anchor="absent"))]
    assert list(CopyFinder(lambda: sources).sound_segments(1)) == []
    with pytest.raises(UnreachableMirrorError):
        list(CopyFinder(lambda: sources, skip_failing=False).sound_segments(1))
