"""What Finder's client concludes from locks and dates."""

import pytest

from siafs.http.dav import app
from siafs.http.server.listener import listening
from tests.support.archives import import_into, jpeg_bytes, write_jpeg
from tests.support.servers import Client
from views.tree import Tree

LOCK = b'<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>'
FILE = "2014/2014_08_12/a.jpg"


@pytest.fixture
def dav(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    tree = Tree(repo)
    with listening(app.create_app(tree), "127.0.0.1", 0) as url:
        yield Client(url)
    tree.stop()


def test_only_what_can_be_written_can_be_locked(dav):
    assert dav("LOCK", f"/dav/by-date/{FILE}", LOCK).status == 403
    assert dav("LOCK", "/dav/by-date/new.jpg", LOCK).status == 403
    assert dav("LOCK", f"/dav/unmanaged/{FILE}", LOCK).status == 200


def test_a_file_replaced_by_an_older_one_is_sent_again(dav):
    path, older = f"/dav/unmanaged/{FILE}", jpeg_bytes("older")
    cached = dav("GET", path).headers["Last-Modified"]
    dav("PUT", path, older, **{"X-OC-Mtime": "1000000000"})
    assert dav("GET", path, **{"If-Modified-Since": cached}).body == older
