"""siafs completion"""

import click
from click.shell_completion import get_completion_class

from siafs.cli.common import command


@command(
    example="""
        siafs completion bash > ~/.local/share/bash-completion/completions/siafs
        eval "$(siafs completion zsh)"
        siafs completion fish > ~/.config/fish/completions/siafs.fish
    """
)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script with which a shell completes siafs's commands and options."""
    script = get_completion_class(shell)
    assert script is not None
    print(script(context.find_root().command, {}, "siafs", "_SIAFS_COMPLETE").source())
