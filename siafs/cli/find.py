"""siafs find. Scripts call it in loops, so it loads only what a search needs."""

from siafs.cli.common import command, open_repository, query_argument, query_text
from siafs.cli.output import print_json, say
from store.core.repository import Repository
from store.library.search.queries import find_files


@command(
    example="""
        siafs find harbour date:2014-08..2015 camera:nikon -category:Work
        siafs find 'iso:>1600' kind:raw --json
    """
)
@query_argument
def find(query: tuple[str, ...], as_json: bool) -> None:
    """List the files that match a query, or all of them, with their sequence numbers.

    \b
    Words match titles, descriptions, names, categories, people and folders; word* matches a start.
    Fields: date: camera: category: person: folder: document: platform: region: author:
            kind: name: is: near:LAT,LON,KM, and numbers or attributes such as iso:>1600.
    Terms must all hold. Use OR, parentheses, and - before a term to negate it.
    """
    repo = open_repository(only_reading=True)
    print_files(repo, query_text(repo, query), as_json)


def print_files(repo: Repository, query: str, as_json: bool) -> None:
    files = find_files(repo, query)
    if as_json:
        from store.library.summaries import summarise_files

        for summary in summarise_files(repo, files):
            print_json(summary)
    else:
        for file in files:
            say(f"{file.seq:>7}  {file.path}")
