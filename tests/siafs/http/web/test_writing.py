import io
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from siafs.http.web.api.multipart import read_parts
from tests.support.archives import dated_paths, import_into, jpeg_bytes, siafs_json, write_file, write_jpeg
from tests.support.gallery import client_of, file_named, save_version
from tests.support.sidecars import raw_bytes

PHOTO, UPLOADS = "/api/v1/photos/1", "/api/v1/uploads"
FORM = "multipart/form-data; boundary=line"


@pytest.fixture
def photo(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg", "a"), categories=(("Old",), ("Kept",)))


def upload(client, files, **fields):
    return client.post(
        UPLOADS, data=fields | {"file": [(io.BytesIO(data), name) for name, data in files.items()]}
    )


def form_of(*contents):
    head = b'--line\r\nContent-Disposition: form-data; name="file"; filename="a.jpg"\r\n\r\n'
    return b"".join(head + content + b"\r\n" for content in contents) + b"--line--\r\n"


@pytest.mark.usefixtures("photo")
def test_a_change_touches_only_the_fields_that_it_names(repo, owner):
    owner.patch(PHOTO, json={"title": "Dawn", "description": "Two\r\nlines"})
    changed = owner.patch(PHOTO, json={"title": None, "categories": ["kept", "Travel/Italy"]}).json
    (found,) = siafs_json(repo, "find")
    for each in (changed, found):
        assert (each["title"], each["description"], each["categories"]) == (
            None,
            "Two\nlines",
            ["Kept", "Travel/Italy"],
        )


@pytest.mark.usefixtures("photo")
@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"json": {"title": "Dawn", "categories": ["Fine", ".."]}}, 400),
        ({"json": {"title": "x" * 100_001, "categories": []}}, 400),
        ({"json": {"title": 5}}, 400),
        ({"json": {"published": True}}, 400),
        ({"data": "[" * 100_000, "content_type": "application/json"}, 400),
        ({"data": " " * 3_000_000, "content_type": "application/json"}, 413),
        ({"data": '{"title": "From a form"}', "content_type": "text/plain"}, 415),
    ],
)
def test_a_bad_change_changes_nothing(repo, owner, body, status):
    head = repo.head()
    assert owner.patch(PHOTO, **body).status_code == status
    assert repo.head() == head


@pytest.mark.usefixtures("photo")
def test_revert_checks_an_old_version_in_again(repo, owner, tmp_path):
    save_version(repo, file_named(repo, "a.jpg"), write_file(tmp_path / "b.jpg", jpeg_bytes("b")))
    assert owner.post("/api/v1/files/1/revert", json={"version": 3}).status_code == 404
    file = owner.post("/api/v1/files/1/revert", json={"version": 1}).json
    assert (file["version"], owner.get(file["original"]).data) == (3, jpeg_bytes("a"))


@pytest.mark.usefixtures("photo")
def test_a_read_only_server_takes_no_change(repo):
    client = client_of(repo, read_only=True)
    assert client.patch(PHOTO, json={"title": "x"}).status_code == 403
    assert upload(client, {"b.jpg": jpeg_bytes("b")}).status_code == 403
    assert "data-edit" not in client.get("/photos/1").text


@pytest.mark.usefixtures("photo")
def test_an_upload_says_what_became_of_each_file(repo, owner):
    files = {
        "card/b.jpg": jpeg_bytes("b"),
        "card/b.nef": raw_bytes("b"),
        "again.jpg": jpeg_bytes("a"),
        "future.jpg": jpeg_bytes("f", captured="2099:01:01 00:00:00"),
        "notes.txt": b"Not a picture",
        ".DS_Store": b"litter",
    }
    items = upload(owner, files, category="New/Today", modified="1600000000000").json["items"]
    assert [each["name"] for each in items] == list(files)
    assert [each["status"] for each in items] == ["added", "added", "known", "held", "added", "skipped"]
    assert items[0]["photo"] == items[1]["photo"]
    assert items[4]["path"] == "by-date/2020/2020_09_13/notes.txt"
    assert len(dated_paths(repo, "category:New/Today")) == 4
    assert owner.get(f"/api/v1/versions/{items[0]['seq']}/original").data == jpeg_bytes("b")
    assert not list(repo.layout.staging.iterdir())


def test_an_uploads_name_is_never_a_path(repo, owner, tmp_path):
    upload(owner, {"../../../out.jpg": jpeg_bytes("a"), "/tmp/été.jpg": jpeg_bytes("b")})
    assert dated_paths(repo) == ["2014/2014_08_12/out.jpg", "2014/2014_08_12/été.jpg"]
    assert not list(tmp_path.glob("*.jpg"))


def test_an_upload_that_is_cut_off_leaves_nothing(repo, owner):
    form = form_of(jpeg_bytes("a"), jpeg_bytes("b"))
    for end in (0, 30, len(form) // 2, len(form) - 12):
        assert owner.post(UPLOADS, data=form[:end], content_type=FORM).status_code == 400
    assert (dated_paths(repo), list(repo.layout.staging.iterdir())) == ([], [])
    assert owner.post(UPLOADS, data=form, content_type=FORM).status_code == 200


def test_an_upload_past_a_limit_is_refused(repo, owner, monkeypatch):
    monkeypatch.setattr("siafs.http.web.api.uploading.UPLOAD_LIMIT", 2000)
    monkeypatch.setattr("siafs.http.web.api.uploading.MOST_FILES", 2)
    large = {"data": form_of(bytes(3000)), "content_type": FORM}
    unannounced = {"HTTP_TRANSFER_ENCODING": "chunked", "wsgi.input_terminated": True}
    assert owner.post(UPLOADS, **large).status_code == 413
    assert owner.post(UPLOADS, **large, environ_overrides=unannounced).status_code == 413
    assert upload(owner, {"a": b"a", "b": b"b", "c": b"c"}).status_code == 413
    usage = shutil.disk_usage(repo.root)
    monkeypatch.setattr("shutil.disk_usage", lambda _: usage._replace(free=10))
    assert upload(owner, {"a.jpg": jpeg_bytes("a")}).status_code == 507
    assert dated_paths(repo) == []


@given(
    st.lists(
        st.lists(st.sampled_from([b"\r", b"\n", b"-", b"--lin", b"x", b"x" * 1100])).map(b"".join), min_size=1
    )
)
def test_files_arrive_exactly_wherever_the_stream_is_split(contents):
    for block in (1, 2, 3, 7, 8, 9, 10, 11, 80, 1200):
        parts = read_parts(io.BytesIO(form_of(*contents)), b"line", block)
        assert [b"".join(part.chunks) for part in parts] == contents
