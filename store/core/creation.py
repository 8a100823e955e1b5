"""Making a new, empty archive."""

import contextlib
import os
import shutil
import uuid
from pathlib import Path

from store.base import durable
from store.base.errors import ConflictError
from store.base.names import is_scratch
from store.core.config.file_types import TEMPLATES
from store.core.config.settings import changed_settings_text
from store.core.layout import FORMAT_VERSION, Layout
from store.core.repository import Repository


def create_archive(root: Path, *, catalog: str | None = None) -> Repository:
    layout = Layout(root.absolute())
    if layout.settings.exists():
        raise ConflictError(f"{root} is an archive already")
    require_empty(root)
    text = default_settings(uuid.uuid4().hex)
    lay_out(layout, changed_settings_text(text, catalog=catalog) if catalog else text)
    repo = Repository(root)
    repo.save_settings()
    return repo


def require_empty(root: Path) -> None:
    """A freshly formatted disk counts as empty."""
    if root.exists() and not root.is_dir():
        raise ConflictError(f"{root} is a file; name a new or empty folder")
    if root.is_dir() and any(not is_scratch(name) and name != "lost+found" for name in os.listdir(root)):
        raise ConflictError(f"{root} is not empty; name a new or empty folder, then `siafs import` into it")


def default_settings(archive_id: str) -> str:
    return (TEMPLATES / "siafs.toml").read_text("utf-8").format(format=FORMAT_VERSION, id=archive_id)


def lay_out(layout: Layout, settings: str) -> None:
    """Create what an archive's folder lacks. siafs.toml comes last, as it makes the folder an archive."""
    durable.make_folders(layout.hooks)
    layout.create_folders()
    for sample in (TEMPLATES / "hooks").glob("*.sample"):
        shutil.copyfile(sample, layout.hooks / sample.name)
        with contextlib.suppress(OSError):  # FAT and some shares keep no modes.
            os.chmod(layout.hooks / sample.name, 0o755)
    if not layout.extensions.exists():
        durable.write_atomically(layout.extensions, [(TEMPLATES / "extensions.txt").read_bytes()])
    durable.write_atomically(layout.settings, [settings.encode()], replace=False)
