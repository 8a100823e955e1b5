"""Showing new files to the owner's pre-ingest hook, which may refuse one or make companions for it."""

import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from store.base import durable
from store.base.digests import read_chunks
from store.base.names import is_scratch, legal_name
from store.core.catalog.reads.sources import folder_of
from store.core.hooks import find_hook, run_hook
from store.core.repository import Repository
from store.ingest.content import Staged
from store.ingest.examine.examination import examine_staged
from store.ingest.fetch import with_answers
from store.ingest.model import ExaminedFile, IncomingFile
from store.ingest.plan.sets import find_set
from store.ingest.plan.state.archive import PlannedState
from store.ingest.plan.state.facts import Facts
from store.ingest.set_names import set_name

_Sibling = tuple[str, str]  # Name and kind.


def ask_pre_ingest_hook(
    repo: Repository, batch: Sequence[ExaminedFile], folder: Callable[[], Path]
) -> list[ExaminedFile]:
    """Returns the companions that it made. They lie in `folder`, which must last until they are committed."""
    hook = find_hook(repo, "pre-ingest")
    if hook is None:
        return []
    sets = defaultdict(list)
    for examined in (each for each in batch if each.incoming.version_of is None):
        key = set_name(examined.incoming.name, repo.file_types).keys[0]
        sets[folder_of(examined.incoming.source), key].append(examined)
    companions = []
    for members in sets.values():
        for examined in members:
            if (siblings := _siblings(repo, examined, members)) is not None:
                companions += _ask_about(repo, hook, examined, siblings, folder())
    return companions


def _siblings(repo: Repository, new: ExaminedFile, members: list[ExaminedFile]) -> list[_Sibling] | None:
    """The rest of its set, in this batch and in the archive. None if the file itself is archived already."""
    name = set_name(new.incoming.name, repo.file_types, new.metadata.subject)
    siblings = [(each.incoming.name, each.kind) for each in members if each is not new]

    def in_archive(facts: Facts) -> list[_Sibling] | None:
        state = PlannedState(facts)
        if facts.versions_of_object[new.digests.sha256]:
            return None
        match = None if new.incoming.options.alone else find_set(state, new, name)
        files = state.files_of_photo(match.photo_id) if match else []
        return [(state.original_name(file.file_id), file.kind) for file in files]

    with repo.reading() as session:
        archived = with_answers(session, Facts(time.time_ns(), repo.file_types), in_archive)
    return None if archived is None else siblings + [each for each in archived if each not in siblings]


def _ask_about(
    repo: Repository, hook: Path, examined: ExaminedFile, siblings: list[_Sibling], folder: Path
) -> list[ExaminedFile]:
    incoming = examined.incoming
    own_folder = Path(tempfile.mkdtemp(dir=folder))
    given, made = own_folder / "given" / legal_name(incoming.name), own_folder / "companions"
    given.parent.mkdir()
    made.mkdir()
    with (examined.staged or incoming.content).open() as original, given.open("wb") as copy:
        shutil.copyfileobj(original, copy)  # So that no hook can change what is archived.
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
    options = replace(options, details=(), category_id=None, document_id=None, instance=None)
    beside, files = folder_of(examined.incoming.source), []
    for index, path in enumerate(sorted(folder.glob("*"))):
        if path.is_file() and not path.is_symlink() and path.stat().st_size and not is_scratch(path.name):
            copy = folder.parent / str(index)  # The hook may have linked to a file that lives on and changes.
            durable.disk.write(copy, read_chunks(path), durable.READ_ONLY)
            source = f"{beside}/{path.name}"
            files.append(IncomingFile(Staged(str(copy)), path.name, source, path.stat().st_mtime_ns, options))
    companions = examine_staged(repo, files)
    for companion in companions:
        companion.companion_of = examined
    return companions
