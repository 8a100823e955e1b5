"""siafs restore"""

from pathlib import Path
from typing import Any

import click

from siafs.cli.common import command
from siafs.cli.output import counted, print_json, progress_bar, say, warn
from siafs.mount.table import require_outside_mounts
from siafs.opening import warn_of_share
from store.base.text.sizes import format_size
from store.core.layout import Layout
from store.mirrors.opening import is_url
from store.safety.restore.archive import UNNAMED, RestoreReport, restore_archive

_MOST_SHOWN = 50


@command(
    example="""
    siafs restore /media/usb/photos ~/siafs-archive
    siafs restore s3://bucket/photos ~/siafs-archive
    siafs restore /media/disc1 /media/disc2 ~/siafs-archive
    """
)
@click.argument("places", metavar="MIRROR...", nargs=-1)
@click.argument("folder", metavar="DIR")
@click.option("--no-mirrors", is_flag=True, help="Give the new archive no mirrors, as a trial run needs.")
@click.option("--partial", is_flag=True, help="If part of the journal is lost, restore the state before it.")
@click.option("--key-file", metavar="FILE", help="The key of an encrypted mirror. Default: $SIAFS_KEY_FILE.")
def restore(
    places: tuple[str, ...], folder: str, no_mirrors: bool, partial: bool, key_file: str | None, as_json: bool
) -> None:
    """Make a whole archive in a new or empty folder, from a mirror or from volumes.

    MIRROR is a mirror's folder or URL, a volume, or a folder above them. DIR may be an archive that holds
    nothing. Every file is verified. Run it again to go on after Ctrl-C, or with the next disc. Hooks come
    back disabled. Exits 1 if anything is missing.
    """
    if not places:
        raise click.UsageError(
            "Name the mirror, and then the folder for the archive, such as ~/siafs-archive."
        )
    if is_url(folder) or not folder:
        raise click.BadParameter("the new archive's folder comes last", param_hint="DIR")
    root = Path(folder).expanduser().absolute()
    require_outside_mounts(root)
    with progress_bar("Restoring", in_bytes=True) as bar:
        report = restore_archive(
            places,
            root,
            partial=partial,
            key_file=key_file,
            keep_mirrors=not no_mirrors,
            progress=lambda step, done, total: bar.update(done, total, step),
        )
    _warn_of_losses(report, root)
    warn_of_share(Layout(root).catalog)
    if as_json:
        print_json(_as_json(report, root))
    elif report.usable:
        _say_result(report, root)
    if not report.complete:
        raise click.exceptions.Exit(1)


def _warn_of_losses(report: RestoreReport, root: Path) -> None:
    for lost in report.lost_objects[:_MOST_SHOWN]:
        warn(
            f"{lost.path} is {lost.cause}"
            + (f"; it was written to {', '.join(lost.volumes)}" if lost.volumes else "")
        )
    if more := report.lost_objects[_MOST_SHOWN:]:
        labels = ", ".join(sorted({label for lost in more for label in lost.volumes}))
        warn(f"and {len(more):,} more{f', written to {labels}' if labels else ''}; --json lists them all")
    if report.lost_objects:
        warn(
            f"{counted(len(report.lost_objects), 'object')} not restored; run this again with another mirror or volume"
        )
    if report.lost_segments:
        first, *later = report.lost_segments
        lost_part = (
            f"journal segment {first}{f' (and {len(later):,} more)' if later else ''} is missing or damaged"
        )
        if report.usable:
            warn(f"{lost_part}, so the archive is as it was before that commit")
        else:
            otherwise = ", or with --partial for the state before that commit" if report.commits else ""
            warn(
                f"{lost_part}, so {root} is no archive yet; run this again with another mirror or volume{otherwise}"
            )
    for failure in report.parity_failures:
        warn(failure)
    if report.usable and not report.totals.files and not report.unnamed:
        warn(
            "the source records no photo at all; if the archive held any, run this again with another mirror"
        )
    if report.unnamed:
        warn(
            f"{root / UNNAMED} holds {counted(report.unnamed, 'file')} that came after the last restored commit; "
            "move that folder out of the archive, then `siafs import --all` it"
        )


def _say_result(report: RestoreReport, root: Path) -> None:
    totals = report.totals
    say(
        f"Restored {'' if report.complete else 'part of '}the archive to {root}: {counted(totals.photos, 'photo')}, "
        f"{counted(totals.files, 'file')}, {counted(totals.versions, 'version')} ({format_size(totals.bytes)})."
    )
    if report.last_commit:
        when = report.last_commit.replace("T", " ").removesuffix("Z")
        say(f"Its last change was on {when} UTC. Anything later did not reach this source.")
    for note in report.notes:
        say(f"Note: {note}.")
    if report.mirrors:
        say(f"Its commits will go to {', '.join(report.mirrors.values())}. Before you change anything:")
        say(
            "  if the original archive is gone, run `siafs fsck --repair`, in case a mirror has later commits;"
        )
        say(
            "  if it is still in use, both stay one archive; for a trial, empty `mirrors` in the new siafs.toml."
        )


def _as_json(report: RestoreReport, root: Path) -> dict[str, Any]:
    return {
        "archive": str(root),
        "id": report.id,
        "usable": report.usable,
        "complete": report.complete,
        "commits": report.commits,
        "last_commit": report.last_commit,
        **report.totals._asdict(),
        "lost_segments": report.lost_segments,
        "lost_objects": [lost._asdict() for lost in report.lost_objects],
        "parity_failures": report.parity_failures,
        "unnamed": report.unnamed,
        "mirrors": report.mirrors,
        "notes": report.notes,
    }
