"""Small archives and the `siafs` command, for tests."""

import io
import json
import os
import zlib
from datetime import UTC, datetime

from click.testing import CliRunner
from PIL import Image

from siafs.cli.main import cli
from store.ingest.importing import import_paths
from store.ingest.model import IngestOptions
from store.library.search.queries import find_files


def jpeg_bytes(
    seed, captured="2014:08:12 10:00:00", make="NIKON CORPORATION", model="NIKON D70", size=(32, 24)
):
    """A valid JPEG whose bytes differ for every `seed`."""
    exif = Image.Exif()
    if make:
        exif[0x010F], exif[0x0110] = make, model
    if captured:
        exif.get_ifd(0x8769)[0x9003] = captured
    label = ascii(seed).encode()
    buffer = io.BytesIO()
    colour = tuple(zlib.crc32(label).to_bytes(4)[:3])
    Image.new("RGB", size, colour).save(buffer, "JPEG", exif=exif, comment=label.hex())
    return buffer.getvalue()


def write_file(path, data, modified=None):
    """`modified` is an ISO time in UTC."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    if modified:
        seconds = datetime.fromisoformat(modified).replace(tzinfo=UTC).timestamp()
        os.utime(path, (seconds, seconds))
    return path


def write_jpeg(path, seed=None, modified=None, **tags):
    return write_file(path, jpeg_bytes(str(path) if seed is None else seed, **tags), modified)


def import_into(repo, *paths, take_all=False, move=False, dry_run=False, **options):
    return list(
        import_paths(repo, paths, IngestOptions(**options), take_all=take_all, move=move, dry_run=dry_run)
    )


def dated_paths(repo, query=""):
    """Like "2014/2014_08_12/a.jpg"."""
    return [file.path.removeprefix("by-date/") for file in find_files(repo, query)]


def siafs(archive, *arguments, status=0):
    """Run the command in this process. `archive` is a folder or an open repository; `status=None` takes any."""
    root = archive if isinstance(archive, os.PathLike) else archive.root
    result = CliRunner().invoke(cli, ["-a", str(root), *map(str, arguments)], catch_exceptions=False)
    assert "siafs: unexpected" not in result.stderr, result.stderr
    assert status is None or result.exit_code == status, result.output
    return result


def siafs_json(archive, *arguments, status=0):
    """The objects that the command prints with --json, one a line."""
    return [
        json.loads(line) for line in siafs(archive, *arguments, "--json", status=status).stdout.splitlines()
    ]
