"""What holds for every command."""

import json
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from siafs.cli.main import cli
from store.core.config.settings import change_settings
from tests.support.archives import import_into, siafs, siafs_json, write_jpeg
from tests.support.systems import WINDOWS, needs_posix_names


def every_command(command=cli, words=()):
    yield words, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from every_command(command.get_command(context, name), (*words, name))


def test_every_command_has_help_with_an_example_whose_options_exist():
    commands = dict(every_command())
    for words, command in commands.items():
        assert "Example:" in CliRunner().invoke(cli, [*words, "--help"]).stdout, words
        assert command.name in command.example
        for line in command.example.splitlines():
            typed = line.partition("siafs ")[2].partition(" | ")[0].split()
            meant = next(commands[tuple(typed[:n])] for n in (3, 2, 1, 0) if tuple(typed[:n]) in commands)
            known = {name for each in meant.params for name in each.opts + each.secondary_opts} | {
                "--help",
                "--",
            }
            own = typed[: typed.index("--")] if "--" in typed else typed
            assert {word.partition("=")[0] for word in own if word.startswith("--")} <= known, line


def test_help_imports_nothing_heavy():
    script = "import sys, siafs.cli.main as m; m.cli.main(['-h'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "click" in loaded
    assert {"sqlalchemy", "PIL", "rich", "filelock"}.isdisjoint(loaded)


def test_find_loads_nothing_that_only_a_change_needs(repo):
    arguments = ["-a", str(repo.root), "find", "seq:5"]
    script = f"import sys, siafs.cli.main as m; m.cli.main({arguments}, standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "store.library.search.queries" in loaded
    unneeded = {"store.core.commit", "store.mirrors", "store.derived", "store.ingest", "views", "PIL", "rich"}
    assert not (unneeded | {"store.core.journal.records"}) & set(loaded)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("siafs unm", "unmount"), ("siafs mirror a", "add"), ("siafs fsck --re", "--repair")],
)
def test_the_shell_completes_commands_and_options(repo, typed, offered):
    assert "_SIAFS_COMPLETE" in siafs(repo, "completion", "bash").stdout
    asked = {"_SIAFS_COMPLETE": "bash_complete", "COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    assert CliRunner().invoke(cli, [], env=asked, prog_name="siafs").stdout.split() == [f"plain,{offered}"]


def test_only_the_default_archive_is_created_on_first_use(tmp_path, monkeypatch):
    result = CliRunner().invoke(cli, ["find"])
    assert (result.exit_code, result.stderr.count("\n"), list(tmp_path.iterdir())) == (1, 1, [])
    monkeypatch.delenv("SIAFS_ARCHIVE")
    monkeypatch.setenv("USERPROFILE" if WINDOWS else "HOME", str(tmp_path))
    assert CliRunner().invoke(cli, ["find"]).exit_code == 0
    assert (tmp_path / "siafs-archive" / "siafs.toml").exists()


def test_the_archive_may_be_named_after_the_command(repo):
    assert (
        json.loads(CliRunner().invoke(cli, ["status", "--json", "-a", str(repo.root)]).stdout)["id"]
        == repo.id
    )


@needs_posix_names
def test_control_characters_in_a_name_do_not_reach_the_terminal(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a\x1b[2Jb.jpg"))
    assert "\x1b" not in siafs(repo, "show", 1).stdout + siafs(repo, "log", 1).stdout


def test_status_shows_what_is_held_damaged_and_not_mirrored(repo, tmp_path):
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    (tmp_path / "usb").rename(tmp_path / "unplugged")
    (added,) = import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    import_into(repo, write_jpeg(tmp_path / "odd.jpg", modified="2010-01-02"), only_copy=True)
    repo.objects.path(added.sha256).unlink()
    siafs(repo, "fsck", status=12)
    (status,) = siafs_json(repo, "status")
    assert (status["photos"], status["held"], status["damaged"], status["mirrors"][0]["objects_behind"]) == (
        1,
        1,
        1,
        2,
    )
    assert all(
        part in siafs(repo, "status").stdout for part in ("unreachable", "siafs held", "2014_08_12/a.jpg")
    )


def test_doctor_names_a_misspelt_setting_and_a_hook_that_cannot_run(repo):
    change_settings(repo.layout.settings, min_copys=2)
    (repo.layout.hooks / "post-ingest").write_text("#!/bin/sh\n")
    said = siafs(repo, "doctor", status=1).stdout
    assert "min_copys is no setting" in said
    assert "post-ingest does not run" in said
