import hashlib
import io
import tracemalloc
import zipfile
import zlib

import pytest

from store.base.errors import DamageError
from store.exchange import zipstream
from store.exchange.zipstream import ZipEntry, stream_zip

CONTENT = {"2014/été.jpg": b"first" * 100, "empty": b"", "b.jpg": b"second"}


def entries(with_crc):
    for name, data in CONTENT.items():
        yield ZipEntry(name, [data], len(data), -3e9, crc32=zlib.crc32(data) if with_crc else None)


@pytest.mark.parametrize("zip64_from", [0xFFFFFFFF, 100])
@pytest.mark.parametrize("with_crc", [True, False])
def test_the_stream_unpacks_and_its_manifest_holds(monkeypatch, with_crc, zip64_from):
    monkeypatch.setattr(zipstream, "_ZIP64_FROM", zip64_from)
    archive = zipfile.ZipFile(io.BytesIO(b"".join(stream_zip(entries(with_crc)))))
    assert {name: archive.read(name) for name in archive.namelist()[:-1]} == CONTENT
    assert archive.read("manifest-sha256.txt").decode().splitlines() == [
        f"{hashlib.sha256(data).hexdigest()}  {name}" for name, data in CONTENT.items()
    ]


@pytest.mark.parametrize("wrong", [{"size": 4}, {"sha256": "0" * 64}, {"crc32": 1}])
def test_damage_ends_the_stream(wrong):
    with pytest.raises(DamageError, match=r"a\.jpg"):
        list(stream_zip([ZipEntry("a.jpg", [b"abc"], **{"size": 3, "modified": 0, **wrong})]))


def test_memory_does_not_follow_the_entries(monkeypatch):
    monkeypatch.setattr(zipstream, "_CHUNK", 4096)
    tracemalloc.start()
    try:
        size = sum(map(len, stream_zip(ZipEntry(f"{n:0200}", [b"x"], 1, 0) for n in range(3000))))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < size / 10
