"""Removing text from the cache."""

from collections.abc import Collection

from store.core.repository import Repository
from store.library.text import recognised
from store.library.text.current import read_index
from store.library.text.index import TextIndex


def forget_text(repo: Repository, sha256s: Collection[str]) -> None:
    """Leaves no word of these objects in any file of the cache, nor of pages and documents that are gone.

    Call it once the catalog has no version with them. It writes the whole index anew, so give all at once.
    """
    recognised.remove(repo.layout, sha256s)

    def erase(index: TextIndex) -> None:
        with index.changing():
            for sha256 in sha256s:
                for source in ("transcript", "pdf", "ocr"):
                    index.remove(sha256, source)
        index.erase_removed()

    read_index(repo, erase)
