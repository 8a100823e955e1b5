import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.base.errors import InvalidInputError
from store.base.text.numbers import format_number, parse_integer, parse_number


def test_a_comma_is_a_decimal_mark_unless_it_could_group_thousands():
    assert parse_number("−12,5") == -12.5
    assert parse_number("47,125", below_thousand=True) == 47.125
    assert parse_integer("1,998") == 1998
    with pytest.raises(InvalidInputError, match="ambiguous"):
        parse_number("47,125")


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1.2.3"])
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(InvalidInputError):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_reads_back(number):
    assert parse_number(format_number(number)) == number
