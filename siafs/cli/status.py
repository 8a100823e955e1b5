"""siafs status"""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from siafs.cli.common import command, open_repository
from siafs.cli.mirror import describe_mirror
from siafs.cli.output import counted, print_fields, print_json, say, warn
from siafs.cli.parity import describe_parity
from siafs.mount.registry import live_mounts
from siafs.operations.status import status_of
from store.base.text.sizes import format_size
from store.mirrors.status import MirrorStatus
from store.safety.fsck.findings import ARCHIVE

_LISTED = 10


@command(example="siafs status\nsiafs status ~/Desktop/edits")
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
def status(folder: Path | None, as_json: bool) -> None:
    """Say how safe the archive is, and show what is staged, held, damaged or not yet mirrored.

    With DIR, a folder made by `siafs checkout`, list its modified, missing and new copies.
    """
    repo = open_repository()
    if repo.layout.unwritable:
        warn(f"the archive can be read but not changed, as {repo.layout.unwritable}")
    own_folders = [repo.root.resolve(), *(Path(mount.mountpoint) for mount in live_mounts(repo.root))]
    if folder and folder.resolve() not in own_folders:
        from siafs.cli.checkout import print_checkout_status

        print_checkout_status(repo, folder, as_json)
    elif as_json:
        print_json(status_of(repo))
    else:
        state = status_of(repo)
        say(state["summary"])
        for index, risk in enumerate(state["risks"]):
            say(f"Also: {risk['message']} {risk['advice']}" if index else risk["advice"])
        say()
        print_fields(_labelled(state))


def _labelled(state: dict[str, Any]) -> list[tuple[str, Any]]:
    amounts = ", ".join(counted(state[f"{noun}s"], noun) for noun in ("photo", "file", "version"))
    staged = [f"{each['path']}: {each['reason'] or each['state']}" for each in state["staged"][:_LISTED]]
    mirrors = list(map(_mirror_line, state["mirrors"]))
    damage = [
        f"{each['code']} in {each['store']}: {next(iter(each['paths']), each['sha256'] or '')}".rstrip(": ")
        for each in state["damage"][:_LISTED]
    ]
    is_mirror = any(risk["code"] == "mirror-alone" for risk in state["risks"])
    lines = [
        ("Archive", state["archive"]),
        ("Holds", f"{amounts}; {format_size(state['bytes'])}"),
        ("Mounted", [f"{each['mountpoint']} (log: {each['log']})" for each in state["mounts"]] or "no"),
        ("Staged", _headed(len(state["staged"]), "file", "`siafs sync` checks in what is finished", staged)),
        ("Held", _headed(state["held"], "file", "see `siafs held`", [])),
        ("Mirrors", mirrors or "none, so this is the only copy; add one with `siafs mirror add NAME FOLDER`"),
        ("Parity", describe_parity(state["parity"])),
        (
            "Damage",
            _headed(state["damaged"], "finding", "run `siafs fsck --repair`", damage)
            if damage
            else "none known",
        ),
        ("Last scrub", state["last_scrub"] or "never; run `siafs fsck`"),
    ]
    return lines[:3] if is_mirror else lines  # Only its archive knows the rest.


def _mirror_line(mirror: dict[str, Any]) -> str:
    words = [describe_mirror(MirrorStatus(**{each.name: mirror[each.name] for each in fields(MirrorStatus)}))]
    if other := mirror["same_disk_as"]:
        words.append(f"on the same disk as {'the archive' if other == ARCHIVE else other}")
    read = mirror["last_scrub"]
    words.append(f"last read in full {read[:10]}" if read else "never read in full")
    return f"{mirror['name']} ({mirror['location']}): {'; '.join(words)}"


def _headed(count: int, noun: str, advice: str, lines: list[str]) -> list[str]:
    return [f"{counted(count, noun)}; {advice}", *lines] if count else ["nothing"]
