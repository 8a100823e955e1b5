"""siafs volume"""

from pathlib import Path
from typing import Any

import click

from siafs.cli.common import chosen_archive, group, open_repository
from siafs.cli.output import counted, print_json, print_result, progress_bar, say, warn
from siafs.operations.volumes import add_volume, create_volumes, remove_volume, volume_summaries
from store.base.errors import InvalidInputError, NotFoundError
from store.base.text.sizes import format_size, parse_size
from store.core.journal.records import VolumeWritten
from store.mirrors.copies import known_path
from store.safety.volumes.pending import unheld_totals
from store.safety.volumes.reading import volumes_in
from store.safety.volumes.verification import VolumeCheck, verify_volume, volumes_to_verify

_NO_VOLUMES = "There are no volumes. Write some with `siafs volume create --size 25GB DIR`."


def _size(_: click.Context, __: click.Parameter, text: str) -> int:
    try:
        return parse_size(text)
    except InvalidInputError as error:
        raise click.BadParameter(str(error)) from error


@group(example="siafs volume create --size 25GB ~/to-burn\nsiafs volume verify /media/bluray")
def volume() -> None:
    """Write and check offline copies, for Blu-ray, tape or a disk in a drawer."""


@volume.command(example="siafs volume create --size 25GB ~/to-burn")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--size", default="25GB", show_default=True, callback=_size, metavar="SIZE", help="What one medium holds."
)
@click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N volumes.")
@click.option(
    "--parity/--no-parity", default=None, help="Add recovery data, within SIZE. Default: if parity is on."
)
def create(folder: Path, size: int, count: int | None, parity: bool | None, as_json: bool) -> None:
    """Write what no volume holds yet, as BagIt folders in DIR.

    No volume exceeds SIZE. A file too large for one is named and left out, for a run with a larger size.
    """
    repo = open_repository()
    with progress_bar("Writing volumes", in_bytes=True) as bar:
        report = create_volumes(repo, folder, size, count, bar.update, parity)
    too_large = {known_path(repo, item.stored.sha256): item.stored.size for item in report.too_large}
    damaged = [known_path(repo, item.stored.sha256) for item in report.damaged]
    for path, file_size in too_large.items():
        warn(
            f"{path} ({format_size(file_size)}) is too large for a volume of {format_size(size)}; "
            "run again with a larger --size"
        )
    for path in damaged:
        warn(f"{path} is damaged, and was left out; run `siafs fsck --repair`, then this again")
    if as_json:
        volumes = list(map(_written_json, report.volumes))
        print_json(
            {"volumes": volumes, "too_large": list(too_large), "damaged": damaged, "more": report.more}
        )
    else:
        for written in report.volumes:
            say(
                f"Wrote {written.location}: {counted(len(written.objects), 'file')}, {format_size(written.size)}."
            )
        if report.more:
            say("More is waiting; run this again for the next volume.")
        elif not (report.volumes or too_large or damaged):
            say("Nothing to write: the volumes hold everything.")
    if too_large or damaged:
        raise click.exceptions.Exit(1)


@volume.command("list", example="siafs volume list")
def list_volumes(as_json: bool) -> None:
    """Show every volume, and how much is on none yet."""
    repo = open_repository()
    summaries = volume_summaries(repo)
    for each in summaries:
        amount = f"{counted(each['objects'], 'file'):>14}  {format_size(each['size']):>10}"
        place = each["location"] if each["present"] else "offline"
        print_result(as_json, each, f"{each['label']}  {each['time'][:10]}  {amount}  {place}")
    if not as_json:
        with repo.reading() as session:
            count, size = unheld_totals(session)
        if not summaries:
            say(_NO_VOLUMES)
        elif count:
            say(f"On no volume yet: {counted(count, 'file')}, {format_size(size)}.")


@volume.command(example="siafs volume verify\nsiafs volume verify /media/bluray")
@click.argument("given", metavar="[DIR|LABEL]...", nargs=-1)
def verify(given: tuple[str, ...], as_json: bool) -> None:
    """Read volumes in full, and compare them with their checksums.

    With no argument, all that still lie where they were written. A folder can be checked without its archive.
    """
    repo = open_repository() if not given or (chosen_archive() / "siafs.toml").exists() else None
    states = []
    for target in volumes_to_verify(repo, given):
        with progress_bar(f"Reading {target.label}", in_bytes=True) as bar:
            check = verify_volume(repo, target, bar.advance)
        states.append(check.state)
        if as_json:
            print_json(check.to_json())
        else:
            _say_check(check)
        for each in check.warnings:
            warn(f"{check.label}: {each.path} {each.message}")
    if not states and not as_json:
        say(_NO_VOLUMES)
    if "damaged" in states or ("absent" in states and (given or "ok" not in states)):
        raise click.exceptions.Exit(1)


@volume.command(example="siafs volume add /media/bluray")
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path))
def add(folder: Path, as_json: bool) -> None:
    """Record existing volumes, or the place they are in now.

    An archive restored from volumes does not know of the last one until it is added.
    """
    repo = open_repository()
    found = list(volumes_in(folder))
    if not found:
        raise NotFoundError(f"{folder}: there is no volume in this folder; check that its disc is mounted")
    with repo.upkeep.deferred():
        for each in found:
            with progress_bar(f"Reading {each.identity.label}", in_bytes=True) as bar:
                added = add_volume(repo, each, bar.advance)
            print_result(as_json, _written_json(added), f"Recorded {added.label} at {added.location}.")


@volume.command(example="siafs volume remove siafs-3f9c2a-0002")
@click.argument("label")
def remove(label: str, as_json: bool) -> None:
    """Forget a lost or damaged volume, so that `volume create` writes its files again."""
    removed = remove_volume(open_repository(), label)
    sentence = f"Forgot {removed.label}. The next `siafs volume create` writes its files again."
    print_result(as_json, {"volume": removed.id, "label": removed.label}, sentence)


def _written_json(written: VolumeWritten) -> dict[str, Any]:
    place = {"volume": written.volume, "label": written.label, "location": written.location}
    return place | {"objects": len(written.objects), "size": written.size}


def _say_check(check: VolumeCheck) -> None:
    if check.state == "absent":
        say(f"{check.label}: not checked, as it is not at {check.location}; name the folder it is in")
    elif check.state == "ok":
        say(f"{check.label}: sound, {counted(check.checked, 'file')} read")
    else:
        say(
            f"{check.label}: damaged; to replace it, run `siafs volume remove {check.label}` and `volume create`"
        )
        for problem in check.problems:
            healable = "; the volume's parity brings it back" if problem.path in check.healable else ""
            say(f"  {problem.path} {problem.message}{healable}")
        for failure in check.parity_failures:
            say(f"  not healable: {failure}")
