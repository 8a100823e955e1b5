import hashlib
import io
import os
import tracemalloc

import pytest
from PIL import Image

from tests.support.archives import import_into, jpeg_bytes, siafs, write_file, write_jpeg
from tests.support.gallery import file_named, unzipped
from tests.support.mirrors import spoil

PICTURE = jpeg_bytes("a", size=(900, 600))
ORIGINAL, THUMBNAIL = "/api/v1/versions/1/original", "/api/v1/versions/1/renditions/thumbnail"


@pytest.fixture
def picture(repo, tmp_path):
    import_into(repo, write_file(tmp_path / "Café 100%.jpg", PICTURE))
    return repo.objects.path(hashlib.sha256(PICTURE).hexdigest())


@pytest.mark.usefixtures("picture")
@pytest.mark.parametrize("address", [ORIGINAL, THUMBNAIL])
def test_ranges_and_etags(owner, address):
    whole = owner.get(address)
    data, tag, size = whole.data, whole.headers["ETag"], len(whole.data)

    def ask(**headers):
        answer = owner.get(address, headers={name.replace("_", "-"): each for name, each in headers.items()})
        return answer.status_code, answer.headers.get("Content-Range"), answer.data

    assert ask(Range="bytes=10-19") == (206, f"bytes 10-19/{size}", data[10:20])
    assert ask(Range="bytes=-5") == (206, f"bytes {size - 5}-{size - 1}/{size}", data[-5:])
    for generous in ("0-", "0-99999999", "-99999999"):
        assert ask(Range=f"bytes={generous}", If_Range=tag) == (206, f"bytes 0-{size - 1}/{size}", data)
    assert ask(Range=f"bytes={size}-")[:2] == (416, f"bytes */{size}")
    assert ask(Range="bytes=1-2", If_Range='"other"') == ask(Range="bytes=x") == (200, None, data)
    assert ask(If_None_Match=tag) == (304, None, b"")
    assert owner.head(address).content_length == size
    assert whole.cache_control.private


@pytest.mark.usefixtures("picture")
def test_an_original_has_its_bytes_name_and_digest(owner):
    answer = owner.get(ORIGINAL)
    assert (answer.data, answer.mimetype) == (PICTURE, "image/jpeg")
    assert answer.get_etag()[0] == hashlib.sha256(PICTURE).hexdigest()
    assert answer.headers["Content-Disposition"].endswith("filename*=UTF-8''Caf%C3%A9%20100%25.jpg")


@pytest.mark.usefixtures("picture")
@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ("thumbnail", ("JPEG", (200, 133))),
        ("300x300", ("JPEG", (300, 200))),
        ("master", ("TIFF", (900, 600))),
    ],
)
def test_the_owner_gets_any_size(owner, size, expected):
    image = Image.open(io.BytesIO(owner.get(f"/api/v1/versions/1/renditions/{size}").data))
    assert (image.format, image.size) == expected


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.svg", '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'),
        ("a.html", "<!doctype html><script>alert(1)</script>"),
        ("a.jpg", "<html><script>alert(1)</script></html>"),
        (
            "a.xmp",
            '<?xml version="1.0"?><a xmlns="http://www.w3.org/1999/xhtml"><script>alert(1)</script></a>',
        ),
        ("a.js", "alert(1)"),
        ("a.pdf", "%PDF-1.4\n%%EOF"),
    ],
)
def test_a_stored_file_cannot_run_script(repo, owner, tmp_path, name, content):
    import_into(repo, write_file(tmp_path / name, content), take_all=True)
    answer = owner.get(ORIGINAL)
    assert answer.text == content
    assert answer.mimetype in ("application/octet-stream", "application/pdf")
    assert answer.headers["Content-Disposition"].startswith("attachment")
    assert answer.headers["Content-Security-Policy"].startswith("sandbox;")
    assert answer.headers["X-Content-Type-Options"] == "nosniff"


def test_what_cannot_be_decoded_is_an_error_or_on_request_a_drawing(repo, owner, tmp_path):
    import_into(repo, write_file(tmp_path / "a.nef", b"no picture"))
    assert owner.get(THUMBNAIL).status_code == 404
    drawing = owner.get(f"{THUMBNAIL}?placeholder=true")
    assert (drawing.status_code, drawing.mimetype) == (200, "image/svg+xml")


def test_damaged_bytes_are_never_sent(repo, owner, visitor, picture, tmp_path):
    siafs(repo, "publish", "--originals", 1)
    assert owner.get(ORIGINAL, headers={"Range": "bytes=0-30"}).status_code == 206
    spoil(picture)
    for headers in ({}, {"Range": "bytes=0-30"}):
        assert "fsck --repair" in owner.get(ORIGINAL, headers=headers).json["error"]["message"]
    assert "fsck" not in visitor.get(ORIGINAL).json["error"]["message"]
    assert (
        unzipped(owner.get("/api/v1/export.zip"))["left-out.txt"]
        .decode()
        .endswith("Café 100%.jpg: damaged\n")
    )


def test_a_damaged_original_comes_from_a_mirror(repo, owner, picture, tmp_path):
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    spoil(picture)
    assert owner.get(ORIGINAL).data == owner.get(ORIGINAL, headers={"Range": "bytes=0-"}).data == PICTURE


def test_a_zip_has_what_the_query_matches_and_a_manifest(filled, owner):
    files = unzipped(owner.get("/api/v1/export.zip?q=date:2014-08-12"))
    manifest = files.pop("manifest-sha256.txt").decode()
    assert sorted(files) == [f"2014/2014_08_12/{name}" for name in ("edited.jpg", "placed.jpg", "placed.xmp")]
    assert manifest == "".join(
        f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items()
    )
    assert file_named(filled, "edited.jpg").sha256 in manifest
    assert owner.get("/api/v1/export.zip?q=(").status_code == 400


def test_renditions_of_one_stem_get_names_of_their_own_in_a_zip(repo, visitor, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"), write_jpeg(tmp_path / "a.png"))
    siafs(repo, "publish", 1, 2)
    names = sorted(name.rpartition("/")[2] for name in unzipped(visitor.get("/api/v1/export.zip")))
    assert names == ["a.jpg", "a_2.jpg", "manifest-sha256.txt"]


def test_a_zip_is_streamed_in_bounded_memory(repo, owner, tmp_path):
    import_into(repo, write_file(tmp_path / "large.mov", os.urandom(32 << 20)))
    tracemalloc.start()
    try:
        with owner.get("/api/v1/export.zip", buffered=False) as answer:
            size = sum(map(len, answer.response))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert size > 32 << 20
    assert peak < 8 << 20


def test_a_range_of_playback_is_verified_too(owner, picture):
    before = picture.stat()
    spoil(picture)
    os.utime(picture, ns=(before.st_atime_ns, before.st_mtime_ns))
    headers = {"Range": "bytes=0-30", "Sec-Fetch-Dest": "video"}
    assert "fsck --repair" in owner.get(ORIGINAL, headers=headers).json["error"]["message"]
