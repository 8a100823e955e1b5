"""siafs purge"""

import sys
from dataclasses import asdict

import click

from siafs.cli.common import command, open_repository, query_option, refs_argument
from siafs.cli.output import counted, mirror_progress, print_json, progress_bar, say, warn
from siafs.operations import purging
from siafs.operations.purging import PurgeReport
from store.base.errors import ConflictError
from store.base.text.sizes import format_size

_NO_SCRUBBING = (
    "siafs deletes files and does not scrub disks: a recovery tool or a snapshot may still find them."
)


@command(
    example="""
        siafs purge 1234
        siafs purge --trash --older-than 30
        siafs purge --versions versions/2014/2014_08_12/DSC_1234.v1.jpg
    """
)
@refs_argument
@query_option
@click.option("--trash", is_flag=True, help="Everything in the trash.")
@click.option(
    "--older-than",
    type=click.IntRange(0),
    metavar="DAYS",
    help="With --trash: only what has been there so long.",
)
@click.option(
    "--versions", is_flag=True, help="Only the older versions that the REFs name. Their files stay."
)
@click.option("--follow", is_flag=True, help="What another copy of the archive has purged from a mirror.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
@click.option("--dry-run", is_flag=True, help="Only show what would go.")
def purge(
    refs: tuple[str, ...],
    query: str | None,
    trash: bool,
    older_than: int | None,
    versions: bool,
    follow: bool,
    yes: bool,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Delete photos that are in the trash, held files or scratch files, here and in every mirror.

    It cannot be undone. siafs deletes files and does not scrub disks.
    """
    if bool(refs) + bool(query) + trash + follow != 1 or (follow and versions):
        raise click.UsageError("give REFs, --query, --trash or --follow, and only one of them")
    if older_than is not None and not trash:
        raise click.UsageError("--older-than goes with --trash")
    if as_json and not (yes or dry_run):
        raise click.UsageError("--json asks no question; add --yes or --dry-run")

    def agrees(report: PurgeReport) -> bool:
        if not as_json:
            _show(report, is_foreign=follow)
        if not (dry_run or yes or _is_confirmed()):
            raise ConflictError("nothing was purged; answer y, or give --yes")
        return not dry_run

    repo = open_repository()
    if follow:
        report = purging.follow_purge(repo, agrees=agrees, watcher=mirror_progress)
    else:
        with progress_bar("Writing the journal anew") as bar:
            report = purging.purge(
                repo,
                refs,
                query=query,
                trash=trash,
                older_than=older_than,
                versions=versions,
                agrees=agrees,
                progress=bar.update,
                watcher=mirror_progress,
            )
    _conclude(report, as_json=as_json, is_foreign=follow)


def _conclude(report: PurgeReport, *, as_json: bool, is_foreign: bool) -> None:
    if as_json:
        print_json(asdict(report))
    elif report.purged:
        freed = "" if is_foreign else f"; {format_size(report.bytes)} freed"
        say(f"Purged{freed}. {_NO_SCRUBBING}")
    else:
        say("Nothing was purged." if report.paths() or report.objects else "There is nothing to purge.")
    for name in report.waiting_mirrors:
        warn(f"mirror {name} still holds purged files; it is cleaned when it is next reached")
    for problem in report.problems:
        warn(problem)
    if report.problems:
        raise click.exceptions.Exit(1)


def _show(report: PurgeReport, *, is_foreign: bool) -> None:
    for path in (*report.versions, *report.held, *report.working):
        say(f"  {path}")
    for path in (*report.folders, *report.categories, *report.documents):
        say(f"  {path}/ (it never held anything else)")
    if is_foreign:
        say("Another copy of the archive has purged these, and perhaps photos that are in the trash here.")
        return
    amounts = {"photo": report.photos, "version": len(report.versions), "held file": len(report.held)}
    what = ", ".join(counted(count, noun) for noun, count in amounts.items() if count) or "a scratch file"
    say(f"To be deleted for good, here and in every mirror: {what}. That frees {format_size(report.bytes)}.")
    for path in report.shared:
        say(f"The bytes of {path} stay, as that file needs them.")
    for path in report.lists:
        say(f"{path} stays, and names what goes. To be rid of it, trash and purge it too.")
    for path in report.joined:
        say(f"{path} stays. It was once joined to what goes, and may have its title or labels.")
    for label in report.volumes:
        say(f"Volume {label} keeps a copy or its records. Destroy it, and run `siafs volume remove {label}`.")
    for name in report.buckets:
        say(f"The bucket of mirror {name} keeps old versions of what is deleted. Expire them there.")


def _is_confirmed() -> bool:
    click.echo("Delete for good? [y/N] ", nl=False)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not (sys.stdin and sys.stdin.isatty()):
        click.echo()
    return answer.strip().lower() in ("y", "yes")
