"""An import passes over text files, but for those that are named after a scan."""

import functools
import os

from store.base.names import fold, legal_name, split_extension
from store.core.catalog.reads.photos import file_by_id
from store.core.catalog.reads.sources import sources_beside
from store.core.config.file_types import SCAN_KINDS, is_text_file
from store.core.repository import Repository
from store.ingest.set_names import set_name


class Transcripts:
    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._scans_in = functools.lru_cache(4)(self._list_scans)

    def is_one(self, source: str) -> bool:
        """Its scan lies beside it, or was imported from there."""
        folder, _, name = source.rpartition("/")
        if not is_text_file(name) or name.startswith((".", "~")):
            return False
        if fold(split_extension(name)[0]) in self._scans_in(f"{folder}/"):
            return True
        with self._repo.reading() as session:
            earlier = sources_beside(session, set_name(name, self._repo.file_types).keys[0], source)
            files = (file_by_id(session, each.file_id) for each in earlier)
            return any(file and file.kind in SCAN_KINDS for file in files)

    def _list_scans(self, folder: str) -> set[str]:
        """With and without their extensions."""
        file_types = self._repo.file_types
        names = (name for name in os.listdir(folder) if file_types.kind(legal_name(name)) in SCAN_KINDS)
        return {fold(each) for name in names for each in (name, split_extension(name)[0])}
