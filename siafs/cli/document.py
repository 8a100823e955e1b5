"""siafs document: looking at documents and changing them."""

from typing import Any

import click

from siafs.cli.common import group, open_repository
from siafs.cli.dates import date_order_option
from siafs.cli.document_exchange import export_documents, import_tree
from siafs.cli.output import counted, print_fields, print_json, print_result, say, warn
from siafs.operations import documents
from store.base.text.dates import DateOrder
from store.core.catalog.session import Session
from store.core.journal.records import DocumentSet
from store.exchange.documents import keys
from store.exchange.documents.describing import describe_document, document_summary
from store.exchange.documents.stored import (
    all_documents,
    document_fields,
    find_document,
    missing_fields,
    pages_of,
)

_document_argument = click.argument("ref", metavar="DOCUMENT")


@group(
    example="""
        siafs document import logbooks/
        siafs document show "The National Archives/ADM 53-68964"
    """
)
def document() -> None:
    """Import, describe and export scanned documents.

    A DOCUMENT is INSTITUTION/TITLE, or its title, number or identifier. A PAGE is its position, id or file name;
    scan.pdf#3 is the third page of that file.
    """


document.add_command(import_tree)
document.add_command(export_documents)


@document.command("list", example="siafs document list")
def list_documents(as_json: bool) -> None:
    """List every document."""
    with open_repository().reading() as session:
        for each in all_documents(session):
            summary = document_summary(session, each)
            path = summary["path"].removeprefix("by-document/")
            line = f"{each.document:>5}  {each.start_date or '':<10}  {path}  ({_state(summary)})"
            print_result(as_json, summary, line)


@document.command(example='siafs document show "ADM 53-68964"')
@_document_argument
def show(ref: str, as_json: bool) -> None:
    """Show a document's fields and pages."""
    with open_repository().reading() as session:
        found = find_document(session, ref)
        if as_json:
            print_json(describe_document(session, found.document))
            return
        fields = document_fields(session, found)
        shown = keys.in_export_order({*fields, *missing_fields(session, found)})
        print_fields((key, fields.get(key, "(missing)")) for key in shown)
        say()
        _print_pages(session, found)


@document.command(
    "set",
    example="""
        siafs document set "ADM 53-68964" platform.name="HMS Tarantula" end_date=1918-05
        siafs document set "ADM 53-68964" --page 3 local_start_date=1918-04-02 local_time_zone=+08:00
    """,
)
@_document_argument
@click.argument("words", metavar="KEY=VALUE...", nargs=-1, required=True)
@click.option("--page", "pages", metavar="PAGE", multiple=True, help="Set fields of this page instead.")
@date_order_option
def set_fields(
    ref: str, words: tuple[str, ...], pages: tuple[str, ...], date_order: DateOrder | None, as_json: bool
) -> None:
    """Set fields, or with KEY= remove them.

    archive.* and platform.* fields change for every document of that institution or platform. A new start date
    moves the scans to that day.
    """
    for word in words:
        if "=" not in word:
            raise click.UsageError(f"{word!r} is not KEY=VALUE; put quotes around a value with spaces")
    pairs = [(key, value) for key, _, value in (word.partition("=") for word in words)]
    summary, notices = documents.set_fields(open_repository(), ref, pages, pairs, date_order)
    for notice in notices:
        warn(f"warning: {notice.message}")
    _report(summary, as_json)


@document.command(
    example="""
        siafs document reorder "ADM 53-68964" 3 1 2
        siafs document reorder "ADM 53-68964" cover.jpg --to 1
    """
)
@_document_argument
@click.argument("pages", metavar="[PAGE]...", nargs=-1)
@click.option("--to", type=int, default=1, metavar="N", help="Where the first of the PAGEs goes. Default: 1.")
@click.option("--natural", is_flag=True, help="Sort all pages by name again, p2 before p10.")
def reorder(ref: str, pages: tuple[str, ...], to: int, natural: bool, as_json: bool) -> None:
    """Move pages, in the order given. The others keep their order."""
    if natural == bool(pages):
        raise click.UsageError("give either PAGEs or --natural")
    _report(documents.reorder_pages(open_repository(), ref, pages, to), as_json)


@document.command(example='siafs document remove "ADM 53-68964" --page 7')
@_document_argument
@click.option("--page", "pages", metavar="PAGE", multiple=True, help="Remove only this page.")
def remove(ref: str, pages: tuple[str, ...], as_json: bool) -> None:
    """Remove a document, or pages of it, with their observations. The scans stay in the archive."""
    document_id, path, count = documents.remove_pages(open_repository(), ref, pages)
    what = f"{counted(count, 'page')} of {path}" if pages else path
    facts = {"id": document_id, "removed": not pages, "pages_removed": count}
    print_result(as_json, facts, f"Removed {what}. The scans stay in the archive.")


def _print_pages(session: Session, found: DocumentSet) -> None:
    for page in pages_of(session, found):
        facts = [f"seq {page.scan.seq}" if page.scan else "no scan"]
        name = page.record.name + (f"#{page.record.file_page}" if keys.FILE_PAGE in page.fields else "")
        facts += [f"starts {page.fields[keys.PAGE_UT]} UT"] if keys.PAGE_UT in page.fields else []
        facts += [counted(len(page.observations), "observation")] if page.observations else []
        say(f"{page.record.position:>4}  {page.record.page}  {name}  ({', '.join(facts)})")


def _state(summary: dict[str, Any]) -> str:
    facts = [counted(summary["pages"], "page")]
    if absent := summary["pages"] - summary["scans"]:
        facts.append(f"{absent:,} without a scan")
    if summary["missing_fields"]:
        facts.append(f"lacks {counted(len(summary['missing_fields']), 'required field')}")
    return ", ".join(facts)


def _report(summary: dict[str, Any], as_json: bool) -> None:
    outcome = "Changed" if summary["changed"] else "Nothing to change in"
    print_result(as_json, summary, f"{outcome} {summary['path']} ({_state(summary)}).")
