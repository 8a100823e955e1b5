"""siafs analyze tool"""

import shlex
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import click

from siafs.cli.analyze.database import chosen_results, database_option
from siafs.cli.analyze.loop import SECONDS
from siafs.cli.common import group
from siafs.cli.output import print_fields, print_json, print_result, say, warn
from store.analysis.recording import remove_tool
from store.analysis.tools import registry
from store.analysis.tools.registry import Tool
from store.base import system


@group(example="siafs analyze tool add exiftool")
@database_option
def tool() -> None:
    """Choose external programs to run on each file."""


@tool.command(
    example="""
        siafs analyze tool add tiffinfo
        siafs analyze tool add jhove --log-dir logs --rotate 5000
        siafs analyze tool add magick --timeout 30 -- identify -verbose %file%
    """
)
@click.argument("name")
@click.argument("program", metavar="[-- PROGRAM ARGUMENT...]", nargs=-1)
@click.option(
    "--timeout",
    type=SECONDS,
    metavar="SECONDS",
    default=registry.DEFAULT_TIMEOUT,
    help="For each file. Default: 300.",
)
@click.option(
    "--log-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Append the output to log files in this folder, instead of the database.",
)
@click.option(
    "--rotate",
    type=click.IntRange(1, 10**9),
    metavar="N",
    help="Start a new log after N files. Default: 10000.",
)
@database_option
def add(
    name: str, program: tuple[str, ...], timeout: float, log_dir: Path | None, rotate: int | None
) -> None:
    """Register a preset by its name, or any program under a name of yours.

    In the arguments, %file% stands for the file and %log% for a path that the program may write its
    report to. No shell is involved. The next run starts the tool on every listed file.
    """
    if rotate and log_dir is None:
        raise click.UsageError("--rotate needs --log-dir")
    if len(program) == 1 and "%file%" in program[0]:
        program = _split(program[0])
    chosen = Tool(name, program[0], program[1:]) if program else registry.preset_tool(name)
    results = chosen_results(create=True)
    if log_dir is not None:
        folder, home = log_dir.resolve(), results.path.parent
        chosen = replace(
            chosen, log_folder=str(folder.relative_to(home) if folder.is_relative_to(home) else folder)
        )
    chosen = registry.add_tool(results, replace(chosen, timeout=timeout, rotate=rotate or chosen.rotate))
    say(f"Added {chosen.name}: {_command_line(chosen)}")
    if not shutil.which(chosen.program):
        warn(f"{chosen.program}: not found on this computer. Install it before `siafs analyze run`.")


@tool.command("list", example="siafs analyze tool list")
@database_option
def list_tools(as_json: bool) -> None:
    """List the registered tools."""
    tools = registry.registered_tools(chosen_results())
    if as_json:
        for each in tools:
            print_json(asdict(each))
    else:
        print_fields((each.name, _command_line(each)) for each in tools)


@tool.command(example="siafs analyze tool presets")
@database_option
def presets(as_json: bool) -> None:
    """List the presets, and whether each is installed here and was tested with the real program."""
    for name, preset in registry.PRESETS.items():
        program, installed = preset.tool.program, shutil.which(preset.tool.program) is not None
        facts = {"arguments": preset.tool.arguments, "tested": preset.tested, "installed": installed}
        tested = "tested" if preset.tested else "untested"
        here = "installed" if installed else "not installed"
        line = f"{name:<14}{tested:<10}{here:<15}{_command_line(preset.tool)}"
        print_result(as_json, {"name": name, "program": program} | facts, line)


@tool.command(example="siafs analyze tool remove tiffinfo")
@click.argument("name")
@database_option
def remove(name: str) -> None:
    """Remove a tool, with its results and its log files."""
    remove_tool(chosen_results(), name)
    say(f"Removed {name} and its results.")


def _split(line: str) -> tuple[str, ...]:
    """A command that was quoted as a whole."""
    try:
        return tuple(shlex.split(line.replace("\\", "\\\\") if system.NAME == "win32" else line))
    except ValueError as error:
        raise click.UsageError(f"{line}: {error}") from None


def _command_line(chosen: Tool) -> str:
    return shlex.join([chosen.program, *chosen.arguments])
