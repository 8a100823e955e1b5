"""What a shell and a locale see to elsewhere."""

import subprocess
import sys

import pytest

from tests.support.archives import dated_paths, import_into, siafs, write_jpeg
from tests.support.systems import WINDOWS

pytestmark = pytest.mark.skipif(not WINDOWS, reason="describes Windows")


def piped(repo, *arguments):
    return subprocess.check_output([sys.executable, "-m", "siafs", "-a", repo.root, *arguments]).decode()


def test_piped_output_is_utf8(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "μ é.jpg"))
    assert "/μ é.jpg" in piped(repo, "find")


def test_a_reader_that_has_left_gets_no_complaint(repo):
    command = [sys.executable, "-m", "siafs", "-a", repo.root, "status"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_queries_and_titles_are_not_expanded(repo, tmp_path, monkeypatch):
    import_into(repo, write_jpeg(tmp_path / "card/a.jpg"))
    monkeypatch.chdir(write_jpeg(tmp_path / "elsewhere/other.jpg").parent)
    assert "/a.jpg" in piped(repo, "find", "*.jpg")
    piped(repo, "set", "1", "title=%PATH% for $OS")
    assert "%PATH% for $OS" in siafs(repo, "show", "1").stdout


def test_paths_are_expanded(repo, tmp_path, monkeypatch):
    for name in ("[2014] a.jpg", "[2014] b.jpg", "2 c.jpg", "home/d.jpg"):
        write_jpeg(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "home"))
    siafs(repo, "import", "[2014] *.jpg", "~/d.jpg")
    assert [path.rpartition("/")[2] for path in dated_paths(repo)] == [
        "[2014] a.jpg",
        "[2014] b.jpg",
        "d.jpg",
    ]
