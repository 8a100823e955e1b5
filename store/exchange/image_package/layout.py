"""Which files make a package, and whether one is whole."""

import os
from collections.abc import Collection
from pathlib import Path

from store.base.errors import InvalidInputError
from store.base.names import is_scratch, readable
from store.base.progress import Advance
from store.exchange.bags import DECLARATION
from store.exchange.image_package.description import read_description
from store.exchange.manifests import Inventory, Problem, Validation

MANIFEST = "manifest-sha1.txt"
MASTER = "master.tif"
PREVIEW = "preview.jpg"
THUMBNAIL = "thumbnail.jpg"
METADATA = "metadata.xml"
EXIF = "original-exif.json"
HISTORY = "history.txt"
CHECKSUM = ".sha1"

# Beside the original. Each may also go by the name that it has in older packages.
PARTS = {
    EXIF: "original-exiftool.xml",
    MASTER: "master.tiff",
    PREVIEW: "review.jpg",
    THUMBNAIL: "thumb.jpg",
    METADATA: "meta.xml",
    HISTORY: HISTORY,
    MANIFEST: MANIFEST,
}


def find_part(names: Collection[str], part: str) -> str | None:
    return next((name for name in (part, PARTS[part]) if name in names), None)


def find_original(names: Collection[str]) -> str | None:
    return min((name for name in names if name.rpartition(".")[0] == "original"), default=None)


def is_package(names: Collection[str]) -> bool:
    """By the names in a folder. A package that has lost one of its main files still counts as one."""
    if DECLARATION in names:
        return False
    has_original, has_metadata = bool(find_original(names)), bool(find_part(names, METADATA))
    if MANIFEST in names:
        return has_original or has_metadata
    return has_original and has_metadata and HISTORY in names


def package_names(folder: Path) -> list[str]:
    """The names in a folder, which has to be a package."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InvalidInputError(f"{folder}: {error.strerror}; name the folder of a package") from None
    if not is_package(names):
        raise InvalidInputError(
            f"{folder}: not an image package; name a folder with an original and {MANIFEST}"
        )
    return names


def validate_package(folder: Path, progress: Advance | None = None) -> Validation:
    names = package_names(folder)
    validation = Validation(folder, "package")
    inventory = Inventory(validation)
    listed = inventory.read_manifest(MANIFEST, "sha1") if MANIFEST in names else set()
    guarded = {name.removesuffix(CHECKSUM) for name in inventory.sizes if name.endswith(CHECKSUM)}
    for name in sorted(guarded):
        if not is_scratch(name):
            inventory.read_manifest(name + CHECKSUM, "sha1", subject=name)
    inventory.verify(progress)

    expected = {*names, *listed, *guarded}  # Of these, `verify` has reported the absent ones.
    absent = [part for part in PARTS if not find_part(expected, part)]
    for part in absent if find_original(expected) else ["original.*", *absent]:
        validation.report("missing", part, "is missing, and every package has this file")
    _check_coverage(validation, inventory, listed if MANIFEST in names else set(inventory.sizes), guarded)
    if metadata := find_part(names, METADATA):
        _check_metadata(validation, metadata)
    return validation


def _check_coverage(
    validation: Validation, inventory: Inventory, listed: set[str], guarded: set[str]
) -> None:
    for name in sorted(inventory.sizes):
        if name == MANIFEST or name.endswith(CHECKSUM) or any(map(is_scratch, name.split("/"))):
            continue
        if name not in listed:
            found = validation.warnings if "/" in name else validation.problems
            found.append(Problem("unlisted", readable(name), f"is not listed in {MANIFEST}"))
        elif guarded and name not in guarded:
            validation.report("missing", name + CHECKSUM, "is missing, while other files have theirs")
    if not guarded:
        validation.warnings.append(
            Problem("missing", f"*{CHECKSUM}", "files are absent, as in older packages")
        )


def _check_metadata(validation: Validation, name: str) -> None:
    if any(problem.path == name for problem in validation.problems):
        return
    try:
        if not (validation.path / name).is_file():
            raise InvalidInputError("is not a file")
        read_description(validation.path / name)
    except InvalidInputError as error:
        validation.report("malformed", name, str(error).removeprefix(f"{validation.path / name}: "))
