"""siafs serve"""

import os
import sys
from pathlib import Path

import click

from siafs.cli.common import command, open_repository
from siafs.cli.mount import tree_options, warn_of_leftovers
from siafs.cli.output import print_fields, print_json, warn
from siafs.http.server.access import Access, is_loopback, read_password

_FILE = click.Path(path_type=Path, readable=False)


@command(
    example="""
        siafs serve
        siafs serve --host 0.0.0.0 --password-file ~/.siafs-password --tls-cert cert.pem --tls-key key.pem
    """
)
@click.option("--host", default="127.0.0.1", help="The address to listen on. Default: this machine only.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8080, help="Default: 8080. 0 takes a free one."
)
@click.option("--password-file", type=_FILE, metavar="FILE", help="Ask for the password in this file.")
@click.option("--password", help="The same, but other users can see it. Default: $SIAFS_PASSWORD.")
@click.option("--public", is_flag=True, help="Show what is published to visitors without the password.")
@click.option("--allow-host", "names", multiple=True, metavar="NAME", help="Answer to this host name too.")
@click.option("--tls-cert", type=_FILE, metavar="FILE", help="Serve HTTPS with this certificate, in PEM.")
@click.option("--tls-key", type=_FILE, metavar="FILE", help="Its key, if that is in a file of its own.")
@tree_options
def serve(
    host: str,
    port: int,
    password_file: Path | None,
    password: str | None,
    public: bool,
    names: tuple[str, ...],
    tls_cert: Path | None,
    tls_key: Path | None,
    read_only: bool,
    settle: float,
    as_json: bool,
) -> None:
    """Serve the gallery, the HTTP API, and the tree over WebDAV at /dav/, until Ctrl-C.

    Finder and Explorer connect to /dav/ with nothing installed. Any address other than loopback needs a
    password, which goes with any user name.
    """
    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert.")
    access = Access(host.strip("[]"), _password(password, password_file), public, names)
    repo = open_repository(show_mirroring=False)

    from siafs.http.server.listener import Certificate
    from siafs.http.server.serving import run_server
    from views.tree import Tree

    def announce(url: str) -> None:
        if as_json:
            print_json({"url": f"{url}/", "dav": f"{url}/dav/", "pid": os.getpid()})
        else:
            print_fields([("Gallery", f"{url}/"), ("WebDAV", f"{url}/dav/"), ("Stop", "Ctrl-C")])
        sys.stdout.flush()
        if not tls_cert and not is_loopback(access.host):
            warn("without --tls-cert, others on the network can read the password and the pictures")

    if repo.layout.unwritable and not read_only:
        warn(f"serving read-only: the archive cannot be changed, as {repo.layout.unwritable}")
        read_only = True
    tree = Tree(repo, read_only=read_only, settle=settle)
    certificate = Certificate(tls_cert, tls_key) if tls_cert else None
    warn_of_leftovers(run_server(repo, tree, access, port, certificate, announce))


def _password(given: str | None, file: Path | None) -> str | None:
    if file is None:
        return given if given is not None else (os.environ.get("SIAFS_PASSWORD") or None)
    if given is not None:
        raise click.UsageError("Give --password or --password-file, not both.")
    return read_password(file)
