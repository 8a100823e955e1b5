import hashlib
import uuid
from datetime import datetime, timedelta

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from store.media.metadata.cameras import camera_name
from store.media.metadata.name_dates import named_date


def date_in_name(name):
    """The date, where the name gives a day."""
    named = named_date(name)
    return named.clock if named and named.precision != "month" else None


@pytest.mark.parametrize(
    ("make", "model", "name"),
    [
        ("NIKON CORPORATION", "NIKON D70", "Nikon D70"),
        ("Canon", "Canon EOS 5D\0junk", "Canon EOS 5D"),
        ("OLYMPUS IMAGING CORP.  ", "FE230/X790", "Olympus FE230-X790"),
        ("EASTMAN KODAK COMPANY", "KODAK CX7530 ZOOM DIGITAL CAMERA", "Kodak CX7530"),
        ("RICOH IMAGING COMPANY, LTD.", "PENTAX K-3", "Pentax K-3"),
        ("samsung", "SM-G950F", "Samsung SM-G950F"),
        ("LGE", "LG-H815", "LG H815"),
        ("ZENITH OPTICAL CO.,LTD", "Z1", "Zenith Z1"),
        (None, "NIKON D70", "Nikon D70"),
        ("Apple", None, "Apple"),
        ("  ", "..", None),
        (None, None, None),
    ],
)
def test_camera_names_are_clean(make, model, name):
    assert camera_name(make, model) == name


@given(st.text(), st.text())
def test_a_camera_name_is_one_printable_folder(make, model):
    name = camera_name(make, model)
    assert name is None or (name.isprintable() and "/" not in name and len(name.encode()) <= 255)


@pytest.mark.parametrize(
    ("name", "when"),
    [
        ("IMG-20200307-WA0001.jpg", "2020-03-07"),
        ("Screenshot 2019-05-21 at 10.45.52.png", "2019-05-21T10:45:52"),
        ("Screen Shot 2019-05-21 at 1.45.52\u202fPM.png", "2019-05-21T13:45:52"),
        ("Screenshot_2019-05-21-10-45-52-123_com.app.png", "2019-05-21T10:45:52"),
        ("signal-2021-03-04-101112.jpg", "2021-03-04T10:11:12"),
        ("PXL_20231006_063851485.jpg", "2023-10-06T06:38:51"),
        ("IMG20200307123456.jpg", "2020-03-07T12:34:56"),
        ("IMG_20200307_999999.jpg", "2020-03-07"),
        ("00100lrPORTRAIT_00100_BURST20190521104552123_COVER.jpg", "2019-05-21T10:45:52"),
        ("2015-02-04(1).jpg", "2015-02-04"),
        ("log_1853_04_12_p3.tif", "1853-04-12"),
        ("wedding 21 May 1955.tif", "1955-05-21"),
        ("May 3rd, 1955.tif", "1955-05-03"),
        ("21.05.2019.jpg", "2019-05-21"),
        ("FB_IMG_1583584496000.jpg", "2020-03-07T12:34:56"),
    ],
)
def test_dates_in_names_are_found(name, when):
    assert date_in_name(name) == datetime.fromisoformat(when)


@pytest.mark.parametrize(
    "name",
    [
        *(
            "DSC_1234.jpg",
            "IMG_2019.jpg",
            "P1010203.jpg",
            "IMG_20191345.jpg",
            "120190521.jpg",
            "2019052112.jpg",
        ),
        *("01-02-2019.jpg", "2019-05.jpg", "2099-01-01.jpg", "1920x1080.png", "scan 2019-02-30.tif"),
        *("20190521-9c1e-4b7a-8f00-0123456789ab.jpg", "ab20190521cd34ef56.jpg"),
        *("20010203_10155512345678901_123456789_n.jpg", "20010203_a1b2c3d4e5_o.jpg"),
    ],
)
def test_counters_ids_and_ambiguous_days_are_no_dates(name):
    assert date_in_name(name) is None


@pytest.mark.parametrize(
    ("name", "when", "precision", "is_utc"),
    [
        ("1583584496000.jpg", "2020-03-07T12:34:56", "second", True),
        ("1583584496000 (2).jpg", "2020-03-07T12:34:56", "second", True),
        ("1583584496.mp4", "2020-03-07T12:34:56", "second", True),
        ("mmexport1583584496123.jpg", "2020-03-07T12:34:56", "second", True),
        ("RPReplay_Final1583584496.MP4", "2020-03-07T12:34:56", "second", True),
        ("PXL_20200307_123456789.MP.jpg", "2020-03-07T12:34:56", "second", True),
        ("20200307_123456789_iOS.heic", "2020-03-07T12:34:56", "second", True),
        ("2020-03-07_12-34-56_UTC.jpg", "2020-03-07T12:34:56", "second", True),
        ("photo_12@07-03-2020_12-34-56.jpg", "2020-03-07T12:34:56", "second", False),
        ("ScreenRecording_03-07-2020 12-34-56_1.mp4", "2020-03-07T12:34:56", "second", False),
        ("Game 3_7_2020 1_34_56 PM.png", "2020-03-07T13:34:56", "second", False),
        ("Picsart_20-03-07_12-34-56-789.jpg", "2020-03-07T12:34:56", "second", False),
        ("WhatsApp Bild 2020-03-07 um 12.34.56_1a2b3c4d.jpg", "2020-03-07T12:34:56", "second", False),
        ("00000012-PHOTO-2020-03-07-12-34-56.jpg", "2020-03-07T12:34:56", "second", False),
        ("viber_image_2020-03-07_12-34-56-789.jpg", "2020-03-07T12:34:56", "second", False),
        ("threema-20200307-123456789.jpg", "2020-03-07T12:34:56", "second", False),
        ("KakaoTalk_20200307_123456789_01.jpg", "2020-03-07T12:34:56", "second", False),
        ("IMG_20200307_000000.jpg", "2020-03-07", "second", False),
        ("LINE_ALBUM_Lake_200307_12.jpg", "2020-03-07", "day", False),
        ("LINE_ALBUM_2019.8.15_200307_12.jpg", "2019-08-15", "day", False),
        ("7. Ma\u0308rz 1965.tif", "1965-03-07", "day", False),
        ("21.5.1965.tif", "1965-05-21", "day", False),
        ("Lake July 1965.tif", "1965-07-01", "month", False),
        ("1965-07 Lake.tif", "1965-07-01", "month", False),
        ("1965 Christmas.tif", "1965-01-01", "year", False),
        ("1965_Summer_0002_b.jpg", "1965-01-01", "year", False),
        ("Foto am 07.03.20 um 12.34.jpg", "2020-03-07", "day", False),
        ("2020_0307_123456_001F.MP4", "2020-03-07T12:34:56", "second", False),
        ("微信图片_202003071234561.jpg", "2020-03-07", "day", False),
        ("doc01234520200307123456.pdf", "2020-03-07T12:34:56", "second", False),
        ("SKM_C25820030712340.pdf", "2020-03-07", "day", False),
    ],
)
def test_each_program_is_read_in_its_own_order_and_zone(name, when, precision, is_utc):
    assert named_date(name) == (datetime.fromisoformat(when), precision, is_utc)


@pytest.mark.parametrize(
    "name",
    [
        *("Snapchat-1583584496.jpg", "received_1583584496123456.jpeg", "1000012345.jpg", "1234567890.jpg"),
        *("158358449612.jpg", "1583584496_a1b2c3d4e5_o.jpg", "9781583584496.jpg", "Omar 2019.jpg"),
        *("1987.jpg", "1987 copy.jpg", "1987 - Kopie.jpg", "1987-edited.jpg", "2001_IMG_4432.jpg"),
        *("2000 dpi.tif", "2019-05.jpg", "Invoice 2019-05.pdf"),
    ],
)
def test_numbers_that_only_resemble_a_time_are_none(name):
    assert named_date(name) is None


@seed(1)
@given(st.datetimes(datetime(2010, 1, 1), datetime(2024, 1, 1)))
def test_a_messengers_name_gives_back_its_time(when):
    seconds = int((when - datetime(1970, 1, 1)) // timedelta(seconds=1))
    for name in (
        f"{seconds}123.jpg",
        f"video_3@{when:%d-%m-%Y_%H-%M-%S}.mp4",
        f"signal-{when:%Y-%m-%d-%H%M%S}.jpg",
    ):
        assert named_date(name).clock == when.replace(microsecond=0)


@seed(1)
@given(st.sampled_from(["IMG_", "DSC", "DSCF", "P", "GOPR", "DJI_", "scan", ""]), st.integers(0, 9_999_999))
def test_a_counter_is_no_date(prefix, number):
    assert named_date(f"{prefix}{number:04}.jpg") is None


def test_hashes_and_uuids_are_no_dates():
    digests = [hashlib.sha256(b"%d" % number).hexdigest() for number in range(5000)]
    names = [*digests, *(str(uuid.UUID(digest[:32])) for digest in digests)]
    assert [name for name in names if date_in_name(name + ".jpg")] == []


@given(st.datetimes(datetime(1800, 1, 1), datetime(2024, 1, 1)))
def test_a_phone_name_gives_back_its_time(when):
    assert date_in_name(f"IMG_{when:%Y%m%d_%H%M%S}.jpg") == when.replace(microsecond=0)
