"""Bringing iCloud's CSV files and their pictures together, whichever come first."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from store.base.names import fold
from store.core.catalog.reads.listed import LIST_KEY, sources_with_keys
from store.core.catalog.reads.sources import folder_of
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.ingest.content import Content, Staged
from store.ingest.gather import icloud
from store.ingest.gather.archived import as_it_came
from store.ingest.gather.clutter import ICLOUD_LIST, bookkeeping
from store.ingest.model import ExaminedFile
from store.ingest.set_names import set_name

LARGEST_LIST = 16 * 2**20


def with_icloud_lists(
    repo: Repository, session: Session, files: Sequence[ExaminedFile]
) -> list[ExaminedFile]:
    """Sets `stated`. After `files` come the archived pictures that a list among them names."""
    arriving = {}
    for file in filter(_is_list, files):
        source = file.incoming.source
        arriving[source] = _read(file.staged or file.incoming.content, file.digests.sha256, source)
        file.warnings += [each for each in arriving[source].problems if each not in file.warnings]
    files = [*files, *_archived_pictures(repo, session, arriving)]
    stored = {each.path: each.sha256 for each in sources_with_keys(session, [LIST_KEY])}
    alike = defaultdict(list)  # Lists that describe the same folders. An export has hundreds.
    for source in sorted(stored.keys() | arriving.keys()):
        alike[folder_of(source), icloud.is_details(source)].append(source)

    @functools.cache
    def lists_for(folder: str) -> list[icloud.ICloudList]:
        return [
            arriving.get(source)
            or _read(Staged(repo.objects.location(stored[source])), stored[source], source)
            for sources in alike.values()
            if icloud.describes(sources[0], f"{folder}/")
            for source in sources
        ]

    by_folder = functools.cache(icloud.stated_by_folder)
    for incoming in (file.incoming for file in files if file.incoming.version_of is None):
        folder = folder_of(incoming.source)
        if lists_for(folder) or by_folder(folder):
            rows = [by_folder(folder), *(each.rows.get(fold(incoming.name)) for each in lists_for(folder))]
            if any(rows) and not bookkeeping(incoming.source):
                incoming.stated = icloud.combined(filter(None, rows))
    return files


def _is_list(file: ExaminedFile) -> bool:
    source = file.incoming.source
    return source[-4:].lower() == ".csv" and bookkeeping(source) == ICLOUD_LIST


def _archived_pictures(
    repo: Repository, session: Session, lists: dict[str, icloud.ICloudList]
) -> Iterator[ExaminedFile]:
    met = set()
    for list_source, listed in lists.items():
        for source in sources_with_keys(
            session, {set_name(each, repo.file_types).keys[0] for each in listed.names}
        ):
            name = source.path.rpartition("/")[2]
            if (
                source in met
                or fold(name) not in listed.rows
                or not icloud.describes(list_source, source.path)
            ):
                continue
            met.add(source)
            yield from as_it_came(repo, session, source)


_recent: dict[tuple[str, str], icloud.ICloudList] = {}


def _read(content: Content, sha256: str, source: str) -> icloud.ICloudList:
    """Every batch of an export asks for the same lists."""
    if found := _recent.get((sha256, source)):
        return found
    try:
        with content.open() as file:
            data = file.read(LARGEST_LIST + 1)
    except OSError as error:
        return icloud.ICloudList(problems=[f"it cannot be read: {error.strerror}"])
    if len(data) > LARGEST_LIST:
        return icloud.ICloudList(
            problems=[f"it is kept, but a list over {LARGEST_LIST // 2**20} MiB is not read"]
        )
    if sum(len(each.rows) for each in list(_recent.values())) > 100_000:
        _recent.clear()
    found = _recent[sha256, source] = icloud.read_list(data, source)
    return found
