import threading

import pytest

from store.derived import video_previews
from tests.support.archives import import_into, siafs, write_file
from tests.support.gallery import SECRET, file_named, unzipped
from tests.support.sidecars import movie_bytes
from tests.support.videos import H264, write_video

TAGS = f"-metadata location=+48.1250+011.3750/ -metadata title={SECRET} -metadata:s handler_name={SECRET}"


def described(repo, client, path):
    import_into(repo, path)
    siafs(repo, "publish", "--query", "kind:video")
    return client.get(f"/api/v1/files/{file_named(repo, path.name).file_id}").json


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr("siafs.http.web.api.content._WAIT_SECONDS", 60)


def test_the_owner_plays_the_original_and_a_visitor_a_preview_without_metadata(
    repo, owner, visitor, tmp_path
):
    path = write_video(tmp_path / "walk.mov", f"{H264} {TAGS}")
    file = described(repo, visitor, path)
    assert owner.get(file["video"]).data == path.read_bytes()
    preview = visitor.get(file["video"])
    assert (preview.status_code, preview.mimetype) == (200, "video/mp4")
    for private in SECRET.encode(), b"+48.125":
        assert private in path.read_bytes()
        assert private not in preview.data
    assert preview.data.index(b"moov") < preview.data.index(b"mdat")
    assert visitor.get(file["video"], headers={"Range": "bytes=4-7"}).data == b"ftyp"
    assert visitor.get(file["renditions"]["thumbnail"]).mimetype == "image/jpeg"
    packed = unzipped(visitor.get("/api/v1/export.zip"))
    assert [data for name, data in packed.items() if name.endswith("/walk.mp4")] == [preview.data]
    siafs(repo, "publish", "--withdraw", "--query", "kind:video")
    assert visitor.get(file["video"]).status_code == 404


def test_a_slow_preview_holds_no_request_and_is_made_once(repo, owner, tmp_path, monkeypatch):
    halfway, go_on, calls = threading.Event(), threading.Event(), []

    def slowly(source, target, on_progress):
        calls.append(threading.current_thread())
        on_progress(0.5)
        halfway.set()
        go_on.wait(60)
        target.write_bytes(b"preview")

    monkeypatch.setattr(video_previews, "make_preview", slowly)
    monkeypatch.setattr("siafs.http.web.api.content._WAIT_SECONDS", 0)
    address = described(repo, owner, write_video(tmp_path / "old.avi", "-c:v mjpeg"))["video"]
    assert owner.get(address).status_code == 202
    halfway.wait(60)
    assert owner.get(address).json == {"progress": 0.5}
    go_on.set()
    calls[0].join()
    assert (owner.get(address).data, len(calls)) == (b"preview", 1)


def test_a_video_without_frames_says_so(repo, owner, tmp_path):
    file = described(repo, owner, write_file(tmp_path / "clip.mp4", movie_bytes("2014-08-13T10:00:00")))
    answer = owner.get(file["video"] + "?preview=true")
    assert answer.status_code == 404
    assert "clip.mp4 has no preview: it holds no video" in answer.json["error"]["message"]
