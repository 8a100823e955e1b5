import pytest

from tests.support import containers as make
from tests.support.containers import CAPTURED, exif_block, jpeg, xmp_packet


def created(text):
    return xmp_packet("", f'photoshop:DateCreated="{text}"')


@pytest.mark.parametrize(
    ("blocks", "day", "precision"),
    [
        ({"xmp": created("1965-07")}, "1965-07-01", "month"),
        ({"xmp": created("1965")}, "1965-01-01", "year"),
        ({"xmp": created("July 1965")}, "1965-07-01", "month"),
        ({"xmp": created("1965-07-00T00:00:00+01:00")}, "1965-07-01", "month"),
        ({"exif": exif_block("1965:07:00 00:00:00")}, "1965-07-01", "month"),
        ({"exif": exif_block("1965:  :     :  :  ")}, "1965-01-01", "year"),
        ({"iptc": make.iptc_record((55, b"19650700"), (60, b"120000"))}, "1965-07-01", "month"),
        ({"iptc": make.iptc_record((55, b"19650000"))}, "1965-01-01", "year"),
    ],
)
def test_a_month_or_a_year_alone_is_a_date(read, blocks, day, precision):
    found = read(jpeg(**blocks))
    assert (found.captured, found.captured_precision) == (f"{day}T00:00:00", precision)
    assert found.unreadable_date is None


@pytest.mark.parametrize("tag", [0x9003, 0x9004])
def test_the_month_of_a_print_beats_the_day_of_scanning(read, tag):
    found = read(jpeg(exif_block(None, exif={tag: make.WHEN}), created("1965-07")))
    assert (found.captured[:7], found.captured_precision) == ("1965-07", "month")


@pytest.mark.parametrize("period", ["2014", "2014-08", "2020"])
def test_a_period_that_holds_or_follows_the_cameras_date_leaves_it(read, period):
    found = read(jpeg(exif_block(), created(period)))
    assert (found.captured, found.captured_precision) == (CAPTURED, None)


@pytest.mark.parametrize("text", ["2015:103:03 10:00:00", "2014:02:30 10:00:00", "2014:13", "last summer"])
def test_an_unreadable_date_is_quoted_unless_a_better_one_is_read(read, text):
    found = read(jpeg(exif_block(text)))
    assert (found.captured, found.unreadable_date) == (None, f'EXIF DateTimeOriginal "{text}"')
    assert read(jpeg(exif_block(exif={0x9004: text}))).unreadable_date is None


@pytest.mark.parametrize("text", ["0000:00:00 00:00:00", "    :  :     :  :  ", "0001-01-01T00:00:00Z"])
def test_a_date_that_was_never_set_is_not_unreadable(read, text):
    assert read(jpeg(exif_block(text))).unreadable_date is None


def test_only_the_day_on_which_a_pdf_was_made_is_weak(read):
    assert read(make.pdf()).captured_is_weak
    assert not read(jpeg(exif_block(None, exif={0x9004: make.WHEN}))).captured_is_weak
