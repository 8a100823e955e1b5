import random
import struct

import pytest

from store.media.metadata.builtin import read_source
from store.media.metadata.cameras import camera_name
from store.media.metadata.tags.source import ByteSource
from tests.support import containers as make
from tests.support.containers import CAPTURED, box, chunk

WHEN = make.WHEN.encode() + b"\0"
SECONDS = 1407886205  # CAPTURED, counted as if in UTC.
IN_UTC = "2014-08-13T06:30:05"
PLACE = -33.5, -70.75
SONY_XML = """<?xml version="1.0" encoding="UTF-8"?>
<NonRealTimeMeta xmlns="urn:schemas-professionalDisc:nonRealTimeMeta:ver.2.00">
<CreationDate value="2014-08-12T23:30:05-07:00"/>
<Device manufacturer="Sony" modelName="ILCE-7M3" serialNo="4294967295"/>
<AcquisitionRecord><Group name="ExifGPS">
<Item name="LatitudeRef" value="S"/><Item name="Latitude" value="33:30:0.000"/>
<Item name="LongitudeRef" value="W"/><Item name="Longitude" value="70;45;0.000"/>
</Group></AcquisitionRecord></NonRealTimeMeta>"""
PANASONIC_XML = """<?xml version="1.0"?><ClipMain><Access><CreationDate>2014-08-12T23:30:05-07:00</CreationDate>
</Access><Device><Manufacturer>Panasonic</Manufacturer><ModelName>DC-GH5</ModelName></Device></ClipMain>"""


def clip(*user_data, header=CAPTURED, beside=b""):
    return make.movie(b"qt  ", make.movie_header(header), box(b"udta", *user_data), beside)


def text_box(name, text):
    return box(name.encode("latin-1"), struct.pack(">HH", len(text), 0), text.encode())


def directory(order, start, tags):
    """A table of texts without a TIFF header, to lie `start` bytes after the origin of its offsets."""
    at, entries = start + 2 + 12 * len(tags) + 4, b""
    for tag, value in tags.items():
        entries += struct.pack(order + "HHII", tag, 2, len(value), at)
        at += len(value)
    return struct.pack(order + "H", len(tags)) + entries + bytes(4) + b"".join(tags.values())


def camera_directory(order, start, maker, model):
    return directory(order, start, {271: maker + b"\0", 272: model + b"\0", 0x9003: WHEN})


def nikon():
    texts = {1: b"NIKON CORPORATION\0", 2: b"NIKON D750\0", 0x12: WHEN, 0x19: b"-07:00\0"}
    texts |= {0x1200001: b"S\0", 0x1200003: b"W\0"}
    records = [struct.pack(">IHH", tag, 2, len(text)) + text for tag, text in texts.items()]
    for tag, degrees, minutes in (0x1200002, 33, 30), (0x1200004, 70, 45):
        records.append(struct.pack(">IHH6I", tag, 5, 3, degrees, 1, minutes, 1, 0, 1))
    return clip(box(b"NCDT", box(b"NCTG", *records)), header=IN_UTC)


def gpmf(key, kind, data, width=1):
    return struct.pack(">4scBH", key, kind, width, len(data) // width) + data + bytes(-len(data) % 4)


def gopro(*settings, header=CAPTURED):
    def sample(fix, *place):
        scales = gpmf(b"SCAL", b"l", struct.pack(">5i", 10**7, 10**7, 1000, 1000, 100), 4)
        position = gpmf(
            b"GPS5", b"l", struct.pack(">5i", *(int(each * 10**7) for each in place), 0, 0, 0), 20
        )
        stream = gpmf(b"GPSF", b"L", struct.pack(">I", fix), 4) + scales + position
        return gpmf(b"DEVC", b"\0", gpmf(b"STRM", b"\0", stream))

    samples = sample(0, 1, 1), sample(3, *PLACE)
    offsets = box(b"stco", struct.pack(">4I", 0, 2, 24, 24 + len(samples[0])))
    table = box(b"stbl", box(b"stsd", struct.pack(">II", 0, 1), box(b"gpmd", bytes(8))), offsets)
    user_data = box(b"GPMF", gpmf(b"DEVC", b"\0", gpmf(b"MINF", b"c", b"HERO8 Black") + b"".join(settings)))
    track = box(b"trak", box(b"mdia", box(b"minf", table)))
    index = box(b"moov", make.movie_header(header), box(b"udta", user_data), track)
    return box(b"ftyp", b"mp41", bytes(4)) + box(b"mdat", *samples) + index


def avchd(lead=0):
    records = "182e201408 1912233005 b153000000 b200210001 b3001e0001 b400000001 b557000000 b600460001"
    records += " b7002d0001 b800000001 e001083001 e44844522d e543583730 e630000000"
    note = b"MDPM\x0e" + bytes.fromhex(records)
    stream = (b"\x80" * lead + note.replace(b"\0\0\0", b"\0\0\3\0")).ljust(184 * 4, b"\x80")
    return b"".join(bytes(4) + b"G\x40\x11\x10" + stream[at : at + 184] for at in range(0, 184 * 4, 184))


def ciff(kind):
    def heap(records):
        at, table = 0, struct.pack("<H", len(records))
        for tag, value in records.items():
            table += struct.pack("<HII", tag, len(value), at)
            at += len(value)
        return b"".join(records.values()) + table + struct.pack("<I", at)

    inner = heap({0x080A: b"Canon\0Canon PowerShot A5\0\0", 0x180E: struct.pack("<3I", SECONDS, 0, 0)})
    return b"II\x1a\0\0\0HEAP" + kind + bytes(12) + heap({0x300A: inner})


def avi(extra):
    if extra.startswith(b"strd"):
        extra = chunk(b"LIST", b"hdrl" + chunk(b"LIST", b"strl" + extra))
    return chunk(b"RIFF", b"AVI " + extra)


def olympus_record():
    record = b"OLYMDigital Camera".ljust(0x12) + b"OLYMPUS".ljust(26, b"\0") + b"E-M5"
    return record.ljust(0x83, b"\0") + b"Tue Aug 12 23:30:05 2014\n\0".ljust(300, b"\0")


SONY_ZONE = box(
    b"uuid",
    b"USMT",
    bytes.fromhex("21d24fcebb88695cfac9c740"),
    box(b"MTDT", struct.pack(">HHIHHh", 1, 12, 11, 0, 0, -420)),
)
THUMBNAIL = make.jpeg(make.exif_block(make="Panasonic", model="DMC-GH4"))
NIKON_AVI = b"".join(
    struct.pack("<HH", tag, len(text)) + text for tag, text in [(3, b"NIKON"), (4, b"D90"), (0x13, WHEN)]
)

# Name: a file taken at CAPTURED on the wall clock, its camera, its zone, and whether it was at PLACE.
FILES = {
    "sony-sidecar": (SONY_XML.encode("utf-16"), "Sony ILCE-7M3", "-07:00", True),
    "sony-clip": (
        clip(header=IN_UTC) + box(b"meta", bytes(4), box(b"xml ", bytes(4), SONY_XML.encode())),
        "Sony ILCE-7M3",
        "-07:00",
        True,
    ),
    "sony-zone": (clip(header=IN_UTC, beside=SONY_ZONE), None, "-07:00", False),
    "avchd": (avchd(), "Sony HDR-CX700", "-07:00", True),
    "avchd-across-packets": (avchd(182), "Sony HDR-CX700", "-07:00", True),
    "panasonic-sidecar": (PANASONIC_XML.encode(), "Panasonic DC-GH5", "-07:00", False),
    "panasonic": (
        clip(box(b"PANA", bytes(0x4080), THUMBNAIL), header=IN_UTC),
        "Panasonic DMC-GH4",
        None,
        False,
    ),
    "canon": (
        clip(box(b"CNTH", box(b"CNDA", make.jpeg(make.exif_block(make="Canon", model="EOS 7D"))))),
        "Canon EOS 7D",
        None,
        False,
    ),
    "nikon": (nikon(), "Nikon D750", "-07:00", True),
    "nikon-avi": (avi(chunk(b"LIST", b"ncdt" + chunk(b"nctg", NIKON_AVI))), "Nikon D90", None, False),
    "fujifilm": (
        clip(box(b"MVTG", bytes(16), camera_directory("<", 0, b"FUJIFILM", b"X100S")), header=IN_UTC),
        "Fujifilm X100S",
        None,
        False,
    ),
    "fujifilm-comment": (
        clip(text_box("©inf", "FUJIFILM DIGITAL CAMERA X-T4")),
        "Fujifilm X-T4",
        None,
        False,
    ),
    "fujifilm-avi": (
        avi(chunk(b"strd", b"AVIF" + bytes(4) + camera_directory("<", 0, b"FUJIFILM", b"F31fd"))),
        "Fujifilm F31fd",
        None,
        False,
    ),
    "casio": (
        clip(box(b"QVMI", bytes(10), camera_directory(">", 10, b"CASIO", b"EX-S880"))),
        "Casio EX-S880",
        None,
        False,
    ),
    "casio-avi": (
        avi(chunk(b"JUNK", b"QVMI" + bytes(6) + camera_directory(">", 10, b"CASIO", b"EX-S600"))),
        "Casio EX-S600",
        None,
        False,
    ),
    "kodak": (
        clip(box(b"TAGS", b"EASTMAN KODAK COMPANY\0KODAK P880".ljust(99, b"\0"))),
        "Kodak P880",
        None,
        False,
    ),
    "olympus": (
        clip(box(b"TAGS", bytes(12), box(b"OLYM", box(b"prms", olympus_record()))), header=IN_UTC),
        "Olympus E-M5",
        None,
        False,
    ),
    "olympus-avi": (avi(chunk(b"JUNK", olympus_record())), "Olympus E-M5", None, False),
    "samsung": (
        clip(
            box(b"smta", bytes(4), box(b"mdln", b"SM-G991B")),
            box(
                b"loci",
                bytes(6),
                b"Pier\0\0",
                struct.pack(">3i", int(PLACE[1] * 65536), int(PLACE[0] * 65536), 0),
                b"earth\0\0",
            ),
            header=IN_UTC,
            beside=make.movie_keys({"com.samsung.android.utc_offset": "-0700"}),
        ),
        "Samsung SM-G991B",
        "-07:00",
        True,
    ),
    "gopro": (gopro(), "GoPro HERO8 Black", None, True),
    "gopro-zone": (
        gopro(gpmf(b"TZON", b"s", struct.pack(">h", -420), 2), header=IN_UTC),
        "GoPro HERO8 Black",
        "-07:00",
        True,
    ),
    "crw": (ciff(b"CCDR"), "Canon PowerShot A5", None, False),
    "ciff-jpeg": (make.jpeg(extra=make.segment(0xE0, ciff(b"JPGM"))), "Canon PowerShot A5", None, False),
    "picture-info": (
        make.jpeg(extra=make.segment(0xEC, b"[picture info]\r\nTimeDate=%d\r\n" % SECONDS)),
        None,
        None,
        False,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_makers_own_record_gives_camera_wall_clock_and_place(read, name):
    data, camera, zone, is_placed = FILES[name]
    found = read(data)
    assert (found.captured, found.captured_zone, found.captured_is_utc) == (CAPTURED, zone, False)
    assert (camera_name(found.make, found.model), found.serial, found.problem) == (camera, None, None)
    assert (found.latitude, found.longitude) == (PLACE if is_placed else (None, None))


@pytest.mark.parametrize("name", [name for name in FILES if not name.startswith("avchd")])
def test_damage_to_a_makers_record_is_no_error(name):
    chance = random.Random(5)
    for _ in range(40):
        data = bytearray(FILES[name][0])
        at = chance.randrange(min(len(data), 700))
        data[at : at + 2] = chance.choice([b"\xff\xff", bytes(2), chance.randbytes(2)])
        assert "problem" not in read_source(ByteSource.of(bytes(data)))[0]


@pytest.mark.parametrize(
    ("user_data", "camera"),
    [(box(b"\xa9mdl", b"FC220\0\0\0"), "DJI FC220"), (text_box("©too", "DJI Mini4 Pro"), "DJI Mini4 Pro")],
)
def test_a_drone_is_named(read, user_data, camera):
    found = read(clip(user_data))
    assert camera_name(found.make, found.model) == camera


@pytest.mark.parametrize(
    "cue",
    [
        "2014-08-12 23:30:05,380,821\n[iso : 100] [latitude: 0.0] [longitude: 0.0]\n\n"
        "2\n00:00:01,000 --> 00:00:02,000\n[latitude : -33.5] [longtitude : -70.75] [rel_alt: 1 abs_alt: 9]",
        "HOME(-70.1,-33.1) 2014.8.12 23:30:05\nGPS(-70.7500,-33.5000,16) BAROMETER:1.9",
        "2014.08.12 23:30:05\nGPS(-33.5000,-70.7500,0.0M) BAROMETER:32.0M",
    ],
)
def test_a_drones_subtitles_give_time_and_place(read, cue):
    found = read(f"1\n00:00:00,000 --> 00:00:01,000\n{cue}\n".replace("\n", "\r\n").encode("utf-8-sig"))
    assert (found.captured, found.latitude, found.longitude) == (CAPTURED, *PLACE)


def test_a_date_in_a_films_subtitles_is_not_taken(read):
    assert read(b"1\n00:00:00,000 --> 00:00:01,000\nMoscow, 1962-10-27 12:00:00\n").captured is None


@pytest.mark.parametrize(
    "data", [b"INDX0100" + bytes(99), b'<?xml version="1.0"?><MediaProfile createdAt=""/>']
)
def test_a_cards_index_is_bookkeeping(read, data):
    assert read(data).bookkeeping == "card index"


def test_the_halves_of_a_live_photo_have_one_identifier(read):
    identifier = "0A1B2C3D-1111-4222-8333-444455556666"
    note = b"Apple iOS\0\0\1MM" + directory(">", 14, {0x11: identifier.encode() + b"\0"})
    still = read(make.jpeg(make.exif_block(exif={0x927C: note})))
    keys = make.movie_keys({"com.apple.quicktime.content.identifier": identifier.lower()})
    assert still.content_id == read(clip(beside=keys)).content_id == identifier
