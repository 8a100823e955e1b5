"""siafs mirror"""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import asdict

import click

from siafs.cli.common import group, open_repository
from siafs.cli.output import counted, mirror_progress, print_json, print_result, say, warn
from siafs.operations.merging import merge_mirror
from siafs.operations.mirrors import add_mirror, confirm_key_copy, remove_mirror, sync_mirrors
from store.base.text.sizes import format_size
from store.core.repository import Repository
from store.mirrors.opening import is_url, mirror_location
from store.mirrors.status import MirrorStatus, mirror_statuses

_NO_MIRRORS = "There are no mirrors. Add one with `siafs mirror add NAME FOLDER`."


@group(example="siafs mirror add usb /media/usb/photos\nsiafs mirror list")
def mirror() -> None:
    """Keep full copies of the archive in other folders or on S3.

    Every commit goes to every mirror in reach. One that was away catches up by itself.
    """


@mirror.command(example="siafs mirror add usb /media/usb/photos\nsiafs mirror add cloud s3://bucket/photos")
@click.argument("name")
@click.argument("place", metavar="PATH_OR_URL")
@click.option("--encrypt", is_flag=True, help="Encrypt the mirror. Needs --key-file.")
@click.option("--key-file", metavar="FILE", help="Its key. A missing file is made.")
def add(name: str, place: str, encrypt: bool, key_file: str | None, as_json: bool) -> None:
    """Make a new or empty folder a mirror, and copy the archive to it.

    A folder that is a mirror of this archive already gets only what it lacks. For S3, credentials and
    endpoint come from the usual AWS settings.
    """
    if encrypt and not key_file:
        raise click.UsageError(
            "--encrypt needs --key-file FILE, such as ~/siafs-key.txt. A missing file is made."
        )
    repo = open_repository()
    with repo.upkeep.deferred():
        existed = add_mirror(repo, name, place, key_file)
        location = mirror_location(repo, name)
        if not as_json and name not in repo.unrecorded_mirrors:
            say(f"Added the mirror {name} at {location}{', which was a mirror before' if existed else ''}.")
        succeeded = _sync(repo, [name], as_json)
    with contextlib.suppress(OSError):
        if not as_json and not is_url(location) and os.stat(location).st_dev == os.stat(repo.root).st_dev:
            say("It is on the same disk as the archive, so it will not outlive that disk.")
    if not succeeded:
        raise click.exceptions.Exit(1)


@mirror.command("key-saved", example="siafs mirror key-saved cloud")
@click.argument("name")
def key_saved(name: str, as_json: bool) -> None:
    """Confirm that you keep a copy of an encrypted mirror's key elsewhere."""
    path = confirm_key_copy(open_repository(), name)
    print_result(as_json, {"name": name, "key_file": str(path)}, f"Noted that you keep a copy of {path}.")


@mirror.command("list", example="siafs mirror list --json")
def list_mirrors(as_json: bool) -> None:
    """Show each mirror, whether it is in reach, and what it still lacks."""
    statuses = mirror_statuses(open_repository())
    if as_json:
        for status in statuses:
            print_json(status.to_json())
        return
    if not statuses:
        say(_NO_MIRRORS)
    for status in statuses:
        name = status.name.ljust(max(len(each.name) for each in statuses))
        location = status.location.ljust(max(len(each.location) for each in statuses))
        say(f"{name}  {location}  {describe_mirror(status)}")
    for status in statuses:
        if status.problem:
            warn(status.problem)


@mirror.command(example="siafs mirror remove usb")
@click.argument("name")
def remove(name: str, as_json: bool) -> None:
    """Stop using a mirror. Its files stay, and `mirror add` takes it back."""
    location = remove_mirror(open_repository(), name)
    sentence = f"Removed the mirror {name}. Its files stay in {location}."
    print_result(as_json, {"name": name, "location": location}, sentence)


@mirror.command(example="siafs mirror sync\nsiafs mirror sync usb")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option(
    "--skip-damaged",
    is_flag=True,
    expose_value=False,
    help="Not needed: damaged files hold nothing back.",
)
def sync(names: tuple[str, ...], as_json: bool) -> None:
    """Send the mirrors what they lack, now. Exits 1 if one stays behind.

    What a mirror already holds is compared by name and size; `siafs fsck` reads it.
    """
    repo = open_repository()
    if not names and not repo.settings.mirrors and not as_json:
        say(_NO_MIRRORS)
    if not _sync(repo, names, as_json):
        raise click.exceptions.Exit(1)


@mirror.command(example="siafs mirror merge nas --dry-run\nsiafs mirror merge nas")
@click.argument("name")
@click.option("--dry-run", is_flag=True, help="List what would be renumbered, renamed or purged.")
@click.option(
    "--yes", is_flag=True, help="Delete what the other computer purged, even if not in the trash here."
)
def merge(name: str, dry_run: bool, yes: bool, as_json: bool) -> None:
    """Join this archive and a mirror that another computer changed meanwhile.

    Both sets of changes hold. What was added here may get other numbers or names, and each is listed. The
    other computer then needs only `siafs sync`. Exits 1 if a mirror in reach stays behind.
    """
    report = merge_mirror(open_repository(), name, dry_run=dry_run, yes=yes, watcher=mirror_progress)
    if as_json:
        print_json(asdict(report))
    else:
        for each in report.changes:
            say(
                f"{each.action:<10}  {each.path}{f' -> {each.new_path}' if each.new_path else ''}  ({each.detail})"
            )
        sides = (
            f"{counted(report.own_commits, 'commit')} of this archive with {report.mirror_commits} of {name}"
        )
        if not report.forked:
            say(f"{name} has not forked, so there is nothing to merge.")
        else:
            say(
                f"Would merge {sides}."
                if dry_run
                else f"Merged {sides}. Run `siafs sync` on the other computer."
            )
    for problem in report.problems:
        warn(problem)
    if report.problems:
        raise click.exceptions.Exit(1)


def describe_mirror(status: MirrorStatus) -> str:
    words = ["up to date" if status.state == "ok" else status.state]
    if status.commits_behind or status.objects_behind:
        words.append(f"lacks {_amount(status.commits_behind, status.objects_behind, status.bytes_behind)}")
    if status.state != "ok" and status.synced:
        words.append(f"last up to date {status.synced[:10]}")
    return "; ".join(words)


def _sync(repo: Repository, names: Sequence[str], as_json: bool) -> bool:
    succeeded = True
    for report in sync_mirrors(repo, names, mirror_progress):
        name, problem = report["name"], report["problem"]
        succeeded &= not problem
        if problem:
            warn(problem)
        for path in report["skipped"]:
            if path not in problem:
                warn(f"{path} was left out of {name}")
        if as_json:
            print_json(report)
        elif report["commits"] or report["objects"]:
            say(f"{name}: sent {_amount(report['commits'], report['objects'], report['bytes'])}.")
        elif not problem:
            say(f"{name}: up to date.")
    return succeeded


def _amount(commits: int, objects: int, size: int) -> str:
    content = f"{counted(objects, 'object')} ({format_size(size)})"
    return f"{counted(commits, 'commit')} with {content}" if commits else content
