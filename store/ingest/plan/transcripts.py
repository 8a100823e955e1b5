"""A text file is a sidecar only where there is a scan of its name. Any other is a file in its own right."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from store.base.names import legal_name
from store.core.catalog.reads.working import ROOT
from store.core.config.file_types import SCAN_KINDS, UNKNOWN_KIND, is_text_file
from store.core.journal.records import VersionReread
from store.ingest.model import ExaminedFile
from store.ingest.plan.evidence import Evidence, members_of, pictures_among
from store.ingest.plan.model import Plan
from store.ingest.plan.pairing import sidecar_fit
from store.ingest.plan.regrouping import may_move
from store.ingest.plan.sets import WAITING, find_set
from store.ingest.plan.state.archive import PlannedState
from store.ingest.set_names import SetName, picture_name
from store.library.dates_and_names import filing_of


def as_transcript(state: PlannedState, file: ExaminedFile, name: SetName) -> ExaminedFile | None:
    """The file as a sidecar, if it is a text whose scan the archive has."""
    if file.kind != UNKNOWN_KIND or not is_text_file(file.incoming.name) or file.incoming.options.alone:
        return None
    sidecar = replace(file, kind="sidecar")
    if file.incoming.options.photo_id is not None:
        return None if file.incoming.options.instance else sidecar
    match = find_set(state, sidecar, name)
    if match and pictures_among(members_of(state, match.photo_id)):
        return sidecar
    if (photo_id := _with_working_copy_beside(state, file.incoming.source, name)) is None:
        return None
    options = replace(file.incoming.options, photo_id=photo_id)
    return replace(sidecar, incoming=replace(file.incoming, options=options))


def ready_transcripts(plan: Plan, scan: Evidence, keys: Sequence[str], paths: Iterable[str]) -> None:
    """Texts that came before this scan become sidecars that wait, so that it takes them like any other."""
    state = plan.state
    beside = (each for path in paths for key in keys for each in state.sources_beside(key, path))
    for photo_id in dict.fromkeys(each.photo_id for each in beside) if scan.kind in SCAN_KINDS else ():
        files, photo = state.files_of_photo(photo_id), state.photo(photo_id)
        if len(files) != 1 or files[0].kind != UNKNOWN_KIND or not is_text_file(files[0].name):
            continue
        [text], [file] = members_of(state, photo_id), files
        is_the_owners = photo.published or photo.trashed or photo.title or photo.description
        fits = sidecar_fit(text, [scan], state.file_types, is_sole=False)
        if fits and may_move(state, text) and not (is_the_owners or photo.bookkeeping):
            metadata = state.metadata_of(file.seq).to_json()
            plan.add(VersionReread(photo_id, file.file_id, file.seq, metadata, "sidecar"))
            plan.add(replace(filing_of(photo), bookkeeping=WAITING))


def _with_working_copy_beside(state: PlannedState, source: str, name: SetName) -> int | None:
    """The photo whose scan stands under that name in the folder of unmanaged/ in which the text was saved."""
    area, *folders = source.split("/")[:-1] or [""]
    if area != "unmanaged":
        return None
    parent = ROOT
    for folder in folders:
        if not (found := state.entries_alike(parent, folder)):
            return None
        parent = found[0].entry
    files = (
        each for photo in sorted(state.photos_of_set(name.keys[0])) for each in state.files_of_photo(photo)
    )
    for scan in (each for each in files if each.kind in SCAN_KINDS):
        for copy in state.entries_of_file(scan.file_id):
            if copy.parent == parent and picture_name(legal_name(copy.name)).stems[0] in name.stems:
                return scan.photo_id
    return None
