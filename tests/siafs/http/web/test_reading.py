import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.library.pages import ensure_document
from tests.support.archives import import_into, siafs, write_file, write_jpeg
from tests.support.gallery import LATITUDE, file_named
from tests.support.mirrors import spoil
from tests.support.sidecars import xmp_text
from tests.support.systems import needs_posix_names


def every_item(client, address, **parameters):
    items, cursor = [], ""
    while cursor is not None:
        page = client.get(address, query_string=parameters | {"cursor": cursor}).json
        items, cursor = items + page["items"], page["next_cursor"]
    return items


def link(page, relation):
    found = re.search(f'rel="{relation}" href="(.*?)"', page)
    return found and html.unescape(found[1])


def tiles(page):
    return list(map(int, re.findall(r'id="photo-(\d+)"', page)))


@pytest.fixture
def many(repo, tmp_path, monkeypatch):
    """Twelve photos over three years, several in the same second, at five to a page."""
    monkeypatch.setattr("siafs.http.web.pages.timeline.PAGE_SIZE", 5)
    for number in range(12):
        write_jpeg(
            tmp_path / "card" / f"{number}.jpg", captured=f"201{number % 3}:0{1 + number % 2}:01 10:00:00"
        )
        write_file(tmp_path / "card" / f"{number}.xmp", xmp_text(title=f"Title {number}"))
    import_into(repo, tmp_path / "card")


@pytest.mark.postgres
@pytest.mark.usefixtures("many")
def test_cursors_give_every_photo_and_file_once(owner):
    photos = owner.get("/api/v1/photos").json["items"]
    assert [photo["date"] for photo in photos] == sorted((photo["date"] for photo in photos), reverse=True)
    assert len(photos) == 12
    for limit in (1, 5, 12):
        assert every_item(owner, "/api/v1/photos", limit=limit) == photos
        assert every_item(owner, "/api/v1/photos", limit=limit, order="oldest") == photos[::-1]
        assert every_item(owner, "/api/v1/files", limit=limit) == [
            f for photo in photos for f in photo["files"]
        ]


@pytest.mark.usefixtures("many")
def test_a_cursor_keeps_its_place_when_photos_are_added(owner, repo, tmp_path):
    address = f"/api/v1/photos?cursor={owner.get('/api/v1/photos?limit=4').json['next_cursor']}"
    before = owner.get(address).json
    import_into(repo, write_jpeg(tmp_path / "newest.jpg"))
    assert owner.get(address).json == before


@pytest.mark.usefixtures("many")
def test_the_timeline_pages_by_plain_links_in_both_directions(owner):
    pages = [owner.get("/").text]
    while older := link(pages[-1], "next"):
        pages.append(owner.get(older).text)
    expected = [photo["id"] for photo in owner.get("/api/v1/photos").json["items"]]
    assert [tiles(page) for page in pages] == [expected[:5], expected[5:10], expected[10:]]

    middle = owner.get(link(pages[2], "prev")).text
    top = owner.get(link(middle, "prev")).text
    assert (tiles(middle), tiles(top), link(top, "prev")) == (expected[5:10], expected[:5], None)
    assert tiles(owner.get("/?from=2011").text) == expected[4:9]
    assert tiles(owner.get("/?from=2010-01").text) == expected[10:]


def test_the_first_page_does_the_same_work_in_a_larger_archive(repo, owner, visitor, tmp_path, monkeypatch):
    monkeypatch.setattr("siafs.http.web.pages.timeline.PAGE_SIZE", 5)

    def steps_with(count):
        folder = tmp_path / str(count)
        import_into(repo, *(write_jpeg(folder / f"{count}-{number}.jpg") for number in range(count)))
        siafs(repo, "publish", "--query", "date:2014")
        steps = []
        for _ in range(2):
            with repo.reading() as session:  # The only idle one, so the requests use it too.
                session.connection.connection.driver_connection.set_progress_handler(
                    lambda: steps.append(1), 10
                )
            steps.clear()
            for client in (owner, visitor):
                assert (
                    len(tiles(client.get("/").text))
                    == len(client.get("/api/v1/photos?limit=5").json["items"])
                    == 5
                )
                assert client.get("/api/v1/files?limit=5").status_code == 200
        return len(steps)

    few = steps_with(10)
    assert 100 < steps_with(200) < 1.1 * few


@pytest.mark.postgres
def test_categories_cameras_and_documents_lead_to_their_photos(filled, owner):
    groups = [
        each for kind in ("categories", "cameras") for each in every_item(owner, f"/api/v1/{kind}", limit=1)
    ]
    assert {each["name"]: each["photos"] for each in groups} == {
        "Italy": 4, "Travel": 4, "Canon EOS 5D": 1, "Nikon D70": 3, "Unknown": 2,
    }  # fmt: skip
    (document,) = every_item(owner, "/api/v1/documents")
    for each in [*groups, document]:
        assert len(every_item(owner, "/api/v1/photos", q=each["query"])) == each.get(
            "photos", each.get("pages")
        )

    pages = every_item(owner, "/api/v1/documents/1/pages", limit=1)
    assert [(page["number"], page["file"]["name"]) for page in pages] == [(1, "p2.jpg"), (2, "p3.jpg")]
    (observation,) = every_item(owner, "/api/v1/documents/1/observations")
    assert (observation["number"], observation["fields"]["latitude"]) == (1, float(LATITUDE))
    assert [every_item(owner, f"/api/v1/pages/{page['id']}/observations") for page in pages] == [
        [observation],
        [],
    ]


def test_the_iiif_manifest_paints_each_page_on_a_canvas(filled, visitor):
    answer = visitor.get("/api/v1/documents/1/manifest.json", headers={"X-Forwarded-Proto": "https"})
    manifest = answer.json
    assert answer.mimetype == "application/ld+json"
    assert next(iter(manifest.items())) == ("@context", "http://iiif.io/api/presentation/3/context.json")
    assert (manifest["type"], manifest["id"]) == (
        "Manifest",
        "https://localhost/api/v1/documents/1/manifest.json",
    )
    assert {"label": {"en": ["Platform"]}, "value": {"none": ["Astrolabe"]}} in manifest["metadata"]
    assert [canvas["label"] for canvas in manifest["items"]] == [{"none": ["1"]}, {"none": ["2"]}]
    for canvas in manifest["items"]:
        (painting,) = canvas["items"][0]["items"]
        assert (painting["motivation"], painting["target"]) == ("painting", canvas["id"])
        assert (
            (canvas["width"], canvas["height"])
            == (painting["body"]["width"], painting["body"]["height"])
            == (32, 24)
        )
        assert visitor.get(painting["body"]["id"]).mimetype == "image/jpeg"


def test_a_document_without_pages_has_no_manifest(repo, owner):
    with repo.committing() as commit:
        document = ensure_document(commit, "NARA", "Not scanned yet").document
    assert owner.get(f"/api/v1/documents/{document}").status_code == 200
    assert owner.get(f"/api/v1/documents/{document}/manifest.json").status_code == 404


def test_a_mistake_in_a_query_is_told_with_its_place(owner):
    answer = owner.get("/api/v1/photos?q=beach date:20x4")
    assert (answer.status_code, answer.json["error"]["position"]) == (400, 6)
    assert "beach <mark>d</mark>ate:20x4" in owner.get("/?q=beach date:20x4").text


@pytest.mark.parametrize(
    "asked", ["limit=0", "limit=1001", "limit=٣", "cursor=é", "cursor=MQ", f"q={'a' * 2001}"]
)
def test_a_request_past_a_limit_is_refused(owner, asked):
    assert owner.get(f"/api/v1/photos?{asked}").status_code == 400


@pytest.mark.postgres
def test_no_page_fails_whatever_its_address_holds(filled, owner):
    pages = ["/", "/photos/1", "/categories", "/categories/1", "/categories/1/subcategories", "/documents/1"]
    names = st.sampled_from(["q", "cursor", "before", "from", "seq", "page"])

    @given(
        st.sampled_from(pages), st.dictionaries(names, st.text() | st.integers(0, 3000).map(str), max_size=2)
    )
    def answers(address, asked):
        assert owner.get(address, query_string=asked).status_code < 500

    answers()


@needs_posix_names
def test_titles_and_names_stay_text(repo, owner, tmp_path):
    markup = "\"'><img src=x onerror=alert(1)>{{7*7}}"
    import_into(repo, write_jpeg(tmp_path / f"{markup}.jpg", make=markup, model=markup))
    owner.patch("/api/v1/photos/1", json={"title": markup, "description": markup, "categories": [markup]})
    for address in ("/", "/photos/1", "/cameras", "/categories", "/categories/1", f"/?q={markup}"):
        answer = owner.get(address)
        assert "{{7" in answer.text, address
        assert "<img src=x" not in answer.text
        assert "script-src 'self';" in answer.headers["Content-Security-Policy"]


def test_health_shows_copies_scrub_damage_and_held_files(repo, owner, tmp_path):
    write_jpeg(tmp_path / "card" / "a.jpg")
    write_jpeg(tmp_path / "card" / "future.jpg", captured="2099:01:01 00:00:00")
    import_into(repo, tmp_path / "card", only_copy=True)
    assert "has no mirror" in owner.get("/health").text
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    page = owner.get("/health").text
    assert "all copies are on one disk" in page and "verdict good" not in page

    spoil(repo.objects.path(file_named(repo, "a.jpg").sha256))
    siafs(repo, "fsck", status=4)
    health = owner.get("/api/v1/health").json
    assert [(each["name"], each["state"], each["objects"]) for each in health["mirrors"]] == [
        ("usb", "ok", 2)
    ]
    assert health["last_scrub"] and health["mirrors"][0]["last_scrub"]
    assert (health["damaged"], [each["name"] for each in health["held_files"]]) == (1, ["future.jpg"])
    page = owner.get("/health").text
    assert all(text in page for text in ("damage was found", "2014_08_12/a.jpg", "future.jpg"))
