"""Putting back the owner's settings. Whoever can write to a backup must not get to run a program here."""

import re
from collections.abc import Sequence

from store.base import durable
from store.base.errors import SiafsError
from store.base.names import fold, join_within_limit, legal_name, to_bytes
from store.core.config.settings import changed_settings_text, parse_settings
from store.core.creation import default_settings, lay_out
from store.core.layout import Layout

DISABLED = ".disabled"

_HOOK = re.compile(r"hooks/([^/\\]+)")
_EXIFTOOL = re.compile(r"(?im)^\s*[\"']?exiftool[\"']?\s*=")


def restore_settings(
    layout: Layout, archive_id: str, saved: Sequence[dict[str, str]], *, keep_mirrors: bool
) -> list[str]:
    """`saved` is oldest first. Returns a line for each thing that did not come back as it was."""
    files = saved[-1] if saved else {}
    durable.make_folders(layout.hooks)
    notes = _restore_hooks(layout, files)
    if "extensions.txt" in files:
        durable.write_atomically(layout.extensions, [to_bytes(files["extensions.txt"])])
    text, changes = _usable_settings(archive_id, saved, keep_mirrors)
    if layout.settings.exists():
        durable.write_atomically(layout.settings, [text.encode()])
    else:
        lay_out(layout, text)
    return notes + changes


def _restore_hooks(layout: Layout, files: dict[str, str]) -> list[str]:
    notes = []
    taken: set[str] = set()
    for path in sorted(files.keys() - {"siafs.toml", "extensions.txt"}):
        match = _HOOK.fullmatch(path)
        if match is None:
            notes.append(f"the saved settings name {path!r}, which is no settings file; it was left out")
            continue
        name = join_within_limit(legal_name(match[1]).removesuffix(DISABLED), DISABLED)
        if fold(name) in taken:
            name = join_within_limit(f"{len(taken)}-{name}", DISABLED)
        taken.add(fold(name))
        durable.write_atomically(layout.hooks / name, [to_bytes(files[path])], mode=0o644)
        if not path.endswith(DISABLED):
            notes.append(
                f"{path} is disabled; read hooks/{name}, then rename it and make it executable to use it"
            )
    return notes


def _usable_settings(
    archive_id: str, saved: Sequence[dict[str, str]], keep_mirrors: bool
) -> tuple[str, list[str]]:
    """A mount may have saved siafs.toml while it had a mistake in it."""
    notes: list[str] = []
    for files in reversed(saved):
        try:
            text, changes = _disarmed(files.get("siafs.toml", ""), archive_id, keep_mirrors)
            return text, notes + changes
        except (SiafsError, ValueError):
            notes = ["the newest saved siafs.toml cannot be read, so earlier settings were used; check them"]
    return default_settings(archive_id), notes


def _disarmed(text: str, archive_id: str, keep_mirrors: bool) -> tuple[str, list[str]]:
    settings, notes = parse_settings(text, "siafs.toml"), []
    if settings.id != archive_id:
        text = changed_settings_text(text, id=archive_id)
    if settings.catalog:
        text = changed_settings_text(text, catalog=None)
        notes.append(
            f"the catalog is in catalog.db, no longer in {settings.catalog}; see `catalog` in siafs.toml"
        )
    if settings.exiftool and _EXIFTOOL.search(text):
        text = changed_settings_text(text, exiftool=False)
        notes.append("`exiftool` runs a program, so it is off; see siafs.toml")
    if settings.mirrors and not keep_mirrors:
        text = changed_settings_text(text, mirrors={})
    result = parse_settings(text, "siafs.toml")
    if result.catalog or result.id != archive_id or (result.mirrors and not keep_mirrors):
        raise ValueError("a key is given in two spellings")
    text.encode()  # Refuses lone surrogates.
    return text, notes
