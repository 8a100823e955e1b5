import struct
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.media.metadata.tags.times import parse_moment
from tests.support import containers as make
from tests.support.containers import CAPTURED, bag, exif_block, jpeg, xmp_packet


@pytest.mark.parametrize(
    "text",
    ["0000:00:00 00:00:00", "    :  :     :  :  ", "2014:103:12 10:00:00", "2014:02:30 10:00:00", ""],
)
def test_an_impossible_date_is_absent_and_the_next_tag_is_used(read, text):
    assert read(jpeg(exif_block(text))).captured is None
    assert read(jpeg(exif_block(text, exif={0x9004: make.WHEN}))).captured == CAPTURED


@pytest.mark.parametrize(
    ("text", "clock", "zone"),
    [
        ("1853:04:12 09:00:00", "1853-04-12T09:00:00", None),
        ("2014/08/12 24:30:05", "2014-08-12T00:30:05", None),
        ("2014: 8: 2  3: 4: 5", "2014-08-02T03:04:05", None),
        ("2014:08:12   :  :  ", "2014-08-12T00:00:00", None),
        ("2014-08-12T23:30:05.25-0730", CAPTURED, "-07:30"),
        ("2014-08-12T23:30+02:00", "2014-08-12T23:30:00", "+02:00"),
        ("2014-08-12 11:30:05 PM", CAPTURED, None),
    ],
)
def test_dates_are_read_as_cameras_spell_them(text, clock, zone):
    assert parse_moment(text)[:2] == (datetime.fromisoformat(clock), zone)


@given(st.text("0123456789:-+ TZ.", max_size=30) | st.text())
def test_any_text_is_a_possible_date_or_none(text):
    moment = parse_moment(text)
    assert moment is None or moment.clock.year >= 1800


def test_the_day_of_the_last_edit_is_no_capture_date(read):
    assert read(jpeg(exif_block(None, main={306: make.WHEN}))).captured is None


def test_the_cameras_own_date_wins_and_keeps_its_wall_clock(read):
    later = xmp_packet("<xmp:CreateDate>2020-01-01T00:00:00</xmp:CreateDate>")
    found = read(jpeg(exif_block(exif={0x9011: "-08:00"}), later))
    assert (found.captured, found.captured_zone) == (CAPTURED, "-08:00")
    assert found.captured_tag == "EXIF DateTimeOriginal"


@pytest.mark.parametrize(
    "keys",
    [
        {"com.apple.quicktime.creationdate": "2014-08-12T23:30:05-0700"},
        {"com.samsung.android.utc_offset": "-0700"},
    ],
)
def test_a_video_prefers_the_tag_that_has_a_zone(read, keys):
    header = make.movie_header("2014-08-13T06:30:05")
    found = read(make.movie(b"qt  ", header, make.movie_keys(keys)))
    assert (found.captured, found.captured_zone, found.captured_is_utc) == (CAPTURED, "-07:00", False)
    assert read(make.movie(b"qt  ", header)).captured_is_utc


def test_a_video_clock_that_was_never_set_is_absent(read):
    for zero in "1904-01-01", "1970-01-01":
        assert read(make.movie(b"mp42", make.movie_header(zero))).captured is None
    assert read(make.matroska("2001-01-01")).captured is None


def test_camera_settings_and_place_are_read(read):
    settings = {0x829A: 0.004, 0x829D: 2.8, 0x8827: 200, 0x9209: 1, 0x920A: 50.0, 0xA434: "50mm"}
    place = {1: "S", 2: (33.0, 30.0, 0.0), 3: "W", 4: (70.0, 45.0, 0.0), 5: b"\x01", 6: 12.0}
    found = read(jpeg(exif_block(model="NIKON D70\0junk", main={274: 6}, exif=settings, gps=place)))
    assert (found.exposure, found.aperture, found.iso, found.flash) == (0.004, 2.8, 200, True)
    assert (found.model, found.lens, found.focal_length, found.orientation) == ("NIKON D70", "50mm", 50, 6)
    assert (found.latitude, found.longitude, found.altitude) == (-33.5, -70.75, -12)


def test_only_zero_zero_is_no_place(read):
    zero, north = (0.0, 0.0, 0.0), (51.0, 0.0, 0.0)
    assert read(jpeg(exif_block(gps={2: zero, 4: zero}))).latitude is None
    assert read(jpeg(exif_block(gps={2: north, 4: zero}))).longitude == 0


def test_camera_boilerplate_is_no_description(read):
    assert read(jpeg(exif_block(main={270: "OLYMPUS DIGITAL CAMERA   "}))).description is None
    assert read(jpeg(exif_block(main={270: "My first digital camera"}))).description


def test_keywords_come_once_and_in_their_hierarchy(read):
    xmp = xmp_packet(
        bag("dc:subject", "Italy", "travel", "Sunset", "AC/DC")
        + bag("lr:hierarchicalSubject", "Travel|Italy", "darktable|format|nef")
        + bag("digiKam:TagsList", "Travel/Italy", "People/Family")
    )
    iptc = make.iptc_record((25, b"sunset"), (25, "Café".encode("cp1252")))
    expected = [["Travel", "Italy"], ["People", "Family"], ["Sunset"], ["AC/DC"], ["Café"]]
    assert read(jpeg(xmp=xmp, iptc=iptc)).keywords == expected


def test_broken_xmp_does_not_cost_the_exif(read):
    assert read(jpeg(exif_block(), b"<x:xmpmeta <<")).captured == CAPTURED


def test_exifread_dates_a_block_whose_first_directory_is_empty(read):
    empty_then_next = struct.pack("<HI", 0, 14)
    second = struct.pack("<HHHIII", 1, 0x9003, 2, 20, 32, 0) + b"2014:08:12 23:30:05\0"
    block = b"Exif\0\0II*\0\x08\0\0\0" + empty_then_next + second
    assert read(jpeg(extra=make.segment(0xE1, block))).captured == CAPTURED
