"""The index of text as the archive stands. Every reader starts here, so a lost index comes back by itself."""

import logging
from collections.abc import Callable
from typing import TypeVar

from store.core.catalog.reads.objects import head
from store.core.repository import Repository
from store.library.text.index import BrokenIndexError, TextIndex, may_lack_recognised, open_index
from store.library.text.sources import file_state

log = logging.getLogger(__name__)

T = TypeVar("T")

_PATIENCE_SECONDS = 10


def read_index(repo: Repository, read: Callable[[TextIndex], T]) -> T:
    """Raises TextIndexError or OSError only if there is no index to be had."""
    try:
        return _read(repo, read)
    except BrokenIndexError as error:
        log.info("%s", error)
        return _read(repo, read)


def update_index(repo: Repository) -> None:
    read_index(repo, lambda _index: None)


def retry_unread(repo: Repository) -> None:
    """Read the PDFs and transcripts again that could not be read."""

    def doubt(index: TextIndex) -> None:
        with index.changing():
            for sha256, source, _ in index.unread():
                index.note_unread(sha256, source, "")

    read_index(repo, doubt)
    update_index(repo)


def _read(repo: Repository, read: Callable[[TextIndex], T]) -> T:
    with repo.reading() as session:
        newest = head(session)
    with open_index(repo.layout) as index:
        repaired = any(state != file_state(repo, sha256) for sha256, _, state in index.unread())
        if repaired or index.position()[:2] != newest or may_lack_recognised(repo.layout):
            from store.library.text.following import follow_archive

            try:
                follow_archive(repo, index, _PATIENCE_SECONDS)
            except TimeoutError:
                log.warning("the text of new files is still being read, so a search may miss some")
        return read(index)
