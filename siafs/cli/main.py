"""The `siafs` command. A subcommand's module is imported only when it runs, which keeps --help instant."""

import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import click
from click.shell_completion import CompletionItem

from siafs.cli.common import Group

# By section: the command, its module in siafs.cli, and its line in the help.
COMMANDS = {
    "Start": [
        ("init", "init", "Create an archive."),
        ("import", "importing", "Add files and folders."),
        ("mount", "mount", "Show the archive as a disk."),
        ("unmount", "mount", "Check in what is staged, then unmount."),
        ("sync", "mount", "Check in what is staged, and update the mirrors."),
        ("status", "status", "Say how safe the archive is, and what is staged, held or damaged."),
        ("serve", "serve", "Serve the gallery, the HTTP API and WebDAV."),
    ],
    "Look": [
        ("find", "find", "List the files that match a query."),
        ("show", "show_log_cat", "Show all that is known of a file."),
        ("log", "show_log_cat", "List every change to a photo."),
        ("history", "history", "List the commits, for --as-of and rollback."),
        ("cat", "show_log_cat", "Write a file or a rendition to standard output."),
        ("search", "searches", "Save queries as folders in the mount."),
    ],
    "Correct": [
        ("revert", "revert_refresh_redate", "Make an earlier version the newest again."),
        ("rollback", "history", "Go back to an earlier state, and lose nothing."),
        ("refresh", "revert_refresh_redate", "Bring back deleted working copies."),
        ("redate", "revert_refresh_redate", "Correct the date of photos."),
        ("join", "sets", "Make one photo of several."),
        ("split", "sets", "Take a file out of its photo."),
        ("reread", "reread", "File what is stored by today's rules."),
        ("held", "held", "List and accept files that wait for a decision."),
        ("trash", "trash_publish", "Hide photos, or bring them back."),
        ("purge", "purge", "Delete what is in the trash for good, in every mirror too."),
        ("checkout", "checkout", "Write working copies to a plain folder."),
        ("checkin", "checkout", "Check in what changed in such a folder."),
    ],
    "Describe": [
        ("set", "describe", "Set titles, people, ratings and attributes."),
        ("category", "categories", "Edit categories, and put photos in them."),
        ("author", "author", "Name the people behind a photo."),
        ("instance", "instance", "Add a detail or a rescan to a photo."),
        ("document", "document", "Import, describe and export scanned documents."),
        ("observation", "observation", "Record what the pages of a logbook hold."),
        ("ocr", "ocr", "Recognise the text of scans, so that it can be searched."),
        ("publish", "trash_publish", "Choose what visitors of the gallery see."),
    ],
    "Keep safe": [
        ("mirror", "mirror", "Keep full copies in other folders or on S3."),
        ("parity", "parity", "Keep recovery data, so that one disk can heal itself."),
        ("verify", "verify", "Say whether a card or folder may be wiped."),
        ("fsck", "fsck", "Verify every copy, and repair damage."),
        ("volume", "volume", "Write and check offline copies."),
        ("restore", "restore", "Make a whole archive from a mirror or from volumes."),
        ("rebuild", "rebuild", "Make the catalog again."),
        ("filemap", "filemap", "List every file with its checksums."),
        ("analyze", "analyze.group", "Survey formats and defects, in the archive or in any folder."),
    ],
    "Hand on": [
        ("export", "export", "Write photos as a folder, ZIP, bag, image packages, CSV or JSON."),
        ("package", "package", "Create, open, validate and delete image packages."),
    ],
    "This computer": [
        ("doctor", "doctor", "Check that everything siafs needs is in place."),
        ("autostart", "mount", "Mount at login."),
        ("completion", "completion", "Print the script for shell completion."),
    ],
}
_MODULES = {name: module for section in COMMANDS.values() for name, module, _ in section}


class _LazyGroup(Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        defined = vars(importlib.import_module(f"siafs.cli.{_MODULES[cmd_name]}")).values()
        return next(each for each in defined if isinstance(each, click.Command) and each.name == cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _MODULES and not args[0].startswith("-") and not ctx.resilient_parsing:
            import difflib

            close = difflib.get_close_matches(args[0], _MODULES, 1)
            ctx.fail(f"No such command {args[0]!r}." + (f" Did you mean {close[0]!r}?" if close else ""))
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(11), summary) for name, _, summary in commands])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        commands = [
            each for section in COMMANDS.values() for each in section if each[0].startswith(incomplete)
        ]
        items = [CompletionItem(name, help=summary) for name, _, summary in commands]
        return items + click.Command.shell_complete(self, ctx, incomplete)

    def invoke(self, ctx: click.Context) -> Any:
        from siafs.cli.failures import reporting_failures
        from store.base.text.terminal import harmless

        try:
            with reporting_failures(ctx):
                return super().invoke(ctx)
        except click.ClickException as error:  # It may repeat a file's name that the shell filled in.
            vars(error)["message"] = harmless(error.message)
            raise


@click.group(
    "siafs",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    example="""
        siafs import ~/Pictures
        siafs mount ~/Photos
        siafs COMMAND --help
    """,
)
@click.version_option(package_name="siafs")
def cli() -> None:
    """A photo and scanned-document archive that looks like a disk."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    if arguments is None and sys.getfilesystemencoding() != "utf-8" and sys.platform != "win32":
        _restart_in_utf8_mode()
    # On Windows a pipe or a file would get the old code page, which lacks most letters.
    encoding = "utf-8" if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")  # For names that are not UTF-8.
    gc.set_threshold(
        50_000
    )  # Start-up and batches make many objects that last; the default scans them in vain.
    atexit.register(gc.freeze)  # Else Python takes every loaded module apart, piece by piece, before it ends.
    cli.main(arguments, "siafs", windows_expand_args=False)  # `Command` expands only what is a path.


def _restart_in_utf8_mode() -> None:
    """An archive's names are UTF-8, which an ASCII or Latin-1 locale would garble or fail to write."""
    os.environ["PYTHONUTF8"] = "1"  # For child processes.
    os.environ.setdefault("PYTHONIOENCODING", sys.getfilesystemencoding())  # The terminal stays as it is.
    if "utf8" not in sys._xoptions:
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
