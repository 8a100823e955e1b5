"""An Apple library that is copied into inbox/ comes file by file, and its database before or after the originals."""

import functools
from collections.abc import Sequence

from store.core.catalog.reads.sources import files_from_below, folder_of, sources_in_folder, sources_of_file
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.ingest.content import Content, Staged
from store.ingest.gather.archived import as_it_came
from store.ingest.gather.libraries import DATABASES, by_product, library_named
from store.ingest.model import ExaminedFile


def with_library_databases(
    repo: Repository, session: Session, files: Sequence[ExaminedFile]
) -> Sequence[ExaminedFile]:
    """Sets `stated` and the real name. After `files` come the archived originals, which keep their names."""
    for root in sorted(filter(None, {_root_of(folder_of(each.incoming.source)) for each in files})):
        from store.ingest.gather.apple_photos import ENDINGS, read_copy_once

        arriving = {each.incoming.source: each for each in files if each.incoming.source.startswith(root)}
        known = _contents(repo, session, root, arriving)
        path = next((root + each for each in DATABASES if root + each in known), None)
        if path is None:
            continue
        parts = tuple(known.get(path + ending) for ending in ENDINGS)
        database = read_copy_once(parts)  # type: ignore[arg-type]  # Every Content is a tuple, so hashable.
        for file in arriving.values():
            if not by_product(file.incoming.source):
                database.describe(file.incoming)
        if any(each.startswith(path) for each in arriving):
            earlier = _originals(repo, session, root)
            for file in earlier:
                name = file.incoming.name
                database.describe(file.incoming)
                file.incoming.name = name
            files = [*files, *(each for each in earlier if each.incoming.stated)]
    return files


@functools.lru_cache(256)
def _root_of(folder: str) -> str | None:
    """Elsewhere in the mount a file must keep the name that it was written under."""
    names = folder.split("/")
    for depth, name in enumerate(names if names[0] == "inbox" else (), 1):
        if (library := library_named(name)) and library.has_database:
            return "/".join(names[:depth]) + "/"
    return None


def _contents(
    repo: Repository, session: Session, root: str, arriving: dict[str, ExaminedFile]
) -> dict[str, Content]:
    """Of the files beside the database and those that arrive, each as it last came."""
    folders = {folder_of(root + each) for each in DATABASES}
    sources = [each for folder in folders for each in sources_in_folder(session, folder)]
    sources.sort(key=lambda each: each.time)
    known: dict[str, Content] = {each.path: Staged(repo.objects.location(each.sha256)) for each in sources}
    return known | {path: each.incoming.content for path, each in arriving.items()}


def _originals(repo: Repository, session: Session, root: str) -> list[ExaminedFile]:
    sources = {
        source.path: source
        for file_id in files_from_below(session, root.rstrip("/"))
        for source in sources_of_file(session, file_id)
        if source.path.startswith(root) and not by_product(source.path)
    }
    return [file for source in sources.values() for file in as_it_came(repo, session, source)]
