"""siafs parity"""

from typing import Any

import click

from siafs.cli.common import group, open_repository
from siafs.cli.output import counted, print_result, progress_bar, warn
from siafs.operations.parity import parity_status, turn_parity_off, turn_parity_on
from store.base.text.sizes import format_size
from store.safety.parity.program import INSTALL


@group(example="siafs parity on\nsiafs parity status")
def parity() -> None:
    """Keep PAR2 recovery data, with which `siafs fsck --repair` heals damage without a mirror.

    It lies on the archive's own disk and is lost with it, so it does not replace a mirror.
    """


class _Percent(click.IntRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number: Any = str(value).removesuffix("%")
        return super().convert(number, param, ctx)


@parity.command(example="siafs parity on --percent 10")
@click.option("--percent", type=_Percent(1, 100), help="The extra space to use. Default: 5.")
def on(percent: int | None, as_json: bool) -> None:
    """Cover the archive now. What is added later is covered by `siafs sync`, or by a running mount."""
    repo = open_repository()
    with progress_bar("Making parity", in_bytes=True) as bar:
        state = turn_parity_on(repo, percent, bar.update)
    print_result(as_json, state, f"Parity is {describe_parity(state)}.")
    for problem in state["problems"]:
        warn(problem)
    if state["problems"]:
        raise click.exceptions.Exit(1)


@parity.command(example="siafs parity off")
def off(as_json: bool) -> None:
    """Stop making parity, and delete what there is."""
    print_result(as_json, turn_parity_off(open_repository()), "Parity is off, and its files are deleted.")


@parity.command(example="siafs parity status --json")
def status(as_json: bool) -> None:
    """Show how much room parity takes, and what it does not cover yet."""
    state = parity_status(open_repository(only_reading=True))
    print_result(as_json, state, f"Parity is {describe_parity(state)}.")


def describe_parity(state: dict[str, Any]) -> str:
    if not state["enabled"]:
        return "off; `siafs parity on` lets one disk heal its own damage"
    taken = f"on at {state['percent']}%, and takes {format_size(state['parity_bytes'])}"
    waiting = [(state["uncovered_objects"], "object"), (state["uncovered_segments"], "commit")]
    if amounts := " and ".join(counted(*each) for each in waiting if each[0]):
        advice = "run `siafs sync`" if state["program"] else f"par2 is missing: {INSTALL}"
        return f"{taken}; not covered yet: {amounts} ({format_size(state['uncovered_bytes'])}); {advice}"
    return f"{taken}; everything is covered"
