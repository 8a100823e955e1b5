import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.core.layout import Layout
from store.library.text.index import open_index
from store.library.text.words import phrase_of, snippet, tidied


@pytest.fixture
def finds(tmp_path):
    def finds(text, query):
        with open_index(Layout(tmp_path)) as index:
            with index.changing():
                index.put("key", "pdf", 1, text)
            return bool(index.search(phrase_of(query)))

    return finds


@pytest.mark.parametrize(
    ("text", "query", "shown"),
    [
        ("At the CAFÉ, we sat", "cafe", "CAFÉ"),
        ("At the cafe\u0301 we sat", "Café", "café"),
        ("the o\ufb03cer's \ufb02ag", "officer’s flag", "o\ufb03cer's \ufb02ag"),
        ("die Straße der Bu\u017f\u017fe", "strasse der busse", "Straße der Bu\u017f\u017fe"),
        ("the old\r\n har- \r\n  bour wall", "old harbour wall", "old harbour wall"),
        ("a well-\nknown ship", "well-known", "well-known"),
        ("Kirchen\u2e17\nbuch", "kirchenb*", "Kirchenbuch"),
        ("har\xadbour", "harbour", "har\xadbour"),
        ("明治五年に東京\n駅へ行った", "東京駅", "東京 駅"),
        ("ฉันไปกรุงเทพเมื่อวาน", "กรุงเทพ", "กรุงเทพ"),
        ("그는 서울에서 왔다", "서울", "서울"),
        ("यह किताब है", "किताब", "किताब"),
        ("В МОСКВЕ", "москве", "МОСКВЕ"),
    ],
)
def test_a_phrase_is_found_and_marked_however_it_is_written(finds, text, query, shown):
    assert finds(text, query)
    excerpt = snippet(tidied(text), [phrase_of(query)])
    assert [excerpt.text[start:end] for start, end in excerpt.marks] == [shown]


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("old stone harbour", "old harbour"),
        ("harbours", "harbour"),
        ("京都の東", "東京"),
        ("1914-\n18", "191418"),
    ],
)
def test_what_is_not_there_is_not_found(finds, text, query):
    assert not finds(text, query)


def test_a_snippet_has_whole_words_around_the_first_hit():
    excerpt = snippet("before " * 50 + "anchor\nchain " + "afterwards " * 50, [phrase_of("anchor")])
    assert set(excerpt.text.strip("…").split(" ")) == {"before", "anchor", "chain", "afterwards"}
    assert excerpt.text[0] == excerpt.text[-1] == "…"
    assert len(excerpt.text) < 140


@given(st.text(max_size=40), st.text(max_size=40))
def test_a_word_is_marked_among_any_others(before, after):
    excerpt = snippet(tidied(f"{before} . anchor . {after}"), [phrase_of("anchor")])
    assert "anchor" in [excerpt.text[start:end] for start, end in excerpt.marks]
