"""`siafs serve` as a user runs it."""

import json
import signal
import subprocess

import pytest

from siafs.http.server.access import read_password
from store.base.errors import InvalidInputError
from tests.support.archives import dated_paths, jpeg_bytes, siafs
from tests.support.mounts import SIAFS
from tests.support.servers import Client, basic
from tests.support.systems import needs_signals


@needs_signals
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_an_upload_is_checked_in_when_the_server_is_stopped(repo, monkeypatch, number):
    monkeypatch.setenv("SIAFS_PASSWORD", "secret")
    command = [*SIAFS, "-a", repo.root, "serve", "--port", "0", "--settle", "600", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            client = Client(json.loads(server.stdout.readline())["url"])
            assert client("PUT", "/dav/inbox/a.jpg", jpeg_bytes("a")).status == 401
            assert (
                client("PUT", "/dav/inbox/a.jpg", jpeg_bytes("a"), Authorization=basic("secret")).status
                == 201
            )
            assert client("GET", "/", Authorization=basic("secret")).status == 200
            assert dated_paths(repo) == []
        finally:
            server.send_signal(number)
    assert server.returncode == 0
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]


def test_a_public_server_does_not_start_without_a_password(repo, monkeypatch):
    monkeypatch.delenv("SIAFS_PASSWORD", raising=False)
    assert "SIAFS_PASSWORD" in siafs(repo, "serve", "--public", "--port", "0", status=1).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_password_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "password").write_bytes("grüne Wiese \r\n\r\n".encode(encoding))
    assert read_password(tmp_path / "password") == "grüne Wiese"


@pytest.mark.parametrize("text", ["\n", "user\npassword\n"])
def test_a_password_file_without_exactly_one_line_is_refused(tmp_path, text):
    (tmp_path / "password").write_text(text)
    with pytest.raises(InvalidInputError, match="one line"):
        read_password(tmp_path / "password")
