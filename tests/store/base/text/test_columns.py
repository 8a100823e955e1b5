import pytest

from store.base.errors import InvalidInputError
from store.base.text.columns import Column


def respelt(cells, name="x", value_type=None):
    column = Column(name, cells.split("|"), value_type, None)
    return "|".join(map(column.respelt, cells.split("|")))


@pytest.mark.parametrize(
    ("cells", "clean"),
    [
        ("12,5|−3|unknown", "12.5|-3|unknown"),
        ("1.25E+01|１２．５|1\xa0500", "12.5|12.5|1500"),
        ("12,5|1,234", "12.5|1.234"),
        ("12.5|1,234", "12.5|1234"),
        ("1.234,5|1.234|1 234", "1234.5|1234|1234"),
        ("1,234,567|1,234", "1234567|1234"),
        ("22.04.1950|03.04.1950|1950", "1950-04-22|1950-04-03|1950"),
        ("4/22/1950 0:00|3/4/1950 10:30|6 Sept 1857", "1950-04-22|1950-03-04T10:30:00|1857-09-06"),
    ],
)
def test_a_column_settles_its_cells(cells, clean):
    assert respelt(cells) == clean


@pytest.mark.parametrize(
    "cells",
    [
        "1.234|007|6667",
        "3,4|1,2,3",
        "555 123",
        "9.78E+12",
        "1950.4.22",
        "1.2.10",
        "192.168.100.200",
        "a|b|3,4",
        "19500422",
    ],
)
def test_what_is_plain_or_is_text_stays(cells):
    assert respelt(cells) == cells


@pytest.mark.parametrize(
    ("cells", "name", "message"),
    [
        ("1,234|7", "x", "write 1234 or 1.2340"),
        ("12,5|1.234", "x", "ambiguous"),
        ("03/04/1950", "x", "--date-order"),
        ("4/22/50", "x", "no century"),
        ("1950-04-22|6667", "x", "serial date: 1918-04-02"),
        ("18375", "Date taken", "serial date"),
    ],
)
def test_what_stays_ambiguous_is_refused(cells, name, message):
    with pytest.raises(InvalidInputError, match=message):
        respelt(cells, name)
