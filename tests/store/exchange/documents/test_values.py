import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from store.base.errors import InvalidInputError
from store.exchange.documents import keys, values


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("host_country", "UK", "GBR"),
        ("host_country", "australia", "AUS"),
        ("host_country", "U.S.A.", "USA"),
        (
            "Standardized Region List",
            "North Atlantic Ocean; baltic; China",
            "north_atlantic,baltic_sea,China",
        ),
        ("temperature_units", "Celcius", "celsius"),
        ("uuid", "37EA9580-2106-11EA-BA89-AC1F6BAB1D82", "37ea9580210611eaba89ac1f6bab1d82"),
        ("local_start_time", "60000", "06:00:00"),
        ("local_start_time", "6:30 PM", "18:30:00"),
        ("local_time_zone", "-33000", "-03:30"),
        ("local_time_zone", "UTC+0530", "+05:30"),
        ("time_after_image_start", "36:00", "36:00:00"),
        ("latitude", "47° 30' S", "-47.5"),
        ("latitude", "47.5N", "47.5"),
        ("longitude", "-122,125", "-122.125"),
        ("local_course", "NNE", "22.5"),
    ],
)
def test_what_is_clear_is_normalised(key, text, expected):
    assert keys.KNOWN[keys.full_key(key)](text) == expected


@pytest.mark.parametrize(
    ("key", "text"),
    [("host_country", "Atlantis"), ("latitude", "91"), ("latitude", "4 E"), ("local_start_time", "24:00")],
)
def test_what_is_not_clear_is_refused(key, text):
    with pytest.raises(InvalidInputError):
        keys.KNOWN[keys.full_key(key)](text)


def test_universal_time_is_local_time_less_the_zone():
    page = {"image.local_start_date": "1957-12-31", "image.local_start_time": "15:00:00"}
    assert values.universal_start(page) is None
    page["image.local_time_zone"] = "-03:30"
    assert values.universal_start(page) == "1957-12-31T18:30:00"
    assert values.universal_start(page, "06:00") == "1958-01-01T00:30:00"


@settings(max_examples=150)
@given(st.text("0123456789:+-.,° 'Nne²", min_size=1, max_size=8))
def test_normalising_twice_changes_nothing(text):
    for normalise in set(keys.KNOWN.values()):
        try:
            once = normalise(text)
        except InvalidInputError:
            continue
        assert not once or normalise(once) == once
