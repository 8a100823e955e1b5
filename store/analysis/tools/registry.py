"""The external tools that a run starts for each file."""

import json
import os
import re
from dataclasses import dataclass, replace

from store.analysis.database import Results
from store.analysis.outcomes import BUILT_IN
from store.base.errors import ConflictError, InvalidInputError, NotFoundError

DEFAULT_TIMEOUT = 300.0
DEFAULT_ROTATE = 10_000
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}")


@dataclass(frozen=True, slots=True)
class Tool:
    name: str
    program: str
    arguments: tuple[str, ...]  # %file% stands for the file, and %log% for a path that the tool may write.
    timeout: float = DEFAULT_TIMEOUT
    log_folder: str | None = None  # None keeps the output in the database.
    rotate: int = DEFAULT_ROTATE  # Files analysed per log file.


@dataclass(frozen=True, slots=True)
class Preset:
    tool: Tool
    tested: bool


_CHECKIT_PROFILE = "/usr/share/checkit_tiff/example_configs/cit_tiff6_baseline_SLUB.cfg"
PRESETS = {
    preset.tool.name: preset
    for preset in (
        Preset(Tool("file", "file", ("--brief", "--dereference", "%file%")), True),
        # Without the file system's view, the output depends on the content alone.
        Preset(Tool("exiftool", "exiftool", ("-a", "-G1", "-s", "--System:all", "%file%")), True),
        Preset(Tool("tiffinfo", "tiffinfo", ("-D", "%file%")), True),
        Preset(Tool("checkit_tiff", "checkit_tiff", (_CHECKIT_PROFILE, "%file%")), True),
        Preset(Tool("jhove", "jhove", ("-m", "TIFF-hul", "-h", "xml", "-o", "%log%", "%file%")), False),
        Preset(
            Tool("dpf-manager", "dpf-manager", ("check", "--output", "%log%", "--format", "xml", "%file%")),
            False,
        ),
    )
}


def preset_tool(name: str) -> Tool:
    for preset in PRESETS.values():
        if preset.tool.name.replace("_", "-") == name.lower().replace("_", "-"):
            return preset.tool
    raise NotFoundError(f"{name}: no such preset. Give a program, or choose from {', '.join(PRESETS)}.")


def registered_tools(results: Results) -> list[Tool]:
    return [
        Tool(name, program, tuple(json.loads(arguments)), timeout, log_folder, rotate)
        for name, program, arguments, timeout, log_folder, rotate in results.sql.execute(
            "SELECT * FROM tools ORDER BY rowid"
        )
    ]


def add_tool(results: Results, tool: Tool) -> Tool:
    """Adding a tool again with the same command changes its other settings and keeps its results."""
    results.require_names()
    if not _NAME.fullmatch(tool.name) or tool.name.lower() in BUILT_IN:
        raise InvalidInputError(
            f"{tool.name}: not usable as a tool's name. Use letters, digits, - and _, "
            f"and none of {', '.join(BUILT_IN)}."
        )
    if not any("%file%" in argument for argument in tool.arguments):
        raise InvalidInputError(f"{tool.name}: no argument holds %file%. Put it where the file's path goes.")
    if os.path.dirname(tool.program):
        tool = replace(tool, program=os.path.abspath(tool.program))
    for known in registered_tools(results):
        if known.name == tool.name and (known.program, known.arguments) != (tool.program, tool.arguments):
            raise ConflictError(f"{tool.name}: already names another command. Remove it, or use a new name.")
    with results.sql:
        results.sql.execute(
            "INSERT INTO tools VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (name) DO UPDATE "
            "SET timeout = excluded.timeout, log_folder = excluded.log_folder, rotate = excluded.rotate",
            (tool.name, tool.program, json.dumps(tool.arguments), tool.timeout, tool.log_folder, tool.rotate),
        )
    return tool
