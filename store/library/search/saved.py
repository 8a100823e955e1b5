"""Saved searches, which the mount shows as live folders."""

from store.base.errors import InvalidInputError, NotFoundError
from store.base.names import fold, legal_name, readable, split_extension, suffixes, with_suffix
from store.core.catalog.reads.descriptions import saved_searches
from store.core.catalog.reads.photos import Version
from store.core.commit import Commit
from store.core.journal.records import SearchSaved
from store.core.repository import Repository
from store.library.search.queries import Query, check_query, find_files


def save_search(commit: Commit, name: str, query: str) -> str:
    """Returns the name of its folder. A search of the same name is replaced."""
    if not name.strip() or not query.strip():
        raise InvalidInputError("a saved search needs a name and a query")
    check_query(commit.session, query)
    record = SearchSaved(legal_name(name.strip()), readable(query))
    commit.add(record)
    return record.name


def remove_search(commit: Commit, name: str) -> None:
    known = [each for each in saved_searches(commit.session) if fold(each) == fold(legal_name(name))]
    if not known:
        raise NotFoundError(f"there is no saved search {name}; `siafs search list` shows them")
    commit.add(SearchSaved(known[0]))


def search_folder(repo: Repository, query: str) -> dict[str, Version]:
    """The matching files by name. Of two photos with one name, the one archived first keeps it."""
    photos: dict[int, list[Version]] = {}
    for file in sorted(
        find_files(repo, Query(query, lenient=True)), key=lambda file: (file.photo_id, file.file_id)
    ):
        photos.setdefault(file.photo_id, []).append(file)
    folder: dict[str, Version] = {}
    taken: set[str] = set()
    for photo_id, files in photos.items():
        stem = split_extension(files[0].name)[0]
        # The photo's number, not a count, so that a name stays when another photo stops matching.
        for suffix in (each and f"_{photo_id}{'' if each == '_2' else each}" for each in suffixes(0)):
            names = [with_suffix(file.name, stem, suffix) for file in files]
            if taken.isdisjoint(map(fold, names)):
                break
        taken.update(map(fold, names))
        folder.update(zip(names, files, strict=True))
    return folder
