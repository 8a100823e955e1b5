"""The file map: each file's path in the mount, with its size, time and checksums."""

from collections.abc import Iterator
from typing import NamedTuple

from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import Version, versions_of_file
from store.core.catalog.session import Session, in_chunks
from store.core.repository import Repository
from store.derived.metadata_files.columns import spell_time
from store.library.search.queries import Query, find_files


class MappedFile(NamedTuple):
    path: str
    size: int
    modified: str  # UTC.
    crc32: str
    md5: str
    sha256: str


def file_map(repo: Repository, query: str = "", *, every_version: bool = False) -> Iterator[MappedFile]:
    """Paths under by-date/, or with `every_version` under versions/. The checksums are those recorded."""
    return _mapped(repo, find_files(repo, Query(query, with_bookkeeping=True)), every_version)


def checksum_line(checksum: str, path: str) -> str:
    """As `md5sum -c` and `sha256sum -c` read it. No name in the mount has a character that needs escaping."""
    return f"{checksum}  {path}\n"


def _mapped(repo: Repository, files: Iterator[Version], every_version: bool) -> Iterator[MappedFile]:
    for chunk in in_chunks(files):
        with repo.reading() as session:
            if every_version:
                versions = [each for file in chunk for each in versions_of_file(session, file.file_id)]
                rows = [_row(session, each, each.version_path) for each in versions]
            else:
                rows = [_row(session, file, file.path) for file in chunk]
        yield from rows


def _row(session: Session, version: Version, path: str) -> MappedFile:
    stored = object_by_sha256(session, version.sha256)
    assert stored is not None
    return MappedFile(
        path, stored.size, spell_time(version.mtime_ns), stored.crc32, stored.md5, stored.sha256
    )
