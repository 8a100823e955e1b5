import plistlib
import shlex
import subprocess
import sys

import pytest

from siafs.mount import diagnosis
from tests.support.archives import siafs, siafs_json
from tests.support.mounts import clear, require_fuse
from tests.support.systems import needs_posix_names


@pytest.fixture
def systemctl(tmp_path, monkeypatch):
    """A stand-in that notes its arguments. Gives the notes."""
    program = tmp_path / "bin" / "systemctl"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\necho "$@" >> {tmp_path}/calls\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(program.parent))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setattr(diagnosis, "require_fuse", lambda: None)
    if sys.platform != "linux":
        pytest.skip("systemd is for Linux")
    return tmp_path / "calls"


def test_the_unit_is_installed_started_and_removed(repo, tmp_path, systemctl):
    (report,) = siafs_json(repo, "autostart", tmp_path / "Photos")
    (unit,) = (tmp_path / "config" / "systemd" / "user").iterdir()
    assert (report["path"], report["installed"]) == (str(unit), True)
    siafs(repo, "autostart", tmp_path / "Photos", "--remove")
    assert not unit.exists()
    assert systemctl.read_text().splitlines() == [
        "--user daemon-reload",
        f"--user enable --now {unit.name}",
        f"--user disable --now {unit.name}",
    ]
    assert "Nothing to remove" in siafs(repo, "autostart", tmp_path / "Photos", "--remove", status=1).stderr


def test_a_folder_that_cannot_be_mounted_on_is_refused_now(repo, tmp_path, systemctl):
    assert "not empty" in siafs(repo, "autostart", tmp_path / "bin", status=1).stderr
    assert not systemctl.exists()


def test_without_systemd_the_message_says_what_is_left_to_do(repo, tmp_path, systemctl):
    (tmp_path / "bin" / "systemctl").unlink()
    assert "not started" in siafs(repo, "autostart", tmp_path / "Photos", status=1).stderr


@needs_posix_names
def test_a_folders_name_stays_text_in_the_unit(repo, tmp_path):
    unit = siafs(repo, "autostart", tmp_path / '100% "$HOME"', "--print", "systemd", "--read-only").stdout
    (command,) = (line for line in unit.splitlines() if line.startswith("ExecStart="))
    assert shlex.split(command)[-3:] == [f'{tmp_path}/100%% "$$HOME"', "--foreground", "--read-only"]
    siafs(repo, "autostart", tmp_path / "a\nExecStartPre=x", "--print", "systemd", status=1)


@pytest.mark.mount
def test_the_agents_command_mounts_and_ends_well_on_sigterm(repo, tmp_path):
    require_fuse()
    folder = tmp_path / "R & D"
    agent = plistlib.loads(siafs(repo, "autostart", folder, "--print", "launchd").stdout_bytes)
    with subprocess.Popen(agent["ProgramArguments"], stdout=subprocess.PIPE, cwd="/") as process:
        try:
            process.stdout.readline()
            assert (folder / "inbox").is_dir()
        finally:
            process.terminate()
            process.wait()
            clear(folder)
    assert process.returncode == 0
