"""A hook may run a command that first waits for what is staged, although the check-in waits for the hook."""

import json

import pytest

from siafs.damage import report_damaged_object
from store.core.config.settings import change_settings
from store.library.search.queries import find_files
from tests.support.archives import jpeg_bytes, write_file
from tests.support.systems import needs_shell
from views import tree
from views.staging.control import sync_archive

pytestmark = needs_shell

A = "/unmanaged/2014/2014_08_12/a.jpg"


def install(repo, event, command):
    change_settings(repo.layout.settings, hook_timeout=20)
    script = f'#!/bin/sh\n"$SIAFS_PYTHON" -m siafs {command}\n'
    write_file(repo.layout.hooks / event, script).chmod(0o755)


def trashed(repo):
    return [file.name for file in find_files(repo, "is:trashed")]


@pytest.mark.parametrize(
    ("event", "path"), [("pre-ingest", "/inbox/b.jpg"), ("post-ingest", "/inbox/b.jpg"), ("post-checkin", A)]
)
def test_a_hook_that_the_worker_runs_can_trash(disk, original, event, path):
    install(disk.repo, event, "trash 1")
    disk.start()
    disk.write(path, jpeg_bytes("new"))
    assert sync_archive(disk.repo).checked_in == 1
    assert trashed(disk.repo) == ["a.jpg"]
    assert not disk.exists(A)


@pytest.mark.parametrize("killed", [False, True], ids=["unmount", "sync after a kill"])
def test_a_hook_of_the_last_check_in_can_trash(disk, killed):
    install(disk.repo, "post-ingest", "trash 1")
    disk.tree._staging.directory.requests.mkdir()  # As a worker leaves it.
    disk.write("/unmanaged/b.jpg", jpeg_bytes("new"))
    if killed:
        disk.kill()
    assert (sync_archive(disk.repo) if killed else disk.stop()).checked_in == 1
    assert trashed(disk.repo) == ["b.jpg"]


def test_a_sync_in_a_hook_names_what_is_still_staged(disk):
    install(disk.repo, "pre-ingest", "sync --json > said.json")
    disk.start()
    disk.write("/inbox/b.jpg", jpeg_bytes("new"))
    disk.sync()
    said = json.loads((disk.repo.root / "said.json").read_text())
    assert [file["path"] for file in said["staged"]] == ["inbox/b.jpg"]


def test_damage_that_the_scrub_tells_of_at_unmount_can_be_trashed(disk, original, monkeypatch):
    install(disk.repo, "damage-found", "trash 1")
    (file,) = find_files(disk.repo, "")
    monkeypatch.setattr(tree.Scrubber, "start", lambda _: None)
    monkeypatch.setattr(tree.Scrubber, "stop", lambda _: report_damaged_object(disk.repo, file.sha256))
    disk.start()
    disk.stop()
    assert trashed(disk.repo) == ["a.jpg"]


def test_a_job_that_outlives_its_hook_syncs_like_any_other(disk, monkeypatch):
    hook = write_file(
        disk.repo.layout.hooks / "post-ingest", '#!/bin/sh\nprintf %s "$SIAFS_CHECKING_IN" > left'
    )
    hook.chmod(0o755)
    disk.start()
    disk.write("/inbox/b.jpg", jpeg_bytes("b"))
    disk.sync()
    hook.unlink()
    monkeypatch.setenv("SIAFS_CHECKING_IN", (disk.repo.root / "left").read_text())
    disk.write("/inbox/c.jpg", jpeg_bytes("c"))
    assert not sync_archive(disk.repo).staged
