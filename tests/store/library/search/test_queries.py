import itertools
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.core.catalog.reads.photos import photo_by_id
from store.core.journal import records as r
from store.library.categories import classify, ensure_category
from store.library.dates_and_names import filing_of
from store.library.pages import add_pages, ensure_document
from store.library.search.queries import Query, find_files, find_photos, place_of
from store.library.search.saved import search_folder
from store.library.search.syntax import QueryError, Term, parse_query, quoted
from store.library.trash_and_publish import publish, trash
from tests.support.archives import import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.sidecars import raw_bytes

pytestmark = pytest.mark.postgres


@pytest.fixture
def library(repo, tmp_path):
    write_jpeg(tmp_path / "in" / "a.jpg", captured="2014:07:31 10:00:00")
    write_file(tmp_path / "in" / "a.nef", raw_bytes(1, "2014:07:31 10:00:00"))
    write_jpeg(tmp_path / "in" / "b.jpg", captured="2014:08:01 10:00:00", model="NIKON D700")
    write_jpeg(tmp_path / "in" / "c.jpg", captured="2015:12:31 10:00:00", make="Canon", model="Canon EOS 5D")
    write_jpeg(tmp_path / "in" / "d.jpg", captured="2016:01:02 10:00:00", make=None)
    write_jpeg(tmp_path / "in" / "e.jpg")
    import_into(repo, tmp_path / "in")
    with repo.committing() as commit:
        commit.add(r.PhotoDescribed(1, "Café in Tromsø", "Old harbour, 東京"))
        commit.add(r.PhotoDescribed(2, "Harbour, old and grey"))
        commit.add(r.AuthorsSet(2, [("I. V. Groman", "photographer")]))
        for photo, iso, printed in ((1, "200", "1901-05"), (2, "3200", "1950-01-02")):
            commit.add(r.AttributeSet(photo, "iso", [iso], "integer"))
            commit.add(r.AttributeSet(photo, "Printed on", [printed], "date"))
        commit.add(r.AttributeSet(3, "process", ["Albumen", "100%_toned"], is_list=True))
        for photo, position in ((1, (48.8584, 2.2945)), (3, (-16.5, 179.99))):
            filing = filing_of(photo_by_id(commit.session, photo))
            commit.add(replace(filing, latitude=position[0], longitude=position[1]))
        classify(commit, 1, ensure_category(commit, ["Travel", "New York"]))
        classify(commit, 2, ensure_category(commit, ["Travel"]))
        commit.add(r.PlatformSet(1, "USCG Storis"))
        commit.add(
            replace(ensure_document(commit, "NARA", "Log 1957"), platform=1, regions=["north_atlantic"])
        )
        add_pages(commit, 1, [("d.jpg", 4, 5)])
        publish(commit, 1)
        publish(commit, 5)
        trash(commit, 5)
    return repo


def stems(repo, query):
    return "".join(sorted({file.name[0] for file in find_files(repo, query)}))


EXPECTED = {
    "": "abcd",
    "CAFE tromso": "a",
    "harbour old": "ab",
    '"old harbour"': "a",
    "“old harbour”": "a",
    "harb": "",
    "harb*": "ab",
    "東京": "a",
    "storis": "d",
    "date:2014": "ab",
    "date:2014-08..2015": "bc",
    "date:>2014": "cd",
    "date:..2014-07": "a",
    "camera:nikon": "ab",
    'camera:"Nikon D70"': "a",
    "camera:Unknown": "d",
    "category:travel": "ab",
    "category:=Travel": "b",
    'category:"Travel/New York"': "a",
    "category:nowhere": "",
    "document:NARA": "d",
    'document:"NARA/Log 1957"': "d",
    "platform:storis": "d",
    "region:north_atlantic": "d",
    "region:arctic": "",
    "author:groman": "b",
    "title:harbour": "b",
    "name:b.jpg": "b",
    "name:*.NEF": "a",
    "near:48.86,2.35,5": "a",
    "near:48.86,2.35,3": "",
    "near:-16.5,-179.99,5": "c",
    "-near:48.86,2.35,5": "bcd",
    "iso:>1600": "b",
    "iso:100..400": "a",
    "width:32 height:<25.5": "abcd",
    '"printed on":<1950': "a",
    "process:albumen": "c",
    "process:100%_*": "c",
    "process:1%*": "",
    "-camera:nikon -date:2016": "c",
    "NOT (category:Travel OR document:NARA)": "c",
    "date:2016 OR camera:canon harbour": "d",
    "is:trashed": "e",
    "is:published": "a",
    "x';DROP": "",
}


def test_what_each_query_finds(library):
    assert {query: stems(library, query) for query in EXPECTED} == EXPECTED
    assert [file.name for file in find_files(library, "kind:raw")] == ["a.nef"]


def test_a_visitor_finds_only_what_is_published_and_nothing_by_position(library):
    expected = {
        "": "a",
        "harbour": "a",
        "-harbour": "",
        "is:trashed": "",
        "near:48.86,2.35,5": "",
        "photo:2": "",
    }
    assert {query: stems(library, Query(query, visitor=True)) for query in expected} == expected
    with pytest.raises(QueryError, match="neither a field nor an attribute"):
        stems(library, Query("process:albumen", visitor=True))


def test_a_visitor_finds_nothing_by_attributes_or_sidecars(library, tmp_path):
    write_jpeg(tmp_path / "in" / "f.jpg")
    write_file(tmp_path / "in" / "f.xmp", "<x:xmpmeta xmlns:x='adobe:ns:meta/'/>")
    import_into(library, tmp_path / "in")
    with library.committing() as commit:
        commit.add(r.AttributeSet(1, "address", ["12 Harbour Lane"]))
        publish(commit, 6)
    private = ("lane", "lan*", '"harbour lane"', "iso:200", "xmp", "size:>1")
    assert all(stems(library, query) for query in private)
    expected = dict.fromkeys(private, "") | {
        "-lane": "af",
        "harbour": "a",
        "harb*": "a",
        "f": "f",
        "width:32": "af",
    }
    assert {query: stems(library, Query(query, visitor=True)) for query in expected} == expected
    with pytest.raises(QueryError, match="neither a field nor an attribute"):
        stems(library, Query("address:12*", visitor=True))


def test_pages_of_the_timeline_join_up(library):
    with library.reading() as session:
        first = find_photos(library, session, Query(), 3)
        rest = find_photos(library, session, Query(), 3, place_of(first[-1]))
    assert [photo.stem for photo in first + rest] == list("dcba")


def test_pages_have_what_a_whole_search_finds(library, monkeypatch):
    for stretch, query in itertools.product((1, 20), EXPECTED):
        monkeypatch.setattr("store.library.search.queries._STRETCH_PER_MATCH", stretch)
        found = []
        with library.reading() as session:
            while page := find_photos(
                library, session, Query(query), 1, place_of(found[-1]) if found else None
            ):
                found += page
        assert "".join(sorted(photo.stem for photo in found)) == EXPECTED[query], query


def test_mistakes_are_pointed_at(repo):
    for query, column, hint in [
        ("a dat:2014", 3, "did you mean date:"),
        ("a date:2014-13", 3, "2014-13"),
        ("date:2015..2014", 1, "backwards"),
        ('a "b', 3, "never closed"),
        ("a (b", 3, "never closed"),
        ("a) b", 2, "no ("),
        ("a OR", 5, "missing"),
        ("a camera: x", 3, "needs a value"),
        ("kind:jpg", 1, "one of raw"),
        ("near:1,2", 1, "LATITUDE"),
        ("iso:>lots", 1, "not a number"),
        ("camera:>x", 1, "cannot be compared"),
        ("(" * 500, 10, "deep"),
        ("a " * 5000, 1, "2000 characters"),
    ]:
        with pytest.raises(QueryError) as caught:
            find_files(repo, query)
        assert (caught.value.position + 1, hint in str(caught.value)) == (column, True), str(caught.value)


def test_any_query_runs_or_gets_a_message(library):
    pieces = [
        "date:",
        "iso:",
        "near:",
        "name:",
        "seq:",
        "title:",
        "category:",
        "process:",
        ">",
        "..",
        '"',
        "\\",
        "\0",
    ]
    pieces += [
        "(",
        ")",
        "-",
        " ",
        " OR ",
        "*",
        "%",
        "'",
        ",",
        "2014",
        "9" * 30,
        "1e999",
        "é",
        "\udce9",
        "a",
        ":",
        "/",
    ]

    @given(st.lists(st.sampled_from(pieces), max_size=6).map("".join))
    def check(query):
        try:
            assert set(stems(library, query)) <= set("abcd")
        except QueryError as error:
            assert 0 <= error.position <= len(query)

    check()


@given(st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1).filter(str.strip))
def test_any_value_can_be_quoted(value):
    assert parse_query(f"title:{quoted(value)}") == Term(0, "title", "", value)


def test_the_command_line_keeps_negations_and_the_quotes_that_a_shell_took(library):
    def names(*words):
        return [file["name"] for file in siafs_json(library, "find", *words)]

    assert names("category:New York", "-kind:raw") == ["a.jpg"]
    assert names("category:Travel grey") == ["b.jpg"]
    assert names("date:2014", "-author:groman", "kind:pic") == ["a.jpg"]


def test_saved_searches_are_live_and_keep_names_apart(repo, tmp_path):
    siafs(repo, "search", "save", "Nikon", "camera:nikon")
    for day in (13, 12):
        import_into(repo, write_jpeg(tmp_path / str(day) / "x.jpg", captured=f"2014:08:{day} 10:00:00"))
    assert {name: file.seq for name, file in search_folder(repo, "camera:nikon").items()} == {
        "x.jpg": 1,
        "x_2.jpg": 2,
    }
    assert siafs_json(repo, "show", "searches/Nikon/x_2.jpg")[0]["seq"] == 2
    siafs(repo, "search", "save", "Bad", "date:never", status=1)
    siafs(repo, "search", "remove", "nikon")
    assert siafs_json(repo, "search", "list") == []
