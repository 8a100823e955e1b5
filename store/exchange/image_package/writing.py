"""Creating and deleting packages."""

import contextlib
import hashlib
import json
import os
import re
import subprocess
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from store.base import durable
from store.base.digests import read_chunks
from store.base.errors import DamageError
from store.base.names import readable, split_extension
from store.base.utc import utc_text
from store.exchange.image_package import layout
from store.exchange.image_package.description import Description, description_xml
from store.exchange.manifests import Inventory, Validation, manifest_line
from store.exchange.output import OutputFolder, all_or_nothing, sha256_of
from store.media.metadata.model import Metadata
from store.media.metadata.reading import EXIFTOOL_SECONDS, exiftool_program, read_all_tags
from store.media.rendering.sizes import PREVIEW, THUMBNAIL
from store.media.rendering.workers import make_jpeg, make_master


@dataclass(frozen=True)
class Original:
    name: str
    chunks: Iterable[bytes]
    sha256: str
    modified: float
    metadata: Metadata


def create_package(
    folder: Path, original: Original, description: Description, profile: Path | None, use_exiftool: bool
) -> list[str]:
    """Fills a new or empty folder. Returns what `master.tif` lacks of the original, in words."""
    extension = re.sub("[^a-z0-9]", "", split_extension(original.name)[1].lower()) or "bin"
    name, output = f"original.{extension}", OutputFolder(folder)
    with all_or_nothing(folder):
        copy = output.write(name, original.chunks, original.modified)
        if sha256_of(copy) != original.sha256:
            raise DamageError(f"{original.name}: the copy differs from the original; check both disks")
        master = folder / layout.MASTER
        done, losses = make_master(copy, master, profile)
        durable.disk.sync([master])
        output.write(layout.PREVIEW, [make_jpeg(master, PREVIEW)])
        output.write(layout.THUMBNAIL, [make_jpeg(master, THUMBNAIL)])
        tags, reader = _dump_tags(copy, use_exiftool)
        output.write(layout.EXIF, [tags])
        description = replace(description, original_name=description.original_name or readable(original.name))
        output.write(layout.METADATA, [description_xml(description, embedded_in(original.metadata), name)])
        events = [
            f"created this package with siafs from {readable(original.name)} (SHA-256 {original.sha256})",
            f"wrote {layout.EXIF} with {reader}",
            f"wrote {layout.MASTER}: {'; '.join([done, *losses])}",
            f"wrote {layout.PREVIEW} and {layout.THUMBNAIL} from {layout.MASTER}",
        ]
        now = utc_text(time.time())
        output.write(layout.HISTORY, [f"{now} {' '.join(event.split())}\n".encode() for event in events])
        lines = [_guard(output, each) for each in sorted({name, *layout.PARTS} - {layout.MANIFEST})]
        output.write(layout.MANIFEST, lines)
        _guard(output, layout.MANIFEST)
        output.sync()
    return losses


def embedded_in(metadata: Metadata) -> Description:
    """What a file says of itself."""
    fields = {"date_photographed": (metadata.captured or "")[:10], "copyright_holder": metadata.copyright}
    return Description(
        metadata.title,
        metadata.description,
        [metadata.creator] if metadata.creator else [],
        ["/".join(keyword) for keyword in metadata.keywords],
        fields={name: value for name, value in fields.items() if value},
    )


def delete_package(folder: Path) -> list[str]:
    """Removes what belongs to the package. Returns the names of other files, which stay, with the folder."""
    names = layout.package_names(folder)
    inventory = Inventory(Validation(folder, "package"))
    own = {layout.find_original(names), *layout.PARTS, *layout.PARTS.values()}
    if layout.MANIFEST in names:
        own |= inventory.read_manifest(layout.MANIFEST, "sha1")
    doomed = {name for name in inventory.sizes if name in own or name.removesuffix(layout.CHECKSUM) in own}
    kept = sorted(inventory.sizes.keys() - doomed)
    if all(name in (".DS_Store", "Thumbs.db", "desktop.ini") for name in kept):
        doomed, kept = set(inventory.sizes), []
    for name in sorted(doomed, key=lambda name: name in (layout.MANIFEST, layout.METADATA)):
        durable.disk.remove(folder / name)  # Those two go last, so that a second run still sees a package.
    for parent, _, _ in os.walk(folder, topdown=False):
        with contextlib.suppress(OSError):
            os.rmdir(parent)
    return kept


def _guard(output: OutputFolder, name: str) -> bytes:
    """Writes a file's own checksum file, and returns the line in it."""
    digest = hashlib.sha1(usedforsecurity=False)
    for chunk in read_chunks(output.root / name):
        digest.update(chunk)
    line = manifest_line(digest.hexdigest(), name)
    output.write(name + layout.CHECKSUM, [line])
    return line


def _dump_tags(original: Path, use_exiftool: bool) -> tuple[bytes, str]:
    """ExifTool's own JSON where it is installed, else the same shape from the built-in reader."""
    if use_exiftool and (program := exiftool_program()):
        with contextlib.suppress(OSError, ValueError, subprocess.SubprocessError):
            # Run in the package, so that the dump names no folder of this computer.
            arguments = [program, "-json", "-api", "LargeFileSupport=1", original.name]
            dump = subprocess.run(
                arguments,
                cwd=original.parent,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=EXIFTOOL_SECONDS,
            ).stdout
            json.loads(dump)
            return dump, "ExifTool"
    tags = {"SourceFile": original.name}
    for label, value in read_all_tags(original, use_exiftool=False).items():
        name = label.rpartition(":")[2]
        tags[label if name in tags else name] = value
    return json.dumps([tags], indent=2).encode() + b"\n", "the built-in reader"
