"""Taking an archived file through the plan again, as a list or a database that describes it has come after it."""

from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import metadata_of, versions_of_object
from store.core.catalog.reads.sources import Source
from store.core.catalog.session import Session
from store.core.repository import Repository
from store.ingest.content import Staged
from store.ingest.model import ExaminedFile, IncomingFile, IngestOptions


def as_it_came(repo: Repository, session: Session, source: Source) -> list[ExaminedFile]:
    """Empty if the archive does not have it any more."""
    stored, versions = object_by_sha256(session, source.sha256), versions_of_object(session, source.sha256)
    if not (stored and versions):
        return []
    version, name = versions[0], source.path.rpartition("/")[2]
    content = Staged(repo.objects.location(source.sha256), digests=stored.digests)
    incoming = IncomingFile(content, name, source.path, version.mtime_ns, IngestOptions(version.origin))
    return [ExaminedFile(incoming, stored.digests, metadata_of(session, version.seq), version.kind)]
