"""siafs package"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from siafs.cli.common import group
from siafs.cli.output import counted, print_fields, print_json, progress_bar, say, warn
from siafs.package import Package
from store.base.errors import InvalidInputError
from store.base.names import natural_key
from store.base.progress import Advance
from store.base.text.terminal import harmless
from store.exchange.bags import is_bag, validate_bag
from store.exchange.image_package.layout import is_package, validate_package
from store.exchange.manifests import Validation

_folder_argument = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))


@group(
    example="""
        siafs package create scan.tif packages/temple --title "The temple"
        siafs package validate packages/temple
    """
)
def package() -> None:
    """Work with ISAW image packages. `siafs export --format iip` makes them of archived photos."""


@package.command(example='siafs package create scan.tif packages/temple --title "The temple"')
@click.argument("image", type=click.Path(path_type=Path))
@_folder_argument
@click.option("--title", help="Default: the image's own, as for the next three.")
@click.option("--description")
@click.option("--photographer", metavar="NAME")
@click.option("--keyword", "keywords", metavar="WORD", multiple=True, help="May be repeated.")
@click.option("--profile", metavar="ICC", help="Convert master.tif to this profile instead of sRGB.")
def create(
    image: Path,
    folder: Path,
    title: str | None,
    description: str | None,
    photographer: str | None,
    keywords: tuple[str, ...],
    profile: str | None,
    as_json: bool,
) -> None:
    """Make a package of an image file, in a new or empty folder."""
    made = Package.create(
        image,
        folder,
        title=title,
        description=description,
        photographer=photographer,
        keywords=keywords,
        profile=profile,
    )
    if as_json:
        print_json(made.to_json())
        return
    for note in made.notes:
        say(f"master.tif: {note}")
    say(f"Created {folder}.")


@package.command("open", example="siafs package open packages/temple")
@_folder_argument
def open_package(folder: Path, as_json: bool) -> None:
    """Show a package's description, files and history."""
    values = Package.open(folder).to_json()
    if as_json:
        print_json(values)
        return
    fields = [f"{name} = {value}" for name, value in values["fields"].items()]
    shown = values | {"fields": fields, "keywords": ", ".join(values["keywords"])}
    print_fields((name.replace("_", " ").capitalize(), value) for name, value in shown.items())


package.add_command(open_package, "show")


@package.command(example="siafs package validate packages/temple")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
def validate(folders: tuple[Path, ...], as_json: bool) -> None:
    """Check that packages or BagIt bags are complete and undamaged. Exits 1 if one is not.

    DIR may also hold packages and bags, at any depth.
    """
    all_valid = True
    for folder in (each for given in folders for each in _packages_in(given)):
        with progress_bar("Verifying", in_bytes=True) as bar:
            validation = _validate(folder, bar.advance)
        all_valid &= validation.valid
        if as_json:
            print_json(validation.to_json())
        else:
            _print_validation(validation)
    if not all_valid:
        raise click.exceptions.Exit(1)


@package.command(example="siafs package delete packages/temple")
@_folder_argument
@click.option("--yes", "-y", is_flag=True, help="Do not ask first. Only a terminal is asked.")
def delete(folder: Path, yes: bool, as_json: bool) -> None:
    """Remove a package, with its original. Files that are no part of it stay."""
    doomed = Package.open(folder)
    if not yes and sys.stdin.isatty():
        click.confirm(harmless(f"Delete {folder}, with its original?"), abort=True, err=True)
    kept = doomed.delete()
    if as_json:
        print_json({"path": str(doomed.path), "kept": kept})
        return
    for name in kept:
        warn(f"kept {folder / name}: it is no part of the package")
    say(f"Deleted the package in {folder}.")


def _packages_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InvalidInputError(f"{folder}: no such folder; name the folder of a package or bag")
    found = list(_packages_below(folder))
    if not found:
        raise InvalidInputError(
            f"{folder}: neither an image package nor a bag, and holds none; check the path"
        )
    return found


def _packages_below(top: Path) -> Iterator[Path]:
    """At any depth, so that no package of a collection goes unchecked."""
    for parent, folders, files in os.walk(top, onerror=_raise):
        folders.sort(key=natural_key)
        if is_package(files + folders) or is_bag(Path(parent)):
            folders.clear()
            yield Path(parent)


def _raise(error: OSError) -> None:
    raise error


def _validate(folder: Path, progress: Advance) -> Validation:
    if is_package([each.name for each in folder.iterdir()]):
        return validate_package(folder, progress)
    return validate_bag(folder, progress)


def _print_validation(validation: Validation) -> None:
    state = "valid" if validation.valid else "invalid"
    say(f"{validation.path}: {state} {validation.kind}, {counted(validation.checked, 'file')} checked")
    for problem in validation.problems:
        say(f"  {problem.path} {problem.message}")
    for warning in validation.warnings:
        say(f"  note: {warning.path} {warning.message}")
