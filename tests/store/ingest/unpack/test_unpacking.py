import functools
import gzip
import random
import tracemalloc
import zipfile
from unittest import mock

import inflate64
import pytest

from siafs import Archive
from store.ingest.content import OutsideFile
from store.ingest.unpack import members
from tests.support.archives import jpeg_bytes, siafs, siafs_json, write_file
from tests.support.exports import marked_encrypted, names_found, tgz_bytes, zip_bytes

YEAR = "Takeout/Google Photos/Photos from 2014"
TWO = {f"{YEAR}/a.jpg": jpeg_bytes(1), f"{YEAR}/b.jpg": jpeg_bytes(2)}
either = pytest.mark.parametrize(("name", "pack"), [("part.zip", zip_bytes), ("part.tgz", tgz_bytes)])
DEFLATE64 = 9


def packed_by(method, files):
    if method != DEFLATE64:
        return zip_bytes(files, method)

    def compressor(*_):
        deflater = inflate64.Deflater()
        return mock.Mock(compress=deflater.deflate, flush=deflater.flush)

    with mock.patch.multiple(zipfile, _get_compressor=compressor, _check_compression=lambda _: None):
        return zip_bytes(files, method)


def imported(repo, *arguments, status=0):
    return siafs_json(repo, "import", *arguments, status=status)[0]


@either
def test_an_export_is_read_verified_and_moved(repo, tmp_path, name, pack):
    extra = {"Takeout/archive_browser.html": b"<html>", f"{YEAR}/.DS_Store": b"\0\0\0\1Bud1"}
    path = write_file(tmp_path / "in" / name, pack(TWO | extra))
    assert siafs_json(repo, "verify", "--copies", 1, path, status=1)[0]["short"] == 3
    assert imported(repo, path.parent, "--dry-run", "--move")["added"] == 3
    assert imported(repo, path.parent)["added"] == 3
    assert siafs_json(repo, "verify", "--copies", 1, path)[0]["verified"] == 3
    assert imported(repo, path, "--move")["already_there"] == 3
    assert not path.exists()
    assert not list(repo.layout.workspaces.glob("work-*"))


@either
def test_another_is_opened_when_asked_and_its_paths_are_only_text(repo, tmp_path, name, pack):
    inside = {"../../up.jpg": jpeg_bytes(1), f"{tmp_path}/root.jpg": jpeg_bytes(2), "a\\b.jpg": jpeg_bytes(3)}
    path = write_file(tmp_path / "in" / name, pack(inside | {"@eaDir/a.jpg/thumb.jpg": jpeg_bytes(4)}))
    assert "--unpack" in imported(repo, path)["skipped_files"][0]["reason"]
    assert Archive(repo.root).import_files(path, unpack=True).skipped == 1
    assert names_found(repo) == ["b.jpg", "root.jpg", "up.jpg"]
    assert not list(tmp_path.rglob("*.jpg"))


@either
def test_it_stays_while_a_member_is_left_out(repo, tmp_path, name, pack):
    path = write_file(tmp_path / name, pack(TWO | {"Takeout/Mail/all.mbox": b"From me"}))
    report = imported(repo, path, "--move", status=1)
    assert (report["added"], report["not_moved"], path.exists()) == (2, 1, True)
    assert "all.mbox" in report["warnings"][-1]["reason"]


def test_it_stays_while_a_mirror_lacks_a_member(repo, tmp_path, monkeypatch):
    monkeypatch.setattr("store.mirrors.removal_guard.RemovalGuard.objection", lambda *_: "no mirror took it")
    path = write_file(tmp_path / "part.zip", zip_bytes(TWO))
    imported(repo, path, "--move", status=1)
    assert path.exists()


def test_a_bad_member_stops_nothing_else(repo, tmp_path):
    data = zip_bytes(TWO, zipfile.ZIP_STORED).replace(jpeg_bytes(1), jpeg_bytes(1)[::-1])
    path = write_file(tmp_path / "part.zip", data)
    [refused] = imported(repo, path, "--move", status=1)["refused_files"]
    assert refused["path"].endswith("a.jpg")
    assert "damaged" in refused["reason"]
    assert (names_found(repo), path.exists()) == (["b.jpg"], True)


@pytest.mark.parametrize(
    ("data", "word"),
    [
        (zip_bytes(TWO)[:-40], "cut off"),
        (tgz_bytes(TWO)[:-4], "cut off"),
        (marked_encrypted(zip_bytes(TWO)), "encrypted"),
    ],
    ids=["zip", "tgz", "encrypted"],
)
def test_one_that_cannot_be_read_is_refused_and_stays(repo, tmp_path, data, word):
    path = write_file(tmp_path / "part.zip", data)
    assert word in siafs(repo, "import", path, "--move", status=1).stderr
    assert word in siafs(repo, "verify", "--copies", 1, path, status=1).stdout


@either
def test_expansion_past_the_limit_is_refused_unread(repo, tmp_path, monkeypatch, name, pack):
    monkeypatch.setattr(members, "EXPANSION_ALLOWANCE", 0)
    path = write_file(tmp_path / name, pack({"a.tif": bytes(2**21)}))
    assert "expands past" in siafs(repo, "import", "--unpack", path, status=1).stderr
    assert not names_found(repo)


def test_shared_albums_are_read_inside_an_icloud_part(repo, tmp_path):
    inner = zip_bytes({"iCloud Shared Albums/My Albums/Lake/a.jpg": jpeg_bytes(1)})
    path = write_file(
        tmp_path / "x.zip", zip_bytes({"iCloud Fotos Teil 1 von 2/iCloud Shared Albums.zip": inner})
    )
    imported(repo, path)
    assert names_found(repo) == ["a.jpg"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Grüße.jpg", "cp850"), ("été à Genève.jpg", "cp850"), ("été à Genève.jpg", "cp1252"), ("Grüße.jpg", "utf-8"),
     ("Отпуск.jpg", "cp866"), ("さくら.jpg", "cp932"), ("北京照片.jpg", "gb2312")],
)  # fmt: skip
def test_names_in_legacy_encodings(tmp_path, name, encoding):
    raw = name.encode(encoding)
    path = write_file(tmp_path / "old.zip", zip_bytes({"N" * len(raw): b"x"}).replace(b"N" * len(raw), raw))
    assert [each.path for each in members.members_of(OutsideFile(str(path), 1, 0))] == [name]


@pytest.mark.parametrize(
    ("name", "pack"),
    [("part.tgz", tgz_bytes), *(("part.zip", functools.partial(packed_by, each)) for each in (8, 9, 12, 14))],
)
def test_any_damage_gives_an_error_or_the_right_bytes(tmp_path, name, pack):
    chance, whole = random.Random(1), pack(TWO)
    for _ in range(200):
        data = bytearray(whole)
        data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        file = OutsideFile(str(write_file(tmp_path / name, data)), len(data), 0)
        try:
            read = [b"".join(each.chunks()) for each in members.members_of(file) if not each.problem]
        except (members.UnpackError, OSError):
            continue
        assert set(read) <= set(TWO.values())


@pytest.mark.parametrize(
    "method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, DEFLATE64, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
)
def test_a_member_reads_as_a_file_does(tmp_path, method):
    chance = random.Random(2)
    data = chance.randbytes(700_000) + bytes(900_000) + chance.randbytes(9)
    path = write_file(tmp_path / "a.zip", packed_by(method, {"a": data}))
    [member] = members.members_of(OutsideFile(str(path), path.stat().st_size, 0))
    with member.content.open() as file:
        assert (file.read(), file.read(1), file.seek(0, 2)) == (data, b"", len(data))
        for _ in range(40 if method < DEFLATE64 else 4):
            start, size = chance.randrange(len(data) + 99), chance.choice([0, 1, 4096, 800_000])
            file.seek(start)
            assert file.read(size) == data[start : start + size]


@pytest.mark.parametrize("name", ["part.tar", "part.tgz"])
def test_a_tgz_that_the_browser_has_inflated(repo, tmp_path, name):
    imported(repo, write_file(tmp_path / name, gzip.decompress(tgz_bytes(TWO))))
    assert names_found(repo) == ["a.jpg", "b.jpg"]


def test_deflate64_keeps_nothing_of_what_it_has_read(tmp_path):
    path = write_file(tmp_path / "a.zip", packed_by(DEFLATE64, {"a": random.Random(3).randbytes(2**20)}))
    [member] = members.members_of(OutsideFile(str(path), path.stat().st_size, 0))
    tracemalloc.start()
    with member.content.open() as file:
        file.read()
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 2**18
