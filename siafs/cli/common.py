"""What every command shares: --archive in any position, an example in its help, --json, and queries."""

import inspect
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from store.base import system

if TYPE_CHECKING:
    from store.core.repository import Repository

F = TypeVar("F", bound=Callable[..., Any])

query_argument = click.argument("query", nargs=-1)  # The words for `query_text`.
refs_argument = click.argument("refs", metavar="[REF]...", nargs=-1)
query_option = click.option(
    "--query", "-q", metavar="QUERY", help="Every photo that matches, in place of REFs."
)
as_of_option = click.option(
    "--as-of", metavar="TIME", help="As it was then: a date, a time, '2 hours ago', or a commit's number."
)

_ARCHIVE = "siafs.archive"
_NEGATED_TERM = re.compile(r"-(?!-)(?!a[/.~])..+", re.DOTALL)


def _remember_archive(context: click.Context, _: click.Parameter, value: str | None) -> None:
    if value == "":
        raise click.BadParameter("it is empty")
    if value is not None:
        context.meta[_ARCHIVE] = value


def _remember_key_file(context: click.Context, _: click.Parameter, value: str | None) -> None:
    """In the environment, where a mount in the background finds it too."""
    if value:
        from store.mirrors.encryption.keys import KEY_VARIABLE, key_path

        before = os.environ.get(KEY_VARIABLE, "")
        os.environ[KEY_VARIABLE] = str(key_path(value))
        context.call_on_close(lambda: os.environ.update({KEY_VARIABLE: before}))


class Command(click.Command):
    """Every command takes --archive, and one whose function has the parameter `as_json` takes --json."""

    def __init__(self, *args: Any, example: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.example = inspect.cleandoc(example)
        wanted = inspect.signature(self.callback).parameters if self.callback else ()
        if "as_json" in wanted and all(each.name != "as_json" for each in self.params):
            self.params.append(click.Option(["--json", "as_json"], is_flag=True, help="Print JSON."))
        if "key_file" not in wanted:  # For an encrypted mirror that --archive names.
            self.params.append(
                click.Option(["--key-file"], hidden=True, expose_value=False, callback=_remember_key_file)
            )
        self.params.append(
            click.Option(
                ["--archive", "-a"],
                metavar="DIR",
                type=click.Path(),
                expose_value=False,
                callback=_remember_archive,
                help="The archive, or a mirror to read; an encrypted one needs --key-file FILE. "
                "Default: $SIAFS_ARCHIVE, else ~/siafs-archive.",
            )
        )

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_epilog(ctx, formatter)
        with formatter.section("Example"):
            for line in self.example.splitlines():
                formatter.write(f"  {line}\n")

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if system.NAME == "win32":
            args = self._with_paths_expanded(args)
        if any(isinstance(each, click.Argument) and each.name in ("query", "words") for each in self.params):
            args = self._with_negations_kept(args)
        return super().parse_args(ctx, args)

    def _with_negations_kept(self, args: list[str]) -> list[str]:
        """-author:x is a negated term, not the option -a. The query language reads ! the same way."""
        valued = self._options_with_values()
        end = args.index("--") if "--" in args else len(args)
        return [
            f"!{word[1:]}" if _NEGATED_TERM.fullmatch(word) and before not in valued else word
            for before, word in zip(["", *args], args[:end], strict=False)
        ] + args[end:]

    def _with_paths_expanded(self, args: list[str]) -> list[str]:
        """Only paths: `find *.jpg` or `--exclude *.tmp` must not depend on what is in the current folder."""
        from siafs.cli.wildcards import expanded

        takes_paths = any(each.nargs == -1 and isinstance(each.type, click.Path) for each in self.params)
        valued, words = self._options_with_values(), []
        for before, word in zip(["", *args], args, strict=False):
            is_path = before not in valued and (takes_paths or os.path.isabs(word))
            words += expanded(word, may_be_pattern=is_path and not isinstance(self, click.Group))
        return words

    def _options_with_values(self) -> set[str]:
        return {name for each in self.params if not getattr(each, "is_flag", True) for name in each.opts}


class Group(Command, click.Group):
    command_class = Command


def command(
    name: str | None = None, *, example: str, **settings: Any
) -> Callable[[Callable[..., Any]], Command]:
    return click.command(name, cls=Command, example=example, **settings)


def group(name: str | None = None, *, example: str, **settings: Any) -> Callable[[Callable[..., Any]], Group]:
    """Its subcommands are made with `@the_group.command(example=…)`."""
    return click.group(name, cls=Group, example=example, **settings)


def require_choice(refs: Sequence[str], query: str | None) -> None:
    if not refs and not (query or "").strip():
        raise click.UsageError("give a REF or --query")


def chosen_photos(repo: "Repository", refs: Sequence[str], query: str | None) -> list[int]:
    from siafs.operations.refs import find_chosen

    require_choice(refs, query)
    return find_chosen(repo, refs, query)


def query_text(repo: "Repository", words: Sequence[str]) -> str:
    from store.library.search.queries import query_from_arguments

    return query_from_arguments(repo, words)


def given_archive() -> str | None:
    given: str | None = click.get_current_context().meta.get(_ARCHIVE)
    return given


def chosen_archive() -> Path:
    """The folder that the command is to work on, whether or not it is an archive."""
    from siafs.opening import archive_path

    return archive_path(given_archive())


def open_repository(
    *,
    catch_up: bool = True,
    show_mirroring: bool = True,
    only_reading: bool = False,
    as_of: str | None = None,
) -> "Repository":
    """Open until the command ends. Each commit updates the XML and CSV files and the mirrors."""
    from siafs.cli.output import mirror_progress, progress_bar
    from siafs.opening import open_archive

    watcher = mirror_progress if show_mirroring else None
    with progress_bar("Updating the catalog") as bar:
        repo = open_archive(
            given_archive(),
            catch_up=catch_up,
            progress=bar.update,
            watcher=watcher,
            only_reading=only_reading,
            as_of=as_of,
        )
    # Mounts also show what no commit of ours announces: their own check-ins, fetched commits, DAMAGE.txt.
    click.get_current_context().call_on_close(repo.upkeep.announce)
    return click.get_current_context().with_resource(repo)
