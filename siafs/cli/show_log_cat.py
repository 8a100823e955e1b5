"""siafs show, log and cat"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import click

from siafs.cli.common import command, open_repository
from siafs.cli.output import print_fields, print_json, print_result, say, write_output
from siafs.operations.details import details_of
from siafs.operations.refs import resolve_ref
from store.base.digests import read_chunks
from store.base.text.sizes import format_size
from store.library.dates_and_names import date_text
from store.library.history import photo_history
from store.mirrors.verified_read import sound_chunks


@command(example="siafs show by-date/2014/2014_08_12/DSC_1234.jpg")
@click.argument("ref")
@click.option("--all-tags", is_flag=True, help="Also print every tag that is embedded in the file.")
def show(ref: str, all_tags: bool, as_json: bool) -> None:
    """Show all that is known of a file, why it has its date, and why its photo's files are together.

    REF is a sequence number, a path inside the mount, or the start of a SHA-256.
    """
    repo = open_repository(only_reading=True)
    details = details_of(repo, resolve_ref(repo, ref), all_tags=all_tags)
    if as_json:
        print_json(details)
        return
    print_fields(_labelled(details))
    if all_tags:
        say()
        print_fields(details["tags"].items())


@command(example="siafs log 1234")
@click.argument("ref")
def log(ref: str, as_json: bool) -> None:
    """List every change to a photo, oldest first: versions, dates, categories and descriptions."""
    repo = open_repository(only_reading=True)
    for change in photo_history(repo, resolve_ref(repo, ref).photo_id):
        print_result(as_json, change, f"{change['time']}  {change['summary']}")


@command(example="siafs cat 1234 --size preview > preview.jpg")
@click.argument("ref")
@click.option(
    "--size", metavar="NAME", help="A rendition: thumbnail, preview, screen, master, your own, or WxH."
)
@click.option("--page", type=click.IntRange(1), metavar="N", help="With --size: this page of a TIFF or PDF.")
def cat(ref: str, size: str | None, page: int | None) -> None:
    """Write a file, verified, to standard output."""
    if page and size is None:
        raise click.UsageError("--page goes with --size, such as --size screen.")
    repo = open_repository(only_reading=True)
    version = resolve_ref(repo, ref)
    if size is None:
        chunks = sound_chunks(repo, version.sha256)
    else:
        from store.derived.renditions import rendition

        chunks = read_chunks(rendition(repo, version.sha256, size, page or 1))
    write_output(chunks)


def _labelled(details: dict[str, Any]) -> list[tuple[str, Any]]:
    marks = {
        "in the trash": details["trashed"],
        "published": details["published"],
        "favourite": details["favourite"],
        "from a locked folder": details["locked"],
        f"bookkeeping, not a photo: {details['bookkeeping']}": details["bookkeeping"],
        "incomplete: it was cut off": not details["complete"],
        "the date looks like a factory default": details["factory_date"],
    }
    date = date_text(details["date"], details["date_precision"])
    position = details["latitude"] is not None and f"{details['latitude']:.6f}, {details['longitude']:.6f}"
    attributes = [*details["attributes"].items(), *details["file_attributes"].items()]
    return [
        ("Path", details["path"]),
        ("Sequence", f"{details['seq']} (version {details['version']} of {len(details['versions'])})"),
        ("Photo", f"{details['photo']}: " + ", ".join(map(_set_member, details["files"]))),
        ("Together", [f"{file['name']}: {file['reason']}" for file in details["files"] if file["reason"]]),
        ("Note", [mark for mark, applies in marks.items() if applies]),
        ("Date", f"{date}, from {details['date_source']}: {details['date_reason']}"),
        ("Captured", details["captured"]),
        ("Camera", details["camera"]),
        ("Position", position or None),
        ("Title", details["title"]),
        ("Description", details["description"]),
        ("People", details["people"]),
        (
            "Rating",
            details["rating"] and ("rejected" if details["rating"] < 0 else f"{details['rating']} of 5"),
        ),
        ("Authors", [f"{author['person']} ({author['role']})" for author in details["authors"]]),
        ("Categories", details["categories"]),
        ("Pages", list(_page_runs(details["pages"]))),
        ("Attributes", [f"{name} = {_plain(value)}" for name, value in attributes]),
        ("Size", f"{format_size(details['size'])}, {details['kind']}"),
        ("SHA-256", details["sha256"]),
        ("MD5", details["md5"]),
        ("CRC-32", details["crc32"]),
        ("Working copy", details["working_paths"]),
        ("Came from", details["sources"]),
        ("Volumes", details["volumes"]),
        ("Analysis", details["analysis"] and details["analysis"]["summary"]),
        ("Embedded", [f"{name} = {_plain(value)}" for name, value in details["metadata"].items()]),
    ]


def _page_runs(pages: list[dict[str, Any]]) -> Iterator[str]:
    ordered = enumerate(sorted((page["document"], page["position"]) for page in pages))
    for (document, _), run in groupby(ordered, lambda each: (each[1][0], each[1][1] - each[0])):
        first, *further = (position for _, (_, position) in run)
        yield f"{first} to {further[-1]} of {document}" if further else f"{first} of {document}"


def _set_member(file: dict[str, Any]) -> str:
    return f"{file['name']} ({file['instance']})" if file["instance"] else str(file["name"])


def _plain(value: Any, separator: str = ", ") -> str:
    return separator.join(_plain(each, "/") for each in value) if isinstance(value, list) else str(value)
