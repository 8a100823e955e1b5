"""Every route of the application is walked, so a new one cannot be forgotten."""

import io
import itertools
import re

import pytest
from PIL import Image

from store.core.catalog.reads.documents import pages
from tests.support.archives import import_into, jpeg_bytes, siafs, write_file, write_jpeg
from tests.support.gallery import (
    LATITUDE,
    LONGITUDE,
    SECRET,
    client_of,
    file_named,
    observe,
    placed_jpeg,
    unzipped,
)
from tests.support.logbooks import LOG, MUSEUM, import_tree, write_logbook
from tests.support.sidecars import xmp_text
from tests.support.texts import write_pdf

NUMBERS = range(1, 15)  # Past every id and sequence number of these archives.
SIZES = ("thumbnail", "zoom", "master", "100")
QUERIES = [
    *("date:1999", "camera:leica", "category:Private", "category:Travel", "is:trashed", "-is:published"),
    *("confidential", "-confidential", "price:5", "kind:sidecar", "name:*.xmp", "document:Marine/LOG"),
    *("photo:7", "seq:9", "seq:12", "near:48.1,11.4,50", "author:nobody", "platform:Astrolabe"),
    *(
        "person:aunt",
        "aunt",
        "-aunt",
        "is:favourite",
        "-is:favourite",
        "rating:5",
        "is:locked",
        "is:bookkeeping",
    ),
    *("folder:attic", "-folder:attic", "attic"),
    *("treasure", "-treasure", "treas*", "anchored", "anchored treasure"),
]


def addresses(app, page_ids):
    for rule in app.url_map.iter_rules():
        if rule.endpoint == "static":
            continue
        choices = {"number": NUMBERS, "page": page_ids, "": SIZES}
        slots = re.findall(r"<(?:(\w+):)?(\w+)>", rule.rule)
        tile = {
            "page": [1, 2],
            "region": ["full"],
            "size": ["max"],
            "rotation": ["0"],
            "name": ["default.jpg"],
        }
        fixed = tile if "/iiif/" in rule.rule else {"number": range(5)}
        filling = [fixed.get(name) or choices[converter] for converter, name in slots]
        for values in itertools.product(*filling):
            yield rule, re.sub(r"<.*?>", "{}", rule.rule).format(*values)


def walk(client, page_ids):
    asked = [address for rule, address in addresses(client.application, page_ids) if "GET" in rule.methods]
    searching = ("/", "/api/v1/photos", "/api/v1/files", "/api/v1/export.zip")
    asked += [f"{address}?q={query}" for address in searching for query in QUERIES]
    asked += [f"/photos/{photo}?seq={seq}" for photo in (1, 3) for seq in NUMBERS]
    asked += [f"/api/v1/categories?parent={number}" for number in NUMBERS]
    asked += ["/?from=1999", "/?from=2014", "/api/v1/photos?limit=1", "/api/v1/documents/1/pages?limit=1"]
    return {address: comparable(client.get(address)) for address in asked}


def comparable(response):
    body = unzipped(response) if response.mimetype == "application/zip" else response.data
    return response.status_code, sorted(response.headers), body


def page_ids_of(repo):
    with repo.reading() as session:
        return [page.page for page in pages(session)]


def add_private_things(repo, folder):
    card = folder / "later"
    write_jpeg(card / "confidential.jpg", captured="1999:05:05 05:05:05", make="Leica", model="M6")
    write_file(card / "nearby.jpg", placed_jpeg("blue"))
    write_jpeg(card / "discarded.jpg")
    write_jpeg(card / "future.jpg", captured="2099:01:01 00:00:00")
    import_into(
        repo, card, categories=(("Private",), ("Travel", "Secret"), ("Travel", "Italy")), only_copy=True
    )
    import_into(repo, write_file(folder / f"{SECRET}-card" / "open.xmp", xmp_text()))
    siafs(repo, "set", file_named(repo, "confidential.jpg").seq, "price=5")
    import_into(repo, write_file(folder / "Attic" / "placed.jpg", placed_jpeg("red")))
    for name in ("placed.jpg", "open.jpg"):
        siafs(repo, "set", file_named(repo, name).seq, "person=Aunt", "favourite=yes", "rating=5")
    discarded = file_named(repo, "discarded.jpg").seq
    siafs(repo, "publish", "--originals", discarded)
    siafs(repo, "trash", discarded)
    write_jpeg(folder / "log" / "a1.jpg")
    import_tree(repo, folder / "log")
    siafs(repo, "document", "reorder", "LOG-1", "a1.jpg")
    observe(repo, folder, "1,02:00,1,2,3")
    other = MUSEUM | LOG | {"archive.name": "Marine", "document.id_within_archive": "LOG"}
    import_tree(repo, write_logbook(folder / "other", other, ("p1.jpg",)))
    import_into(repo, write_pdf(card / "will.pdf", "The treasure lies where we anchored"))
    import_into(repo, write_file(folder / f"{SECRET}-card" / "open.txt", "A treasure of a lens"))
    siafs(repo, "document", "set", "LOG-1", "--page", "a1.jpg", "transcription=Anchored by the treasure")
    siafs(repo, "document", "set", "LOG-1", "notes=treasure")


@pytest.mark.postgres
def test_what_is_not_published_changes_no_answer(filled, visitor, tmp_path):
    published_pages = page_ids_of(filled)
    siafs(filled, "document", "set", "LOG-1", "--page", "2", "transcription=Anchored at noon")
    absent = walk(visitor, [*published_pages, "0" * 32])
    add_private_things(filled, tmp_path)
    present = walk(visitor, [*page_ids_of(filled), "0" * 32])

    assert len(page_ids_of(filled)) == len(published_pages) + 2
    for address, answer in present.items():
        never_there = re.sub("[0-9a-f]{32}", "0" * 32, address)
        assert answer == absent.get(address, absent.get(never_there)), address
    assert b"at noon" in present["/?q=anchored"][2]
    assert len(client_of(filled).get("/api/v1/photos?q=treasure").json["items"]) == 5
    assert sum(status == 200 for status, _, _ in present.values()) > 100


def test_no_answer_has_a_source_path_a_position_or_a_private_field(filled, visitor, owner, tmp_path):
    placed = file_named(filled, "placed.jpg")
    secrets = [SECRET, LATITUDE, LONGITUDE, tmp_path.name, "placed.xmp", placed.sha256[:12]]
    told = repr(list(walk(visitor, page_ids_of(filled)).values()))
    assert [secret for secret in secrets if secret in told] == []
    assert "Harbour" in told

    for_the_owner = owner.get(f"/photos/{placed.photo_id}").text
    assert all(secret in for_the_owner for secret in secrets)


def test_no_route_is_writable(filled, visitor):
    head = filled.head()
    bodies = ({"json": {"title": "mine"}}, {"json": {"version": 1}}, {})
    for _, address in addresses(visitor.application, page_ids_of(filled)):
        if not re.search(r"/(\d\d|[4-9])", address):
            for method, body in itertools.product(("POST", "PUT", "PATCH", "DELETE"), bodies):
                form = {"data": {"file": (io.BytesIO(jpeg_bytes("new")), "new.jpg")}}
                assert visitor.open(address, method=method, **(body or form)).status_code == 403
    assert filled.head() == head


def test_old_versions_and_sidecars_do_not_exist(filled, visitor, owner):
    edited, sidecar = file_named(filled, "edited.jpg"), file_named(filled, "placed.xmp")
    siafs(filled, "publish", "--originals", edited.seq, sidecar.seq)
    current, old = (
        each["seq"] for each in owner.get(f"/api/v1/files/{edited.file_id}/versions").json["items"]
    )

    assert [
        each["seq"] for each in visitor.get(f"/api/v1/files/{edited.file_id}/versions").json["items"]
    ] == [current]
    assert visitor.get(f"/api/v1/versions/{current}/original").status_code == 200
    for seq, ending in itertools.product((old, sidecar.seq), ("", "/original", "/renditions/thumbnail")):
        answer = visitor.get(f"/api/v1/versions/{seq}{ending}", headers={"If-None-Match": "*"})
        assert comparable(answer) == comparable(visitor.get(f"/api/v1/versions/999{ending}"))
    for query in (f"seq:{old}", f"seq:{sidecar.seq}", "is:edited"):
        assert owner.get(f"/api/v1/photos?q={query}").json["items"]
        assert not visitor.get(f"/api/v1/photos?q={query}").json["items"]
    assert not any(name.endswith(".xmp") for name in unzipped(visitor.get("/api/v1/export.zip")))


def test_positions_and_originals_come_only_with_published_originals(filled, visitor):
    placed = file_named(filled, "placed.jpg")
    original, near = f"/api/v1/versions/{placed.seq}/original", "/api/v1/photos?q=near:48.1,11.4,50"
    renditions = visitor.get(f"/api/v1/files/{placed.file_id}").json["renditions"]
    assert list(renditions) == ["thumbnail", "tile", "preview", "screen"]
    assert not Image.open(io.BytesIO(visitor.get(renditions["screen"]).data)).getexif()
    assert (visitor.get(original).status_code, visitor.get(near).json["items"]) == (404, [])

    siafs(filled, "publish", "--originals", placed.seq)
    assert visitor.get(original).data == placed_jpeg("red")
    assert [photo["latitude"] for photo in visitor.get(near).json["items"]] == [float(LATITUDE)]
    for size in ("master", "100"):
        assert visitor.get(f"/api/v1/versions/{placed.seq}/renditions/{size}").status_code == 404

    siafs(filled, "publish", "--withdraw", placed.seq)
    assert visitor.get(renditions["screen"]).status_code == 404


def test_a_visitors_zip_has_renditions_where_originals_are_private(filled, visitor):
    files = unzipped(visitor.get("/api/v1/export.zip?q=category:Travel"))
    assert sorted(files) == [
        "2015/2015_01_02/open.jpg",
        "left-out.txt",
        "manifest-sha256.txt",
        "screen/2014/2014_08_12/edited.jpg",
        "screen/2014/2014_08_12/placed.jpg",
    ]
    assert not Image.open(io.BytesIO(files["screen/2014/2014_08_12/placed.jpg"])).getexif()
    assert files["left-out.txt"] == b"2014/2014_08_13/clip.mp4: no picture\n"


def test_visitors_cannot_occupy_the_server_with_downloads(visitor, owner):
    running = [visitor.get("/api/v1/export.zip", buffered=False) for _ in range(5)]
    try:
        assert [each.status_code for each in running] == [200, 200, 200, 200, 429]
        assert owner.get("/api/v1/export.zip").status_code == 200
    finally:
        for each in running:
            each.close()
    assert visitor.get("/api/v1/export.zip").status_code == 200


@pytest.mark.parametrize("address", ["/health", "/upload", "/api/v1/health"])
def test_the_owners_pages_are_like_unknown_addresses(visitor, address):
    assert comparable(visitor.get(address)) == comparable(visitor.get(f"{address}-unknown"))


def test_a_server_that_is_not_public_shows_visitors_nothing(filled):
    assert client_of(filled, owner=False, public=False).get("/api/v1/photos").status_code == 403


def test_other_sites_may_read_what_visitors_get_and_never_what_the_owner_gets(visitor, owner):
    assert visitor.get("/api/v1/photos").headers["Access-Control-Allow-Origin"] == "*"
    assert "Accept" in visitor.options("/api/v1/documents/1/manifest.json").access_control_allow_headers
    headers = owner.get("/api/v1/photos").headers
    assert "Access-Control-Allow-Origin" not in headers
    assert headers["Cross-Origin-Resource-Policy"] == "same-origin"
