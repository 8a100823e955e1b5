import json
import random
import struct

import pytest

from store.media.metadata.formats import identify, is_raw
from store.media.metadata.reading import read_all_tags, read_metadata
from tests.support import containers as make
from tests.support.containers import CAPTURED, DATED


@pytest.mark.parametrize("name", DATED)
def test_each_container_is_known_and_dated_by_its_content(read, name):
    mime, build = DATED[name]
    found = read(build())
    assert (found.mime, found.captured, found.complete, found.problem) == (mime, CAPTURED, True, None)


@pytest.mark.parametrize("name", DATED)
def test_a_file_cut_off_near_its_end_is_incomplete(read, name):
    assert not read(DATED[name][1]()[:-20]).complete


@pytest.mark.parametrize("name", DATED)
def test_all_tags_include_the_date(nameless, name):
    tags = read_all_tags(nameless(DATED[name][1]()), use_exiftool=False)
    assert any("2014" in value for value in tags.values()), tags


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "GIF", "BMP", "TIFF", "WEBP", "AVIF", "JPEG2000"])
def test_dimensions_are_read(read, kind):
    found = read(make.saved(kind))
    assert (found.width, found.height, found.captured, found.complete) == (48, 32, None, True)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "GIF", "PDF"])
def test_a_file_sized_in_advance_and_never_filled_is_incomplete(read, kind):
    data = make.saved(kind)
    assert not read(data[:-40] + bytes(40)).complete


@pytest.mark.parametrize("trailer", [bytes(5000), b"\xff" * 9, make.movie(b"mp42"), b"SEFT"])
def test_what_follows_the_end_of_a_picture_does_not_make_it_incomplete(read, trailer):
    assert all(read(make.saved(kind) + trailer).complete for kind in ("JPEG", "PNG", "GIF", "WEBP"))


def test_the_end_of_a_thumbnail_is_not_the_end_of_the_jpeg(read):
    thumbnail = make.segment(0xE1, b"Exif\0\0" + make.exif_block() + make.saved("JPEG"))
    whole = make.jpeg(extra=thumbnail)
    for cut in whole[: 2 + len(thumbnail)], whole[:-10]:
        found = read(cut)
        assert (found.complete, found.captured) == (False, CAPTURED)


def test_a_video_with_a_trailer_is_complete_and_one_without_its_index_is_not(read):
    assert read(make.movie(b"mp42") + b"\x7f\x12\x34\x56maker's trailer").complete
    assert not read(make.box(b"ftyp", b"mp42\0\0\0\0") + make.box(b"mdat", bytes(99))).complete


def test_the_index_of_a_huge_video_is_found_at_its_end(tmp_path):
    path, size = tmp_path / "video", 8 * 2**30
    with path.open("wb") as file:
        file.write(make.box(b"ftyp", b"mp42\0\0\0\0") + struct.pack(">I4sQ", 1, b"mdat", size + 16))
        file.seek(size, 1)
        file.write(make.box(b"moov", make.movie_header()))
    [found] = read_metadata([path], use_exiftool=False)
    path.unlink()
    assert (found.captured, found.duration, found.complete) == (CAPTURED, 2.5, True)


def test_a_tiff_from_a_camera_maker_is_not_raw(nameless):
    assert not is_raw(identify(nameless(make.tiff({271: b"NIKON CORPORATION\0"}))))
    assert is_raw(identify(nameless(make.raw_tiff(b"NIKON CORPORATION"))))


def test_what_cannot_be_read_costs_only_itself(nameless, tmp_path):
    paths = [tmp_path / "absent", tmp_path, nameless(b""), nameless(make.jpeg(make.exif_block()))]
    absent, folder, empty, photo = read_metadata(paths, use_exiftool=True)
    assert absent.problem and folder.problem
    assert (empty.mime, photo.captured) == (None, CAPTURED)


def test_damaged_files_give_only_values_that_can_be_stored(nameless):
    chance, paths = random.Random(3), []
    for _, build in DATED.values():
        whole = build()
        for _ in range(25):
            data = bytearray(whole[: chance.choice([len(whole), chance.randrange(1, len(whole))])])
            for _ in range(chance.randrange(6)):
                at = chance.randrange(min(len(data), 700))
                data[at : at + 4] = chance.choice([b"\xff" * 4, bytes(4), chance.randbytes(4)])
            paths.append(nameless(data))
    for found in read_metadata(paths, use_exiftool=False):
        values = found.to_json()
        json.dumps(values, allow_nan=False, ensure_ascii=False).encode()
        assert "worker" not in (found.problem or "") and "no answer" not in (found.problem or "")
        assert all(abs(value) < 2**31 for value in values.values() if isinstance(value, int))
        assert not any("\0" in value for value in values.values() if isinstance(value, str))
