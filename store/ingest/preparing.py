"""The slow part of taking files in, done before any lock is taken: hashing, reading, and the hook."""

import shutil
import tempfile
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from store.base import durable
from store.base.digests import digests_of, read_chunks
from store.base.names import is_scratch, legal_name
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import files_of_photo, metadata_of, original_name, versions_of_object
from store.core.catalog.reads.sources import folder_of
from store.core.hooks import find_hook, run_hook
from store.core.repository import Repository
from store.ingest.model import ExaminedFile, IncomingFile
from store.ingest.set_names import set_name
from store.ingest.sets import find_set
from store.media.metadata.model import Metadata
from store.media.metadata.reading import read_metadata

_MTIME_LIMIT_NS = 2**63 - 1

_Sibling = tuple[str, str]  # Name and kind.


def examine(repo: Repository, files: Sequence[IncomingFile]) -> list[ExaminedFile]:
    """Hash and read files."""
    batch, unread, file_types = [], [], repo.file_types
    with repo.reading() as session:
        for file in files:
            file.mtime_ns = max(-_MTIME_LIMIT_NS, min(file.mtime_ns, _MTIME_LIMIT_NS))
            digests = file.digests or digests_of(read_chunks(file.path))
            examined = ExaminedFile(file, digests, Metadata(), file_types.kind(legal_name(file.name)))
            batch.append(examined)
            is_stored = object_by_sha256(session, digests.sha256) is not None
            if is_stored and (known := versions_of_object(session, digests.sha256)):
                examined.metadata = metadata_of(session, known[0].seq)
                file.sound = file.sound or repo.objects.is_sound(digests.sha256, digests.xxh3)
                examined.heals = not file.sound
            else:
                unread.append(examined)
    if unread:
        paths = [each.incoming.path for each in unread]
        found = read_metadata(paths, use_exiftool=repo.settings.use_exiftool)
        for examined, metadata in zip(unread, found, strict=True):
            examined.metadata = metadata
    return batch


def ask_pre_ingest_hook(
    repo: Repository, batch: Sequence[ExaminedFile], folder: Path, stop: threading.Event | None
) -> list[ExaminedFile]:
    """Show new files to the pre-ingest hook, and return the companions that it made in `folder`."""
    hook = find_hook(repo, "pre-ingest")
    if hook is None:
        return []
    sets = defaultdict(list)
    for examined in batch:
        key = set_name(examined.incoming.name, repo.file_types).keys[0]
        sets[folder_of(examined.incoming.source), key].append(examined)
    companions = []
    for members in sets.values():
        for examined in members:
            if not (stop and stop.is_set()) and (siblings := _siblings(repo, examined, members)) is not None:
                companions += _ask_about(repo, hook, examined, siblings, folder)
    return companions


def _siblings(repo: Repository, new: ExaminedFile, members: list[ExaminedFile]) -> list[_Sibling] | None:
    """The rest of its set, in this batch and in the archive. None if the file itself is archived already."""
    name = set_name(new.incoming.name, repo.file_types, new.metadata.subject)
    siblings = [(each.incoming.name, each.kind) for each in members if each is not new]
    with repo.reading() as session:
        if versions_of_object(session, new.digests.sha256):
            return None
        match = None if new.incoming.options.alone else find_set(session, new, name)
        files = files_of_photo(session, match.photo_id) if match else []
        archived = [(original_name(session, file.file_id), file.kind) for file in files]
    return siblings + [each for each in archived if each not in siblings]


def _ask_about(
    repo: Repository, hook: Path, examined: ExaminedFile, siblings: list[_Sibling], folder: Path
) -> list[ExaminedFile]:
    incoming = examined.incoming
    own_folder = Path(tempfile.mkdtemp(dir=folder))
    given, made = own_folder / "given" / legal_name(incoming.name), own_folder / "companions"
    given.parent.mkdir()
    made.mkdir()
    shutil.copyfile(incoming.path, given)  # A copy, so that no hook can change what is archived.
    details = {
        "path": str(given),
        "name": incoming.name,
        "source": incoming.source,
        "origin": incoming.options.origin,
        "kind": examined.kind,
        "sha256": examined.digests.sha256,
        "size": examined.digests.size,
        "metadata": examined.metadata.to_json(),
        "siblings": [{"name": name, "kind": kind} for name, kind in siblings],
        "companions": str(made),
    }
    result = run_hook(repo, hook, "pre-ingest", details)
    durable.discard(given)
    if result.status is None or result.status < 0:
        examined.warnings.append(f"the pre-ingest hook failed: {result.message}")
    elif result.status > 0:
        examined.refusal = f"the pre-ingest hook refused it: {result.message}"
    return _companions(repo, examined, made) if result.status == 0 else []


def _companions(repo: Repository, examined: ExaminedFile, folder: Path) -> list[ExaminedFile]:
    options = replace(examined.incoming.options, origin="hook", working_copy=True, check_dates=False)
    options = replace(options, then=None, category_id=None, document_id=None, instance=None)
    beside, files = folder_of(examined.incoming.source), []
    for index, path in enumerate(sorted(folder.glob("*"))):
        if path.is_file() and not path.is_symlink() and path.stat().st_size and not is_scratch(path.name):
            copy = folder.parent / str(index)  # The hook may have linked to a file that lives on and changes.
            durable.disk.write(copy, read_chunks(path), durable.READ_ONLY)
            source = f"{beside}/{path.name}"
            files.append(IncomingFile(copy, path.name, source, path.stat().st_mtime_ns, options))
    companions = examine(repo, files)
    for companion in companions:
        companion.companion_of = examined
    return companions
