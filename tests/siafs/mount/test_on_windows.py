"""What Windows needs for a drive, with a made-up registry and drive letters."""

import subprocess

import pytest

from siafs.mount import mountpoint, table, webdav_client
from store.base import mounts, system
from store.base.errors import ConflictError, SiafsError
from tests.support.archives import siafs, siafs_json


@pytest.fixture
def drives(monkeypatch, tmp_path):
    drives = {"C:": "", "P:": r"\\nas\photos"}

    def net(_net, _use, letter, target, *_options):
        if target == "/delete":
            del drives[str(letter)]
        else:
            drives[str(letter)] = target.replace("http:", "").replace(":", "@").replace("/", "\\")
        return subprocess.CompletedProcess([], 0, b"", b"")

    monkeypatch.setattr(system, "NAME", "win32")
    monkeypatch.setattr(system, "run", net)
    monkeypatch.setattr(mounts, "drives", lambda: drives)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return drives


def test_a_free_letter_is_connected_and_known_as_ours(drives, repo, tmp_path):
    letter = mountpoint.usual(repo.root)
    assert letter == mountpoint.absolute("q:\\")
    with table.noting(repo.root, letter):
        webdav_client.connect("http://127.0.0.1:5000/dav", letter, "archive")
    siafs(tmp_path / "unnamed", "unmount", "p:", status=1)
    siafs(tmp_path / "unnamed", "unmount", "q:")
    assert set(drives) == {"C:", "P:"}


def test_a_letter_in_use_and_a_folder_are_refused(drives, tmp_path):
    with pytest.raises(ConflictError, match="such as Q:"):
        mountpoint.prepare(mountpoint.absolute("P:"), [])
    with pytest.raises(SiafsError, match="only a drive letter"):
        webdav_client.require_suitable(tmp_path)


@pytest.mark.parametrize(
    ("settings", "cures"),
    [
        ({}, ["WebDAV-Redirector"]),
        ({"Start": 3}, ["FileSizeLimitInBytes", "FileAttributesLimitInBytes", "BasicAuthLevel"]),
        (
            {
                "Start": 4,
                "FileSizeLimitInBytes": 2**32 - 1,
                "FileAttributesLimitInBytes": 10**8,
                "BasicAuthLevel": 2,
            },
            ["sc.exe config WebClient"],
        ),
    ],
)
def test_doctor_names_the_cure(drives, repo, monkeypatch, settings, cures):
    monkeypatch.setattr(system, "registry_number", lambda _key, name: settings.get(name))
    (report,) = siafs_json(repo, "doctor", status=None)
    said = [check["detail"] for check in report["checks"] if check["name"] == "WebDAV"]
    assert all(cure in detail for cure, detail in zip(cures, said, strict=True))


def test_a_folders_name_stays_text_in_the_start_up_script(repo, tmp_path):
    (report,) = siafs_json(repo, "autostart", tmp_path / "R & D 100%", "--print", "windows", "--read-only")
    assert 'R & D 100%%" "--read-only"\r\n' in report["text"]
