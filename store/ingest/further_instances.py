"""Adding a file from outside to a photo as a further instance."""

from pathlib import Path

from store.base.errors import ConflictError, InvalidInputError
from store.core.catalog.reads.photos import Version, file_by_id
from store.core.repository import Repository
from store.ingest.gather.walking import file_on_disk
from store.ingest.importing import import_files
from store.ingest.model import IngestOptions
from store.library.instances import instance_type, set_instance_type


def add_instance(repo: Repository, photo_id: int, path: Path, type_name: str) -> Version:
    """The photo keeps its date and description, whatever the file says."""
    if not path.is_file():
        raise InvalidInputError(f"{path}: not a file; check the path")
    options = IngestOptions(photo_id=photo_id, instance=instance_type(type_name))
    outcome, *_ = list(import_files(repo, [file_on_disk(path.absolute(), options)]))
    version = outcome.version
    if version is None:
        raise InvalidInputError(f"{path}: {outcome.reason}")
    if version.photo_id != photo_id:
        raise ConflictError(f"{path}: is archived already as {version.path}, which is another photo")
    with repo.committing() as commit:
        set_instance_type(commit, version.file_id, type_name)
        return file_by_id(commit.session, version.file_id) or version
