"""Filing held files after all."""

from collections.abc import Sequence
from dataclasses import replace

from store.core.catalog.reads.objects import object_by_sha256
from store.core.journal.records import FileHeld
from store.core.repository import Repository
from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.examine.examination import examine_staged
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome
from store.mirrors.verified_read import sound_path


def accept_held(repo: Repository, files: Sequence[FileHeld], options: IngestOptions) -> list[IngestOutcome]:
    """Without a date in `options` they are filed by their own dates, unchecked. The hook is not asked again."""
    options, incoming = (
        replace(options, origin="mount", check_dates=False, only_copy=True, take_purged=True),
        [],
    )
    for held in files:
        with repo.reading() as session:
            stored = object_by_sha256(session, held.sha256)
        own = replace(options, categories=tuple(map(tuple, held.categories)), document_id=held.document)
        name, path = held.source.rpartition("/")[2] or held.name, sound_path(repo, held.sha256)
        content = Staged(str(path), digests=stored and stored.digests)
        incoming.append(IncomingFile(content, name, held.source, held.mtime_ns, own))
    # Their bytes are objects already, and were verified just now.
    return take_in(repo, [replace(file, staged=None) for file in examine_staged(repo, incoming)])
