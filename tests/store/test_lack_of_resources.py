"""Running out of open files, at any step, is never reported, recorded or repaired as damage."""

import contextlib
import errno
import itertools
import os
import re
import sys

import pytest
from click.testing import CliRunner

from siafs.cli.main import cli
from store.base.errors import OutOfResourcesError
from store.core.state_db import open_state_db
from store.safety.fsck.checks.copy import Reading
from store.safety.fsck.scrubber import _Pass
from tests.support.archives import import_into, siafs, write_jpeg
from tests.support.gallery import client_of
from tests.support.systems import not_on_windows

ACCUSING = re.compile(r"damaged|corrupt|missing|unreadable|stale|repaired|lacks", re.IGNORECASE)


class Shortage:
    """Fails one opening of a file or folder below `top`. Python's audit events show every one."""

    top, left = "", -1

    def __call__(self, event, arguments):
        if self.left >= 0 and event in ("open", "os.scandir", "os.listdir") and self.top in str(arguments[0]):
            self.left -= 1
            if self.left < 0:
                raise OSError(errno.EMFILE, os.strerror(errno.EMFILE), str(arguments[0]))


@pytest.fixture(scope="module")
def shortage():
    sys.addaudithook(shortage := Shortage())
    return shortage


@pytest.fixture
def archive(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "card" / "a.jpg"))
    siafs(repo, "mirror", "add", "usb", tmp_path / "mirror")
    siafs(repo, "volume", "create", tmp_path / "volumes")
    return repo


def require_no_trace(repo, tmp_path, said):
    assert not ACCUSING.search(said.replace(str(tmp_path), "").replace("0 damaged", "")), said
    assert not list(tmp_path.glob("*/quarantine/*")), said
    with open_state_db(repo.layout) as db:
        recorded = db.execute("SELECT * FROM damage").fetchall()
    assert not recorded, said


@pytest.mark.parametrize(
    "command", ["fsck --repair", "verify card", "volume verify", "mirror sync", "status", "cat 1"]
)
def test_whichever_opening_fails(archive, shortage, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    shortage.top = str(tmp_path)
    for step in itertools.count():
        shortage.left = step
        try:
            result = CliRunner().invoke(cli, ["-a", str(archive.root), *command.split()])
        finally:
            has_failed, shortage.left = shortage.left < 0, -1
        require_no_trace(archive, tmp_path, result.output)
        if not has_failed:
            break
    assert step > 2
    siafs(archive, "fsck")


@pytest.mark.parametrize("store", ["archive", "usb"])
def test_the_background_scrub(archive, shortage, tmp_path, store):
    shortage.top = str(tmp_path)
    for step in range(12):
        shortage.left = step
        with contextlib.suppress(OutOfResourcesError):
            list(_Pass(archive, store, Reading()).steps())
        shortage.left = -1
        require_no_trace(archive, tmp_path, "")


@not_on_windows("objects are opened through CreateFile there, which raises no audit event")
def test_the_gallery_says_to_try_again(archive, shortage):
    owner, damaged = client_of(archive), []
    archive.on_damage = damaged.append
    shortage.top, shortage.left = str(archive.layout.objects), 0
    assert [owner.get("/api/v1/versions/1/original").status_code for _ in range(2)] == [503, 200]
    assert not damaged


def test_under_a_real_limit_which_sqlite_meets_too(archive, tmp_path):
    resource = pytest.importorskip("resource")
    limits, statuses = resource.getrlimit(resource.RLIMIT_NOFILE), []
    siafs(archive, "fsck", "--repair")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("store.base.system.raise_open_file_limit", lambda: None)
        while 0 not in statuses:
            held = []
            resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
            try:
                with pytest.raises(OSError):
                    while True:
                        held.append(os.open(os.devnull, os.O_RDONLY))
                for _ in statuses:
                    os.close(held.pop())
                result = CliRunner().invoke(cli, ["-a", str(archive.root), "fsck", "--repair"])
            finally:
                resource.setrlimit(resource.RLIMIT_NOFILE, limits)
                for descriptor in held:
                    os.close(descriptor)
            require_no_trace(archive, tmp_path, result.output)
            statuses.append(result.exit_code)
    assert set(statuses) == {8, 0}
