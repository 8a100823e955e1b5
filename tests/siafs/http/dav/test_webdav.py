import os
import subprocess
import unicodedata
from urllib.parse import quote, unquote
from xml.etree import ElementTree

import pytest

from siafs.http.dav import app, resources
from siafs.http.server.listener import listening
from store.core.creation import create_archive
from tests.support.archives import jpeg_bytes, write_jpeg
from tests.support.programs import require
from tests.support.servers import Client
from tests.support.systems import needs_posix_names
from views import nesting
from views.tree import Tree

LOCK = (
    '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype>'
    "<owner>me</owner></lockinfo>"
)
DAY = "2014/2014_08_12"


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    with create_archive(tmp_path_factory.mktemp("dav") / "archive") as repo:
        tree = Tree(repo)
        tree.start()
        yield tree
        tree.stop()


@pytest.fixture(scope="module")
def dav(tree):
    with listening(app.create_app(tree), "127.0.0.1", 0) as url:
        yield Client(url)


def listing(dav, path, body=None, depth="1"):
    """The properties that were found, by name, for each path."""
    answer = dav("PROPFIND", path, body, Depth=depth)
    assert answer.status == 207
    return {
        unquote(response.findtext("{DAV:}href"), errors="surrogateescape"): {
            found.tag.partition("}")[2]: found.text
            for part in response.findall("{DAV:}propstat")
            if " 200 " in part.findtext("{DAV:}status")
            for found in part.find("{DAV:}prop")
        }
        for response in ElementTree.fromstring(answer.body)
    }


def patch(dav, path, properties, **headers):
    body = f'<propertyupdate xmlns="DAV:"><set><prop>{properties}</prop></set></propertyupdate>'
    statuses = ElementTree.fromstring(dav("PROPPATCH", path, body.encode(), **headers).body)
    return {status.text.split()[1] for status in statuses.iter("{DAV:}status")}


def versions(tree, dav, stem):
    tree.sync()
    paths = sorted(path for path in listing(dav, "/dav/versions/", depth="infinity") if f"/{stem}." in path)
    return [dav("GET", quote(path)).body for path in paths]


def test_litmus_passes(dav, tmp_path):
    result = subprocess.run(
        [require("litmus"), "-k", f"{dav.url}/dav/unmanaged/"], cwd=tmp_path, capture_output=True, text=True
    )
    summaries = [line for line in result.stdout.splitlines() if "summary for" in line]
    assert [line.split("`")[1].split("'")[0] for line in summaries] == [
        "basic",
        "copymove",
        "props",
        "locks",
        "http",
    ]
    assert all(" 0 failed" in line for line in summaries), result.stdout


@needs_posix_names
@pytest.mark.parametrize("vendor", ["other", "owncloud"])
def test_rclone_copies_and_then_finds_the_same_bytes(dav, tree, tmp_path, vendor):
    for name in ("a.jpg", "Zürich & 50%/b #1?;.jpg", "deep/er/c+d.jpg"):
        write_jpeg(tmp_path / "card" / name, modified="2021-02-03T04:05:06")
    remote = [f":webdav:unmanaged/{vendor}", "--webdav-url", f"{dav.url}/dav/", "--webdav-vendor", vendor]
    rclone = [require("rclone"), "--config", os.devnull, "--retries", "1"]
    subprocess.run([*rclone, "copy", tmp_path / "card", *remote], check=True)
    assert tree.sync().staged == []
    subprocess.run([*rclone, "check", "--download", tmp_path / "card", *remote], check=True)
    if vendor == "owncloud":
        assert tree.stat("/unmanaged/owncloud/a.jpg").mtime_ns == 1612325106 * 10**9


def test_finders_upload_is_one_ingest(dav, tree):
    path, data = "/dav/unmanaged/finder.jpg", jpeg_bytes("finder")
    assert "2" in dav("OPTIONS", "/dav/").headers["DAV"]
    assert dav("PUT", path, b"").status == 201
    token = dav("LOCK", path, LOCK).headers["Lock-Token"]
    assert versions(tree, dav, "finder") == []
    assert dav("PUT", path, b"intruder").status == 423
    chunks = iter([data[:100], data[100:]])
    assert dav("PUT", path, chunks, If=f"({token})", X_Expected_Entity_Length=len(data)).status == 204
    assert dav("UNLOCK", path, Lock_Token=token).status == 204
    assert dav("PUT", "/dav/unmanaged/._finder.jpg", b"\0\5\26\7").status == 201
    assert versions(tree, dav, "finder") == [data]
    assert versions(tree, dav, "._finder") == []


def test_explorers_upload_is_one_ingest_with_the_files_own_time(dav, tree):
    path, data, time = "/dav/inbox/explorer.jpg", jpeg_bytes("explorer"), "Wed, 03 Feb 2021 04:05:06 GMT"
    times = "".join(
        f'<Win32{name} xmlns="urn:schemas-microsoft-com:">{time}</Win32{name}>'
        for name in ("CreationTime", "LastAccessTime", "LastModifiedTime")
    )
    dav("PUT", path, b"")
    token = dav("LOCK", path, LOCK).headers["Lock-Token"]
    assert patch(dav, path, times, If=f"({token})") == {"200"}
    assert dav("HEAD", path).status == 200
    assert dav("PUT", path, data, If=f"({token})").status == 204
    assert patch(dav, path, times, If=f"({token})") == {"200"}
    dav("UNLOCK", path, Lock_Token=token)
    assert versions(tree, dav, "explorer") == [data]
    assert dav("HEAD", f"/dav/by-date/{DAY}/explorer.jpg").headers["Last-Modified"] == time


@pytest.mark.parametrize(
    "rest",
    [
        b"Content-Length: 100\r\n\r\nshort",
        b"Transfer-Encoding: chunked\r\n\r\n5\r\nshort\r\n",
        b"Transfer-Encoding: chunked\r\nX-Expected-Entity-Length: 100\r\n\r\n5\r\nshort\r\n0\r\n\r\n",
    ],
)
def test_an_upload_that_is_cut_short_is_an_error_and_changes_nothing(dav, tree, rest):
    dav("PUT", "/dav/unmanaged/kept.jpg", jpeg_bytes("kept"))
    for name in (b"kept.jpg", b"never.jpg"):
        answer = dav.send_and_stop(b"PUT /dav/unmanaged/%s HTTP/1.1\r\nHost: localhost\r\n%s" % (name, rest))
        assert answer.startswith(b"HTTP/1.1 400")
    assert dav("GET", "/dav/unmanaged/never.jpg").status == 404
    assert dav("GET", "/dav/unmanaged/kept.jpg").body == jpeg_bytes("kept")
    assert versions(tree, dav, "kept") == [jpeg_bytes("kept")]


def test_an_upload_larger_than_the_disk_is_refused_before_it_is_sent(dav):
    request = b"PUT /dav/inbox/huge.mov HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % (1 << 60)
    assert dav.send_and_stop(request).startswith(b"HTTP/1.1 507")


def test_put_and_move_over_a_photo_are_its_next_versions(dav, tree):
    path = "/dav/unmanaged/saved.jpg"
    for seed in ("first", "second"):
        dav("PUT", path, jpeg_bytes(seed))
        tree.sync()
    dav("PUT", path + ".tmp", jpeg_bytes("third"))
    assert dav("MOVE", path + ".tmp", Destination=dav.url + path).status == 204
    assert versions(tree, dav, "saved") == [jpeg_bytes(seed) for seed in ("first", "second", "third")]
    assert dav("GET", path, Range="bytes=2-9").body == jpeg_bytes("third")[2:10]
    assert dav("GET", path, Range="bytes=-5").body == jpeg_bytes("third")[-5:]
    assert dav("GET", path, Range="bytes=9-2").body == jpeg_bytes("third")
    assert dav("GET", path, Range="bytes=99999-").status == 416
    assert dav("GET", path, If_None_Match=dav("HEAD", path).headers["ETag"]).status == 304


def test_a_move_between_views_copies_and_deletes(dav, tree):
    dav("MKCOL", "/dav/unmanaged/Trip")
    dav("PUT", "/dav/unmanaged/Trip/moved.jpg", jpeg_bytes("moved"))
    assert dav("MOVE", "/dav/unmanaged/Trip", Destination="/dav/by-category/Trip").status == 201
    assert versions(tree, dav, "moved") == [jpeg_bytes("moved")]
    assert dav("GET", "/dav/by-category/Trip/moved.jpg").body == jpeg_bytes("moved")
    assert dav("GET", "/dav/unmanaged/Trip/").status == 404


@pytest.mark.parametrize(
    ("method", "path", "destination"),
    [
        ("PUT", f"/dav/by-date/{DAY}/new.jpg", ""),
        ("PUT", "/dav/new.jpg", ""),
        ("MKCOL", "/dav/versions/new", ""),
        ("DELETE", "/dav/by-date/2014", ""),
        ("DELETE", "/dav/unmanaged", ""),
        ("DELETE", "/dav/", ""),
        ("MOVE", f"/dav/by-date/{DAY}/safe.jpg", "/dav/unmanaged/safe/out.jpg"),
        ("MOVE", "/dav/unmanaged/safe/safe.jpg", f"/dav/by-date/{DAY}/safe.jpg"),
        ("MOVE", "/dav/unmanaged/safe/safe.jpg", "/dav/unmanaged/safe"),
        ("COPY", "/dav/by-date/2014", "/dav/unmanaged"),
        ("COPY", "/dav/unmanaged/safe", "/dav/unmanaged/safe/inner"),
    ],
)
def test_what_is_fixed_or_read_only_is_refused_whole(dav, tree, method, path, destination):
    dav("MKCOL", "/dav/unmanaged/safe")
    dav("PUT", "/dav/unmanaged/safe/safe.jpg", jpeg_bytes("safe"))
    tree.sync()
    assert dav(method, path, Destination=destination).status == 403
    assert [name for name, _ in tree.list("/unmanaged/safe")] == ["safe.jpg"]


@pytest.mark.parametrize(
    "name", ["a;b?c#d.tmp", "100%41 +&<.tmp", "caf\udce9.tmp", "Zürich.tmp", "bell\a.tmp"]
)
def test_odd_names_are_moved_listed_and_locked_as_themselves(dav, name):
    def url(form):
        return quote(f"/dav/unmanaged/{unicodedata.normalize(form, name)}", errors="surrogateescape")

    dav("PUT", "/dav/unmanaged/odd.tmp", b"odd")
    assert dav("MOVE", "/dav/unmanaged/odd.tmp", Destination=dav.url + url("NFD")).status == 201
    token = dav("LOCK", url("NFD"), LOCK).headers["Lock-Token"]
    assert listing(dav, "/dav/unmanaged/")[f"/dav/unmanaged/{name}"]["getcontentlength"] == "3"
    assert dav("DELETE", url("NFC")).status == 423
    assert dav("DELETE", url("NFC"), If=f"({token})").status == 204


def test_quota_is_the_disks_space(dav, tree):
    asked = b'<propfind xmlns="DAV:"><prop><quota-available-bytes/><quota-used-bytes/></prop></propfind>'
    quota = listing(dav, "/dav/", iter([asked]), depth="0")["/dav/"]
    assert quota.keys() == {"quota-available-bytes", "quota-used-bytes"}
    assert sum(map(int, quota.values())) == pytest.approx(tree.statfs().total, rel=0.01)


def test_a_clients_own_properties_follow_the_file(dav, tree):
    dav("PUT", "/dav/unmanaged/tagged.jpg", jpeg_bytes("tagged"))
    assert patch(dav, "/dav/unmanaged/tagged.jpg", '<mood xmlns="urn:x">müde</mood>') == {"200"}
    tree.sync()
    dav("COPY", "/dav/unmanaged/tagged.jpg", Destination="/dav/unmanaged/tagged copy.jpg")
    assert listing(dav, "/dav/unmanaged/")["/dav/unmanaged/tagged copy.jpg"]["mood"] == "müde"
    assert patch(dav, f"/dav/by-date/{DAY}/tagged.jpg", '<mood xmlns="urn:x">x</mood>') == {"403"}


@pytest.mark.parametrize("name", ["page.html", "drawing.svg", "code.js"])
def test_a_stored_file_cannot_run_script_on_the_origin(dav, name):
    dav("PUT", f"/dav/unmanaged/{name}", b"<script>alert(1)</script>")
    headers = dav("GET", f"/dav/unmanaged/{name}").headers
    assert headers["Content-Security-Policy"].startswith("sandbox;")
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert "script" not in headers["Content-Type"]
    assert name.encode() not in dav("GET", "/dav/unmanaged/").body


def test_requests_past_the_limits_are_refused(dav, monkeypatch):
    monkeypatch.setattr(resources, "MOST_DESCENDANTS", 3)
    assert b"propfind-finite-depth" in dav("PROPFIND", "/dav/", Depth="infinity").body
    assert dav("PROPFIND", "/dav/", b" " * (app.MOST_XML_BYTES + 1), Depth="0").status == 413
    assert dav("PUT", "/dav/unmanaged/" + "x" * 300, b"x").status == 400
    assert dav("GET", "/dav/unmanaged/a%00b").status == 400
    assert dav("GET", "/dav/../../siafs.toml").status == 400


def test_folders_nest_no_deeper_than_the_limit_and_a_refused_move_replaces_nothing(dav, monkeypatch):
    monkeypatch.setattr(nesting, "DEPTH_LIMIT", 2)
    for path in ("deep", "deep/er", "tall", "tall/er"):
        assert dav("MKCOL", f"/dav/unmanaged/{path}").status == 201
    assert dav("MKCOL", "/dav/unmanaged/deep/er/still").status == 400
    for method in ("MOVE", "COPY"):
        target = f"{dav.url}/dav/unmanaged/deep/er"
        assert dav(method, "/dav/unmanaged/tall", Destination=target, Overwrite="T").status == 400
    assert "/dav/unmanaged/deep/er/" in listing(dav, "/dav/unmanaged/deep/")


def test_a_move_from_a_read_only_view_classifies_and_trashes(dav, tree):
    day = "/by-date/2003/2003_03_03"
    dav("PUT", "/dav/inbox/dragged.jpg", jpeg_bytes("dragged", captured="2003:03:03 10:00:00"))
    tree.sync()

    def move(source, target):
        return dav("MOVE", f"/dav{source}", Destination=f"/dav{target}").status

    assert move(day, "/by-category/Dragged") == 201
    assert move(f"{day}/dragged.jpg", "/unmanaged/dragged.jpg") == 403
    assert move(f"{day}/dragged.jpg", "/trash/dragged.jpg") == 201
    assert (tree.list("/by-category/Dragged"), dav("DELETE", "/dav/trash/dragged.jpg").status) == ([], 403)
    assert move("/trash/dragged.jpg", "/unmanaged/dragged.jpg") == 201
    assert [name for name, _ in tree.list("/by-category/Dragged")] == ["dragged.jpg"]
