"""siafs filemap"""

import click

from siafs.cli.common import command, open_repository, query_argument, query_text
from siafs.cli.output import print_json, write_output


@command(
    example="""
        siafs filemap > map.csv
        siafs filemap --format sha256sum > sums.txt
        (cd ~/Photos && sha256sum -c) < sums.txt
    """
)
@query_argument
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "md5sum", "sha256sum", "json"], case_sensitive=False),
    default="csv",
    show_default=True,
    help="md5sum and sha256sum give the lines that those programs check with -c, in the mount's root.",
)
@click.option("--versions", is_flag=True, help="List every version under versions/, instead of by-date/.")
def filemap(query: tuple[str, ...], form: str, versions: bool, as_json: bool) -> None:
    """List each file's path, size, time, CRC-32, MD5 and SHA-256, as recorded when it was archived."""
    from store.base.text.tables import table_chunks
    from store.safety.fsck.filemap import MappedFile, checksum_line, file_map

    repo = open_repository()
    files = file_map(repo, query_text(repo, query), every_version=versions)
    if as_json or form == "json":
        for file in files:
            print_json(file._asdict())
    elif form == "csv":
        write_output(table_chunks(MappedFile._fields, files))
    else:
        write_output(
            checksum_line(file.md5 if form == "md5sum" else file.sha256, file.path).encode() for file in files
        )
