"""siafs mount, unmount, sync and autostart"""

import dataclasses
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from siafs.cli.common import F, as_of_option, chosen_archive, command, open_repository
from siafs.cli.output import counted, print_json, print_result, say, warn
from siafs.mount import autostart as login
from siafs.mount import mountpoint, registry, table, webdav_client
from siafs.mount.unmount import end_mount
from siafs.operations.background_mount import start_mount
from store.base import system
from store.base.errors import ConflictError
from store.core.layout import Layout
from views.staging.reports import SyncReport

if TYPE_CHECKING:
    from store.core.repository import Repository

_SETTLE_SECONDS = 2.0


def _require_number(_context: click.Context, _parameter: click.Parameter, value: float) -> float:
    if math.isnan(value):
        raise click.BadParameter("give a number of seconds")
    return value


def tree_options(function: F) -> F:
    function = click.option(
        "--settle",
        metavar="SECONDS",
        type=click.FloatRange(0, 86_400),
        default=_SETTLE_SECONDS,
        callback=_require_number,
        help=f"How long a closed file rests before its check-in. Default: {_SETTLE_SECONDS:g}.",
    )(function)
    return click.option("--read-only", is_flag=True, help="Refuse every write to the tree.")(function)


def _absolute(_context: click.Context, _parameter: click.Parameter, value: str) -> Path:
    if not value:
        raise click.BadParameter("it is empty")
    return mountpoint.absolute(value)


_folder_argument = click.argument(
    "folder", metavar="DIR", type=click.Path(readable=False), callback=_absolute
)


@command(example="siafs mount ~/Photos")
@_folder_argument
@click.option("--foreground", is_flag=True, help="Stay in this terminal. Ctrl-C unmounts.")
@tree_options
@as_of_option
def mount(
    folder: Path, foreground: bool, read_only: bool, settle: float, as_of: str | None, as_json: bool
) -> None:
    """Show the archive as a disk in DIR, a new or empty folder. Returns once the mount answers.

    Copy files into inbox/ to archive them. Every save in unmanaged/ becomes a version.
    On Windows, DIR may be a free drive letter. Without FUSE, macOS and Windows connect over WebDAV.
    """
    from siafs.opening import mirror_meant

    archive = _existing_archive()
    read_only = read_only or as_of is not None or mirror_meant(archive) is not None
    if as_of is not None:  # Here, where the progress shows, and "2 hours ago" is read once.
        from store.core.past import PastRepository

        with open_repository(as_of=as_of) as past:
            assert isinstance(past, PastRepository)
            as_of = str(past.commit)
    shown = (mirror_meant(archive) or str(archive)) + (f" as of commit {as_of}" if as_of else "")

    def announce(headline: str = "Mounted") -> None:
        live = registry.live_mount_at(archive, folder)
        facts = {"archive": archive, "mountpoint": folder} | (dataclasses.asdict(live) if live else {})
        print_result(as_json, facts, f"{headline} {shown} on {folder}{', read-only' if read_only else ''}.")
        sys.stdout.flush()
        if live and live.fuse == webdav_client.NAME:
            _warn_of_webdav()

    live = registry.live_mount_at(archive, folder)
    if live and (table.mount_at(folder) or system.NAME == "win32") and not mountpoint.is_stale(folder):
        if foreground or (live.read_only, live.as_of) != (read_only, as_of):
            raise ConflictError(f"{folder}: the archive is mounted here already. Run `siafs unmount` first.")
        announce("Already mounted:")
    elif foreground:
        from siafs.mount_process import mount_here

        report = mount_here(
            archive, folder, read_only=read_only, settle=settle, on_ready=announce, echo=True, as_of=as_of
        )
        warn_of_leftovers(report)
    else:
        start_mount(archive, folder, read_only=read_only, settle=settle, as_of=as_of)
        announce()


@command(example="siafs unmount ~/Photos")
@_folder_argument
@click.option("--force", is_flag=True, help="Unmount although programs use it. What they wrote is kept.")
def unmount(folder: Path, force: bool, as_json: bool) -> None:
    """Unmount DIR, and wait until what was staged is checked in and mirrored.

    The mount knows its archive, so --archive is not needed. This also clears a mount left by a crash.
    """
    from siafs.opening import open_archive
    from views.staging.control import sync_archive

    archive = end_mount(folder, mountpoint.absolute(chosen_archive()), force=force)
    with open_archive(archive) as repo:
        report = sync_archive(repo)
        noticed = _tell_notices(repo)
    facts = {"mountpoint": folder, "staged": _staged(report), "notices": noticed, "problems": report.problems}
    print_result(as_json, facts, f"Unmounted {folder}.")
    _conclude(report)


@command(example="cp -r /media/card/DCIM ~/Photos/inbox/ && siafs sync")
def sync(as_json: bool) -> None:
    """Check in every closed file now, empty the inbox, and wait for the mirrors.

    This covers every mount and server of the archive, and what a crashed one left behind.
    """
    from views.staging.control import sync_archive

    repo = open_repository()
    report = sync_archive(repo)
    noticed = _tell_notices(repo)
    if as_json:
        print_json(
            {
                "checked_in": report.checked_in,
                "staged": _staged(report),
                "notices": noticed,
                "problems": report.problems,
            }
        )
    elif report.checked_in or report.staged or report.problems:
        say(f"Checked in {counted(report.checked_in, 'file')}.")
    else:
        say("Everything is checked in.")
    _conclude(report)


@command(
    example="""
        siafs autostart ~/Photos
        siafs autostart ~/Photos --remove
    """
)
@_folder_argument
@click.option("--remove", is_flag=True, help="Unmount, and no longer mount at login.")
@click.option(
    "--print",
    "manager",
    type=click.Choice(["systemd", "launchd", "windows"]),
    help="Print the file, and install nothing.",
)
@tree_options
def autostart(
    folder: Path, remove: bool, manager: str | None, read_only: bool, settle: float, as_json: bool
) -> None:
    """Mount the archive on DIR now and at every login, through systemd, launchd or Windows' Startup folder."""
    if remove and manager:
        raise click.UsageError("Give --remove or --print, not both.")
    archive = chosen_archive() if remove else _existing_archive()
    options = ["--read-only"] * read_only + ["--settle", str(settle)] * (settle != _SETTLE_SECONDS)
    item = login.login_item(archive, folder, options, manager)
    if manager:
        outcome = item.text.rstrip()
    elif remove:
        login.remove(item, folder)
        outcome = f"Removed {item.path}."
    else:
        _hand_over(archive, folder)
        login.install(item)
        outcome = f"{archive} is mounted on {folder} at every login, by {item.path}."
    facts = {"mountpoint": folder, "path": item.path, "installed": item.path.exists(), "text": item.text}
    print_result(as_json, facts, outcome)


def warn_of_leftovers(report: SyncReport) -> None:
    for file in report.staged:
        warn(f"{file.path}: not checked in yet ({file.reason or file.state}); it stays staged")
    for problem in report.problems:
        warn(problem)


def _warn_of_webdav() -> None:
    from siafs.mount.fuse.library import install_advice

    warn(
        "there is no FUSE driver, so this is a WebDAV drive: slower, and open to every user of this computer. "
        f"{install_advice(2)} for a better one."
    )
    for obstacle in webdav_client.obstacles():
        if obstacle.affects_drive:
            warn(obstacle.message)


def _existing_archive() -> Path:
    if not Layout(chosen_archive()).settings.is_file():
        with open_repository() as repo:  # Creates the default archive, reads a mirror, and refuses any other.
            return mountpoint.absolute(repo.root)
    return mountpoint.absolute(chosen_archive())


def _hand_over(archive: Path, folder: Path) -> None:
    """Find out now what would otherwise fail at login, where nobody sees it."""
    from siafs.mount.diagnosis import require_way_to_mount

    require_way_to_mount(folder)
    if registry.live_mount_at(archive, folder):
        end_mount(folder, archive, force=False)
    mountpoint.prepare(folder, [archive])


def _tell_notices(repo: "Repository") -> list[dict[str, str]]:
    from views.staging.notices import collect

    notices = collect(repo)
    for notice in notices:
        warn(f"{notice.path}: {notice.message}")
    return [notice._asdict() for notice in notices]


def _staged(report: SyncReport) -> list[dict[str, object]]:
    return [dataclasses.asdict(file) for file in report.staged]


def _conclude(report: SyncReport) -> None:
    warn_of_leftovers(report)
    if report.problems:
        raise click.exceptions.Exit(1)
