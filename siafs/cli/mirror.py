"""siafs mirror"""

import contextlib
import os
from pathlib import Path
from typing import Any

import click

from siafs.cli.common import group, json_option, open_repository
from siafs.cli.output import counted, mirror_progress, print_json, say, warn
from siafs.cli.places import require_outside_mounts
from store.base.text.sizes import format_size
from store.core.repository import Repository
from store.mirrors.add_remove import add_mirror, remove_mirror
from store.mirrors.copies import known_path
from store.mirrors.errors import MirrorError
from store.mirrors.opening import is_url, mirror_location, mirror_names
from store.mirrors.status import MirrorStatus, mirror_statuses
from store.mirrors.sync import sync_mirror
from store.mirrors.transfer import Sent

_NO_MIRRORS = "There are no mirrors. Add one with `siafs mirror add NAME FOLDER`."


@group(example="siafs mirror add usb /media/usb/photos\nsiafs mirror list")
def mirror() -> None:
    """Keep full copies of the archive in other folders or on S3.

    Every commit goes to every mirror in reach. One that was away catches up by itself.
    """


@mirror.command(example="siafs mirror add usb /media/usb/photos\nsiafs mirror add cloud s3://bucket/photos")
@click.argument("name")
@click.argument("place", metavar="PATH_OR_URL")
@json_option
def add(name: str, place: str, as_json: bool) -> None:
    """Make a new or empty folder a mirror, and copy the archive to it.

    A folder that is a mirror of this archive already gets only what it lacks. For S3, credentials and
    endpoint come from the usual AWS settings.
    """
    repo = open_repository()
    if not is_url(place):
        require_outside_mounts(Path(place))
    with repo.upkeep.deferred():
        existed = add_mirror(repo, name, place)
        location = mirror_location(repo, name)
        if not as_json:
            say(f"Added the mirror {name} at {location}{', which was a mirror before' if existed else ''}.")
        succeeded = _sync(repo, name, as_json, skip_damaged=False)
    with contextlib.suppress(OSError):
        if not as_json and not is_url(location) and os.stat(location).st_dev == os.stat(repo.root).st_dev:
            say("It is on the same disk as the archive, so it will not outlive that disk.")
    if not succeeded:
        raise click.exceptions.Exit(1)


@mirror.command("list", example="siafs mirror list --json")
@json_option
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
@json_option
def remove(name: str, as_json: bool) -> None:
    """Stop using a mirror. Its files stay, and `mirror add` takes it back."""
    location = remove_mirror(open_repository(), name)
    if as_json:
        print_json({"name": name, "location": location})
    else:
        say(f"Removed the mirror {name}. Its files stay in {location}.")


@mirror.command(example="siafs mirror sync\nsiafs mirror sync usb")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--skip-damaged", is_flag=True, help="Go on past files of which no good copy is left.")
@json_option
def sync(names: tuple[str, ...], skip_damaged: bool, as_json: bool) -> None:
    """Send the mirrors what they lack, now. Exits 1 if one stays behind.

    What a mirror already holds is not read; `siafs fsck` does that.
    """
    repo = open_repository()
    for name in names:
        mirror_location(repo, name)
    if not repo.settings.mirrors and not as_json:
        say(_NO_MIRRORS)
    with repo.upkeep.deferred():
        repo.save_settings()
        results = [_sync(repo, name, as_json, skip_damaged) for name in names or mirror_names(repo)]
    if not all(results):
        raise click.exceptions.Exit(1)


def describe_mirror(status: MirrorStatus) -> str:
    words = ["up to date" if status.state == "ok" else status.state]
    if status.commits_behind:
        words.append(f"lacks {_amount(status.commits_behind, status.objects_behind, status.bytes_behind)}")
    if status.state != "ok" and status.synced:
        words.append(f"last up to date {status.synced[:10]}")
    return "; ".join(words)


def _sync(repo: Repository, name: str, as_json: bool, skip_damaged: bool) -> bool:
    report: dict[str, Any] = {"name": name, "location": mirror_location(repo, name)}
    try:
        with mirror_progress(name) as progress:
            sent = sync_mirror(repo, name, progress, skip_damaged=skip_damaged)
        report |= {"state": "ok", "problem": None}
    except MirrorError as error:
        sent = Sent()
        report |= {"state": error.state, "problem": str(error)}
        warn(str(error))
    skipped = [known_path(repo, sha256) for sha256 in sent.damaged]
    for path in skipped:
        warn(
            f"{path} is damaged, and was left out of {name}; import its original, then run `siafs fsck --repair`"
        )
    if as_json:
        print_json(
            report
            | {"commits": sent.commits, "objects": sent.objects, "bytes": sent.bytes, "skipped": skipped}
        )
    elif sent.commits:
        say(f"{name}: sent {_amount(sent.commits, sent.objects, sent.bytes)}.")
    elif not report["problem"]:
        say(f"{name}: up to date.")
    return not report["problem"] and not skipped


def _amount(commits: int, objects: int, size: int) -> str:
    return f"{counted(commits, 'commit')} with {counted(objects, 'object')} ({format_size(size)})"
