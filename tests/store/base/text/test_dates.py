import contextlib
import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.base.errors import InvalidInputError
from store.base.text.dates import AmbiguousDateError, evident_order, parse_date


@pytest.mark.parametrize(
    "text",
    [
        *("1957-09-26", "19570926", "1957.09.26", "1957/9/26", "1957_09_26", " 1957–09–26 "),
        *("26/09/1957", "9/26/1957", "26.9.1957", "26 Sept 1957", "26-SEP-1957", "1957 Sep 26"),
        *("Thursday, September 26th, 1957", "1957:09:26 10:00:00", "19570926T100000Z", "9/26/1957 0:00"),
    ],
)
def test_spellings_of_one_day(text):
    assert parse_date(text).isoformat() == "1957-09-26"


@pytest.mark.parametrize(
    ("text", "iso", "last"),
    [
        ("1883", "1883", "1883-12-31"),
        ("1904-02", "1904-02", "1904-02-29"),
        ("April 1918", "1918-04", "1918-04-30"),
    ],
)
def test_a_partial_date_stays_partial(text, iso, last):
    date = parse_date(text)
    assert (date.isoformat(), date.first.day, date.last.isoformat()) == (iso, 1, last)


def test_time_and_zone_are_kept():
    date = parse_date("2014-07-12T23:05:09.5-0330")
    assert (date.day, date.time, date.zone) == (12, dt.time(23, 5, 9), "-03:30")
    assert parse_date("July 12, 2014 12:30 AM").time == dt.time(0, 30)


def test_an_ambiguous_date_needs_an_order():
    with pytest.raises(AmbiguousDateError, match=r"1857-09-06.*1857-06-09"):
        parse_date("06/09/1857")
    assert parse_date("06/09/1857", "day-first").month == 9
    assert parse_date("06/09/1857", "month-first").month == 6
    assert parse_date("06/06/1857").month == 6


def test_neighbours_prove_an_order_only_if_they_agree():
    assert evident_order(["06/09/1857", "10/17/1862", "1883", "soon"]) == "month-first"
    assert evident_order(["17/10/1862", "10/17/1862"]) is None
    assert evident_order(["06/06/1857"]) is None


@pytest.mark.parametrize(
    "text", ["", "soon", "1957-02-30", "1957-00", "0000", "6/9/57", "Apr-18", "21069", "1957-09-06 25:00"]
)
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InvalidInputError, match="not a date"):
        parse_date(text)


@given(st.text("0123456789-/.: Tz+²janmy", max_size=22))
def test_whatever_parses_reads_back(text):
    date = parse_date("2000")
    with contextlib.suppress(InvalidInputError):
        date = parse_date(text)
    assert parse_date(date.isoformat()).first == date.first
