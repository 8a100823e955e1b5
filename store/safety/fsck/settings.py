"""siafs.toml is there and is this archive's. Nothing opens without it, so this check comes before a run."""

import contextlib
import os
from pathlib import Path

from store.base import durable
from store.base.errors import SiafsError, raise_if_out_of_resources
from store.base.text.decoding import read_text
from store.core.catalog.database import Catalog, CatalogError
from store.core.config.settings import parse_settings, read_settings
from store.core.config.snapshot import own_settings
from store.core.creation import default_settings
from store.core.journal.records import SettingsSaved
from store.core.layout import Layout
from store.mirrors.folder import FolderBackend
from store.mirrors.segments import journal_owner, newest_segment, sound_segment
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.repairs.outcomes import Outcomes


def check_settings(root: Path, *, repair: bool) -> Finding | None:
    """A mistake in a line is not damage: opening the archive names it, for the owner to correct."""
    layout, store = Layout(root.absolute()), FolderBackend(root.absolute())
    archive_id = journal_owner(store) if layout.was_archive() else None
    if archive_id is None or (fault := _fault(layout, archive_id)) is None:
        return None
    finding = Finding(Code.SETTINGS_DAMAGED, ARCHIVE, fault, paths=(layout.settings.name,))
    outcomes = Outcomes()
    if repair:
        with outcomes.attempt(finding):
            saved = _usable(own_settings(layout), archive_id) or _last_saved(store, archive_id)
            if os.path.lexists(layout.settings):
                store.quarantine(layout.settings.name)
            durable.write_atomically(layout.settings, [(saved or default_settings(archive_id)).encode()])
            origin = "from the journal" if saved else "with the defaults, so add your mirrors again"
            outcomes.record(finding, f"repaired {origin}", repaired=_fault(layout, archive_id) is None)
    return outcomes.of(finding)


def _fault(layout: Layout, archive_id: str) -> str | None:
    if not layout.settings.is_file():
        return "the settings are missing"
    try:
        if read_settings(layout.settings).id == archive_id or _catalog_owner(layout) != archive_id:
            return None
        return "its id is not that of the journal and the catalog"
    except SiafsError as error:
        raise_if_out_of_resources(error)
    try:
        names_archive = archive_id in read_text(layout.settings)
    except SiafsError as error:
        raise_if_out_of_resources(error)
        names_archive = False
    if names_archive or not os.access(layout.settings, os.R_OK):
        return None
    return "the settings are empty or unreadable"


def _catalog_owner(layout: Layout) -> str | None:
    with contextlib.suppress(CatalogError), contextlib.closing(Catalog(layout.catalog)) as catalog:
        identity = catalog.identity()
        return identity[0] if identity else None
    return None


def _last_saved(store: FolderBackend, archive_id: str) -> str | None:
    """A mount may have saved the file while it was damaged, so the newest is not always usable."""
    for number in range(newest_segment(store), 0, -1):
        segment = sound_segment(store, number)
        for record in segment.records() if segment and b"siafs.toml" in segment.data else ():
            if isinstance(record, SettingsSaved) and (text := _usable(record.files, archive_id)):
                return text
    return None


def _usable(files: dict[str, str], archive_id: str) -> str | None:
    with contextlib.suppress(SiafsError):
        if parse_settings(text := files.get("siafs.toml", ""), "siafs.toml").id == archive_id:
            return text
    return None
