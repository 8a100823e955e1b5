"""siafs find. Scripts call it in loops, so it loads only what a search needs."""

import sys
from typing import Any

from siafs.cli.common import as_of_option, command, open_repository, query_argument, query_text
from siafs.cli.output import print_json, say
from store.core.repository import Repository
from store.library.search.hits import Hits
from store.library.search.queries import Query, find_files

_HITS_SHOWN = 5


@command(
    example="""
        siafs find harbour date:2014-08..2015 camera:nikon -category:Work
        siafs find 'iso:>1600' kind:raw --json
    """
)
@query_argument
@as_of_option
def find(query: tuple[str, ...], as_of: str | None, as_json: bool) -> None:
    """List the files that match a query, or all of them, with their sequence numbers.

    \b
    Words match titles, descriptions, names, categories, people, folders and the text of pages.
    "two words" is a phrase, and word* matches a start.
    Fields: date: camera: category: person: folder: document: platform: region: author:
            kind: name: is: near:LAT,LON,KM, and numbers or attributes such as iso:>1600.
    Terms must all hold. Use OR, parentheses, and - before a term to negate it.
    """
    repo = open_repository(only_reading=True, as_of=as_of)
    print_files(repo, query_text(repo, query), as_json)


def print_files(repo: Repository, query: str, as_json: bool) -> None:
    files, hits = find_files(repo, query), Hits(repo, Query(query))
    if as_json:
        from store.library.summaries import summarise_files

        for summary in summarise_files(repo, files):
            print_json(hits.added_to(summary))
    else:
        for file in files:
            found = hits.of_photo(file.photo_id, _HITS_SHOWN + 1, only_file=file.file_id)
            lines = [
                *map(_hit_line, found[:_HITS_SHOWN]),
                *["and more; --json has all"] * (len(found) > _HITS_SHOWN),
            ]
            # A program that reads this gets one line for each file.
            between = "\n" + " " * 11 if lines and sys.stdout.isatty() else "\t"
            say(between.join([f"{file.seq:>7}  {file.path}", *lines]))


def _hit_line(hit: dict[str, Any]) -> str:
    place = f"page {hit['page']}" if hit["page"] else "about the document"
    return f"{place}: {hit['snippet']}"
