"""Importing bags and image packages: verified first, and with their descriptions."""

import contextlib
import json
import os
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import fold, is_scratch, readable, split_extension
from store.exchange import bags
from store.exchange.image_package import layout
from store.exchange.image_package.description import Description, read_description
from store.exchange.listing import BAG_LISTING, GUESSED_DATES
from store.exchange.manifests import Problem
from store.ingest.gather.walking import PackageSource, file_on_disk
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome, PhotoDetails
from store.library.authors import DEFAULT_ROLE

_ABOUT_THE_BAG_ITSELF = {"bag-software-agent", "bagging-date", "bag-size", "payload-oxum", "bag-count"}
_UNSOUND = ("corrupt", "unreadable")
_LINE_LIMIT = 16 * 1024 * 1024
_LABELS: dict[str, Callable[[Any], Any]] = {
    "people": lambda names: list(map(str, names)),
    "favourite": bool,
    "rating": int,
    "locked": bool,
}


def package_source(folder: Path, options: IngestOptions) -> PackageSource:
    """Only the original is archived, under the name that it had before it was packaged."""
    names = sorted(os.listdir(folder))
    original, metadata = layout.find_original(names), layout.find_part(names, layout.METADATA)
    problems = layout.validate_package(folder).problems
    if original is None or any(each.path == original and each.code in _UNSOUND for each in problems):
        return PackageSource([], [_refusal(folder, "package", problem) for problem in problems])
    description = Description()
    if metadata and (folder / metadata).is_file():
        with contextlib.suppress(InvalidInputError):  # It is among the problems.
            description = read_description(folder / metadata)
    details = _details_of_package(description)
    # The other files can be made again, so their loss is a warning. Damage may have spread, and is more.
    damaged = [each for each in problems if each.code in _UNSOUND and each.path != metadata]
    details.warnings = [
        f"in its package, {each.path} {each.message}" for each in problems if each not in damaged
    ]
    passed_over = {original, metadata, layout.MANIFEST, *(each.path for each in damaged)}
    notes = [_refusal(folder, "package", problem) for problem in damaged] + [
        IngestOutcome(
            "skipped", (folder / name).as_posix(), "not its package's original; name the file to import it"
        )
        for name in names
        if name not in passed_over and not name.endswith(layout.CHECKSUM)
    ]
    name = _name_before_packaging(description.original_name, folder, original)
    return PackageSource([file_on_disk(folder / original, _with_details(options, details), name)], notes)


def bag_source(folder: Path) -> PackageSource:
    """The payload is walked like any folder, less the files that fail their checksums."""
    validation, listed = bags.check_bag(folder)
    problems = [each for each in validation.problems if not _is_litter(each)]
    unsound = {each.path for each in problems if each.code in _UNSOUND}
    unlisted = {each.path: each.message for each in problems if each.code == "unlisted"}
    general = _details_of_bag(folder) if bags.INFO not in unsound else PhotoDetails()
    listing = _read_listing(folder / BAG_LISTING) if BAG_LISTING not in unsound else {}

    def admit(found: IncomingFile) -> IncomingFile | None:
        name = readable(Path(found.source).relative_to(folder).as_posix())
        if name in unsound:
            return None
        details = listing.get(fold(name), general)
        if name in unlisted:
            details = replace(details, warnings=[f"it {unlisted[name]}, so it could not be verified"])
        return replace(found, options=_with_details(found.options, details), removable=False)

    notes = [_refusal(folder, "bag", each) for each in problems if each.code != "unlisted"]
    notes += [
        IngestOutcome(
            "skipped", (folder / name).as_posix(), "outside its bag's payload; name it to import it"
        )
        for name in sorted(os.listdir(folder))
        if name not in (bags.PAYLOAD, BAG_LISTING) and not name.endswith(".txt")
    ]
    payload = folder / bags.PAYLOAD
    inner = payload if payload.is_dir() and not payload.is_symlink() else None
    sound = [name.removeprefix(f"{bags.PAYLOAD}/") for name in listed if readable(name) not in unsound]
    return PackageSource([], notes, inner, admit, sound)


def _with_details(options: IngestOptions, details: PhotoDetails) -> IngestOptions:
    return replace(options, details=(*options.details, details))


def _refusal(folder: Path, kind: str, problem: Problem) -> IngestOutcome:
    advice = f"get the {kind} again"
    if problem.code == "corrupt":
        advice += ", or name this file to import it as it is"
    reason = f"the {kind} is invalid: this file {problem.message}; {advice}"
    return IngestOutcome("refused", f"{folder.as_posix()}/{problem.path}", reason)


def _is_litter(problem: Problem) -> bool:
    return problem.code == "unlisted" and any(map(is_scratch, problem.path.split("/")))


def _name_before_packaging(recorded: str | None, folder: Path, original: str) -> str:
    extension = split_extension(original)[1]
    name = (recorded or "").replace("\\", "/").rpartition("/")[2].lstrip(".")
    if name.lower().endswith(extension.lower()):
        return name
    return (split_extension(name)[0] or folder.name) + extension


def _details_of_package(description: Description) -> PhotoDetails:
    attributes: dict[str, Any] = {name: _day(value) or value for name, value in description.fields.items()}
    lists = {"notes": description.notes, "change_history": description.changes}
    return PhotoDetails(
        description.title,
        description.description,
        [(name, DEFAULT_ROLE) for name in description.photographers],
        description.keywords,
        attributes | {name: values for name, values in lists.items() if values},
        day=_day(description.fields.get("date_photographed", "")[:10]),
    )


def _details_of_bag(folder: Path) -> PhotoDetails:
    values: dict[str, list[str]] = {}
    with contextlib.suppress(InvalidInputError):
        for label, value in bags.read_bag_info(folder):
            if value and label.lower() not in _ABOUT_THE_BAG_ITSELF:
                name = "_".join(label.lower().removeprefix("bag-").replace("-", " ").split())
                values.setdefault(f"bag_{name}", []).append(value)
    return PhotoDetails(
        attributes={name: each if len(each) > 1 else each[0] for name, each in values.items()},
        general_description="\n".join(values.get("bag_external_description", ())) or None,
    )


def _read_listing(path: Path) -> dict[str, PhotoDetails]:
    """Of a bag that siafs exported, by folded name in the bag."""
    by_name = {}
    if path.is_file():
        with path.open("rb") as file:
            for line in iter(lambda: file.readline(_LINE_LIMIT), b""):
                with contextlib.suppress(
                    ValueError, ArithmeticError, LookupError, TypeError, AttributeError, RecursionError
                ):
                    entry = json.loads(line)
                    name = f"{bags.PAYLOAD}/{entry['path'].removeprefix('by-date/')}"
                    by_name[fold(name)] = _details_of_entry(entry)
    return by_name


def _details_of_entry(entry: dict[str, Any]) -> PhotoDetails:
    return PhotoDetails(
        str(entry["title"] or "") or None,
        str(entry["description"] or "") or None,
        [(str(author["person"]), str(author["role"])) for author in entry["authors"]],
        list(map(str, entry["categories"])),
        {**entry["attributes"]},
        {**entry["file_attributes"]},
        None if entry["date_source"] in GUESSED_DATES else _day(entry["date"]),
        precision=next((each for each in ("month", "year") if each == entry.get("date_precision")), None),
        labels={name: read(entry[name]) for name, read in _LABELS.items() if entry.get(name)},
    )


def _day(text: str) -> date | None:
    with contextlib.suppress(ValueError):
        if (day := date.fromisoformat(text)).isoformat() == text:
            return day
    return None
