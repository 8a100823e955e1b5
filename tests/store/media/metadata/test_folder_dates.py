from datetime import date

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from store.media.metadata.folder_dates import date_in_folder


@pytest.mark.parametrize(
    ("path", "first", "last", "precision"),
    [
        ("2013 Fifth birthday", "2013-01-01", "2013-12-31", "year"),
        ("Photos from 2015/DCIM/100CANON", "2015-01-01", "2015-12-31", "year"),
        ("Xmas1998", "1998-01-01", "1998-12-31", "year"),
        ("2013 Fifth birthday/01", "2013-01-01", "2013-12-31", "year"),
        ("2013/03 Lake", "2013-01-01", "2013-12-31", "year"),
        ("School 2013-2014", "2013-01-01", "2014-12-31", "year"),
        ("Winter 1998-99", "1998-01-01", "1999-12-31", "year"),
        ("1980s", "1980-01-01", "1989-12-31", "year"),
        ("2013/Backup 2019-05-04", "2013-01-01", "2013-12-31", "year"),
        ("2014/07", "2014-07-01", "2014-07-31", "month"),
        ("2014/02 February/raw", "2014-02-01", "2014-02-28", "month"),
        ("2014/Juli", "2014-07-01", "2014-07-31", "month"),
        ("July 2009", "2009-07-01", "2009-07-31", "month"),
        ("2009-10 Lake", "2009-10-01", "2009-10-31", "month"),
        ("Lake 10.2009", "2009-10-01", "2009-10-31", "month"),
        ("DCIM/202107__", "2021-07-01", "2021-07-31", "month"),
        ("2009-08-15 Lake", "2009-08-15", "2009-08-15", "day"),
        ("1999/2009_08_15", "2009-08-15", "2009-08-15", "day"),
        ("2009/08/15 Lake", "2009-08-15", "2009-08-15", "day"),
        ("2009/08-15 Lake", "2009-08-15", "2009-08-15", "day"),
        ("2009-08-15 to 20 Lake", "2009-08-15", "2009-08-20", "day"),
        ("2009-08-15 - 2009-09-02", "2009-08-15", "2009-09-02", "day"),
    ],
)
def test_a_folder_names_a_period(path, first, last, precision):
    assert date_in_folder(path)[:3] == (date.fromisoformat(first), date.fromisoformat(last), precision)


@pytest.mark.parametrize(
    "path",
    [
        *("", "DCIM/100CANON", "101_2005", "10020815", "07/15", "July", "2099", "1920x1080", "Canon 2000D"),
        *("Nikon D2000", "Roll 1987", "IMG_2013", "takeout-20240105T101112Z-001", "Export 2021", "2000 px"),
        "0a1b2c3d-2013-4b7a-8f00-0123456789ab",
    ],
)
def test_counters_and_the_days_of_copies_are_no_dates(path):
    assert date_in_folder(path) is None


def test_the_folders_that_gave_the_date_are_named():
    assert date_in_folder("Pictures/2014/07/Lake").folder == "2014/07"


@seed(1)
@given(
    st.dates(date(1840, 1, 1), date(2024, 1, 1)),
    st.sampled_from(["%Y", "%Y/%m", "%Y/%m/%d", "%Y-%m", "%Y%m%d", "%B %Y", "%d %B %Y", "%Y/%Y-%m-%d"]),
)
def test_a_day_lies_in_the_folder_named_after_it(day, form):
    found = date_in_folder(f"Pictures/{day:{form}}/Lake")
    assert found.first <= day <= found.last and found.first.year == found.last.year
    assert (found.first == found.last) == ("%d" in form)


@seed(1)
@given(st.lists(st.sampled_from([*"0139-_/ .s²٣", "2013", "1999", "07", "31", "may", " to "])).map("".join))
def test_any_path_gives_a_period_in_order_or_none(path):
    found = date_in_folder(path)
    assert found is None or found.first <= found.last
