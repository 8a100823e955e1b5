import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.base.names import (
    fold,
    from_bytes,
    is_scratch,
    legal_name,
    natural_key,
    split_extension,
    with_suffix,
)
from store.base.view_paths import parse_version_name, version_name

any_name = st.one_of(
    st.text(max_size=300), st.binary(max_size=300).map(from_bytes), st.text("é.a <", min_size=200)
)


@given(any_name)
def test_a_legal_name_is_legal_everywhere_and_stays_as_it_is(name):
    legal = legal_name(name)
    assert 0 < len(legal.encode()) <= 255
    assert not re.search(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', legal)
    assert unicodedata.is_normalized("NFC", legal)
    assert legal_name(legal) == legal


@given(any_name)
def test_suffixed_and_versioned_names_fit_and_differ(name):
    legal = legal_name(name)
    stem = split_extension(legal)[0]
    made = [
        with_suffix(legal, stem, "_2"),
        with_suffix(legal, stem, "_3"),
        version_name(legal, 1),
        version_name(legal, 12),
    ]
    assert all(len(each.encode()) <= 255 for each in made)
    assert len(set(made)) == 4


@given(st.text("abv1.é", min_size=1, max_size=12).map(legal_name), st.integers(1, 5000))
def test_version_names_read_back(name, number):
    assert parse_version_name(version_name(name, number)) == (name, number)


@pytest.mark.parametrize(
    ("name", "legal"),
    [
        ("CON.jpg", "CON_.jpg"),
        ("a:b?.jpg", "a_b_.jpg"),
        ("..", "_"),
        (from_bytes(b"caf\xe9.jpg"), "café.jpg"),
    ],
)
def test_names_are_mended_as_little_as_possible(name, legal):
    assert legal_name(name) == legal


def test_case_and_unicode_form_make_no_difference():
    assert fold("CAFÉ.JPG") == fold("cafe\u0301.jpg") != fold("cafe.jpg")


def test_pages_sort_by_number():
    names = ["p.jpg", "P1.jpg", "p2.jpg", "p2b.jpg", "p10.jpg"]
    assert sorted(names[2:] + names[:2], key=natural_key) == names


@pytest.mark.parametrize(
    "name", [".DS_Store", "._a.jpg", "Thumbs.db", "a.jpg~", "a~.jpg", "a.TMP", "a.jpg._00_"]
)
def test_litter_is_scratch(name):
    assert is_scratch(name)


@pytest.mark.parametrize("name", ["a.jpg", "HOLIDA~1.JPG", "tmp.jpg", "TestFile.jpg", "part.png"])
def test_pictures_are_not_scratch(name):
    assert not is_scratch(name)
