"""An archive that was created and never used, as any first command on a new computer leaves one."""

import os
from dataclasses import replace
from pathlib import Path

from store.base import durable
from store.base.errors import SiafsError
from store.base.names import is_litter, is_scratch
from store.core.config.file_types import TEMPLATES
from store.core.config.settings import parse_settings, read_settings
from store.core.creation import default_settings
from store.core.journal.folder import JournalFolder
from store.core.journal.records import SettingsSaved
from store.core.layout import Layout


def holds_nothing(layout: Layout) -> bool:
    """No file, record, setting or hook of the owner's is in it, and nothing is mounted from it."""
    try:
        return (
            _has_default_settings(layout)
            and all(_is_given_or_derived(layout, path) for path in layout.root.iterdir())
            and not any(layout.state.glob("mounts/[!.]*.json"))
            and _records_only_settings(JournalFolder(layout))
        )
    except (SiafsError, OSError):
        return False


def forget_history(layout: Layout) -> None:
    """Cut off at any point, it leaves an archive that still holds nothing."""
    for note in layout.state.iterdir():
        if note.is_file() and note.suffix != ".lock":
            durable.disk.remove(note)
    for path in layout.root.glob(f"{layout.catalog.name}*"):
        durable.disk.remove(path)
    journal = JournalFolder(layout)
    for number in range(journal.newest(), 0, -1):
        durable.disk.remove(journal.path(number))
        durable.disk.sync([journal.path(number).parent])
    durable.discard_folder(layout.cache)
    durable.disk.sync([layout.state, layout.root])


def _has_default_settings(layout: Layout) -> bool:
    settings = read_settings(layout.settings)
    return settings == replace(parse_settings(default_settings(settings.id), ""), format=settings.format)


def _is_given_or_derived(layout: Layout, path: Path) -> bool:
    if path == layout.hooks:
        hooks = (hook for hook in path.iterdir() if not is_litter(hook.name))
        return all(_is_as_shipped(hook, TEMPLATES / "hooks" / hook.name) for hook in hooks)
    if path == layout.extensions:
        return _is_as_shipped(path, TEMPLATES / path.name)
    if path in (layout.objects, layout.staging, layout.quarantine, layout.metadata):
        return all(is_litter(name) for _, _, files in os.walk(path) for name in files)
    return (
        path in (layout.settings, layout.journal, layout.cache, layout.state)
        or path.name in (f"{layout.catalog.name}{ending}" for ending in ("", "-wal", "-shm"))
        or path.name == "lost+found"
        or is_scratch(path.name)
    )


def _is_as_shipped(path: Path, template: Path) -> bool:
    return template.is_file() and path.read_bytes() == template.read_bytes()


def _records_only_settings(journal: JournalFolder) -> bool:
    segments = map(journal.read, range(1, journal.reach() + 1))
    return all(isinstance(record, SettingsSaved) for segment in segments for record in segment.records())
