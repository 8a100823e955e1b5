"""siafs search"""

import click

from siafs.cli.common import group, open_repository, query_argument, query_text
from siafs.cli.output import print_fields, print_json, print_result
from siafs.operations.describing import remove_search, save_search
from store.core.catalog.reads.descriptions import saved_searches


@group(example="siafs search save 'Night shots' 'iso:>1600'")
def search() -> None:
    """Saved searches, which the mount shows as live folders in searches/. To search once, use `siafs find`."""


@search.command(example="siafs search save Italy category:Italy date:2014")
@click.argument("name")
@query_argument
def save(name: str, query: tuple[str, ...], as_json: bool) -> None:
    """Save a query under a name, or replace the one of that name."""
    repo = open_repository()
    text = query_text(repo, query)
    name = save_search(repo, name, text)
    print_result(as_json, {"name": name, "query": text}, f"Saved as searches/{name}.")


@search.command("list", example="siafs search list")
def list_searches(as_json: bool) -> None:
    """List the saved searches."""
    with open_repository().reading() as session:
        searches = saved_searches(session).items()
    if as_json:
        for name, query in searches:
            print_json({"name": name, "query": query})
    else:
        print_fields(searches)


@search.command(example="siafs search remove Italy")
@click.argument("name")
def remove(name: str) -> None:
    """Remove a saved search. Its photos are not touched."""
    remove_search(open_repository(), name)
