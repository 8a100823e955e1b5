"""siafs doctor"""

import importlib.util
import os
import shutil
import sqlite3
import sys
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import click

from siafs.cli.common import chosen_archive, command
from siafs.cli.output import print_json, say
from siafs.mount import webdav_client
from siafs.mount.diagnosis import diagnose
from siafs.mount.fuse.library import install_advice
from siafs.opening import default_archive, share_warning
from store.base import system
from store.base.errors import SiafsError
from store.base.text.sizes import format_size
from store.core.hooks import Event, find_hook
from store.core.repository import Repository
from store.media.metadata.reading import exiftool_program
from store.media.rendering.video.ffmpeg import ffmpeg_program
from store.mirrors.status import mirror_statuses
from store.mirrors.trial_write import write_problem
from store.safety.parity.program import INSTALL, par2_program

_LOW_SPACE = 1_000_000_000
_FILE_SYSTEM = r"SYSTEM\CurrentControlSet\Control\FileSystem"
_OLDEST_SQLITE = (3, 35)
_EXTRAS = {"s3": "s3fs", "postgres": "psycopg", "cluster": "distributed", "codecs": "imagecodecs"}


class Check(NamedTuple):
    name: str
    state: Literal["ok", "note", "problem"]
    detail: str


@command(example="siafs doctor")
def doctor(as_json: bool) -> None:
    """Check that this computer and the archive are ready, and say what to do if not.

    Exits 1 if there is a problem. To verify the photos themselves, use `siafs fsck`.
    """
    checks = [*_computer(), *_archive(chosen_archive())]
    ready = all(check.state != "problem" for check in checks)
    if as_json:
        print_json({"ok": ready, "checks": [check._asdict() for check in checks]})
    for check in () if as_json else checks:
        say(f"{check.state:<9}{check.name:<11}{check.detail}")
    if not ready:
        raise click.exceptions.Exit(1)


def _computer() -> Iterator[Check]:
    yield Check("Python", "ok", f"{sys.version.split()[0]} on {system.NAME}")
    if sqlite3.sqlite_version_info >= _OLDEST_SQLITE:
        yield Check("SQLite", "ok", sqlite3.sqlite_version)
    else:
        yield Check("SQLite", "problem", f"{sqlite3.sqlite_version} is older than 3.35; use a newer Python")
    fuse = diagnose()
    if fuse.ready:
        yield Check(
            "FUSE", "ok", f"{fuse.detail} is installed; only `siafs mount` shows if mounting is allowed"
        )
    elif webdav_client.is_available():
        yield Check("FUSE", "note", f"not installed, so `siafs mount` uses WebDAV. {install_advice(2)}.")
    else:
        yield Check("FUSE", "problem", fuse.detail)
    for obstacle in webdav_client.obstacles():
        yield Check(
            "WebDAV", "problem" if obstacle.affects_drive and not fuse.ready else "note", obstacle.message
        )
    if system.NAME == "win32" and not system.registry_number(_FILE_SYSTEM, "LongPathsEnabled"):
        cure = rf"reg add HKLM\{_FILE_SYSTEM} /v LongPathsEnabled /t REG_DWORD /d 1 /f"
        yield Check("Paths", "note", f"those over 260 characters fail; as administrator, run `{cure}`")
    exiftool = exiftool_program()
    yield Check(
        "ExifTool", "ok" if exiftool else "note", exiftool or "not on PATH; it would date a few rare formats"
    )
    tesseract = shutil.which("tesseract")
    yield Check("Tesseract", "ok" if tesseract else "note", tesseract or "not on PATH; `siafs ocr` needs it")
    ffmpeg = ffmpeg_program()
    yield Check("FFmpeg", "ok" if ffmpeg else "note", ffmpeg or "not on PATH; thumbnails of videos need it")
    par2 = par2_program()
    yield Check("PAR2", "ok" if par2 else "note", par2 or f"not found; for `siafs parity`, {INSTALL}")
    missing = [extra for extra, module in _EXTRAS.items() if importlib.util.find_spec(module) is None]
    yield Check(
        "Extras",
        "note" if missing else "ok",
        f"not installed: {', '.join(missing)}" if missing else "all installed",
    )


def _archive(root: Path) -> Iterator[Check]:
    if root == default_archive() and not os.path.lexists(root):
        yield Check("Archive", "note", f"{root} will be created on first use")
        return
    try:
        with Repository(root) as repo:
            yield Check("Archive", "ok", f"{repo.root}, format {repo.settings.format}")
            shared = share_warning(repo.catalog.path)
            yield Check("Catalog", "note" if shared else "ok", shared or repo.catalog.label)
            yield from _settings(repo)
            free = shutil.disk_usage(repo.root).free
            if obstacle := repo.layout.unwritable:
                yield Check("Disk", "problem", f"the archive can be read but not changed, as {obstacle}")
            else:
                yield Check("Disk", "ok" if free >= _LOW_SPACE else "problem", f"{format_size(free)} free")
            yield from _mirrors(repo)
    except (SiafsError, OSError) as error:
        yield Check("Archive", "problem", str(error))


def _settings(repo: Repository) -> Iterator[Check]:
    repo.file_types.kind("a.jpg")  # Reads extensions.txt, which raises if it has a mistake.
    for key in repo.settings.unknown_keys:
        yield Check("Settings", "problem", f"siafs.toml: {key} is no setting; check its spelling")
    if repo.settings.parity and not par2_program():
        yield Check("Parity", "problem", f"it is on, but par2 is missing; {INSTALL}")
    active = {find_hook(repo, event) for event in typing.get_args(Event)}
    for path in sorted(repo.layout.hooks.glob("*")):
        if path in active and (path.suffix or system.NAME != "win32"):
            yield Check("Hook", "ok", path.name)
        elif path.stem in typing.get_args(Event):
            rule = (
                "end in .py or .exe" if system.NAME == "win32" else "be executable, and end in nothing or .py"
            )
            yield Check("Hook", "note", f"{path.name} does not run; it must {rule}")


def _mirrors(repo: Repository) -> Iterator[Check]:
    if not repo.settings.mirrors:
        yield Check("Mirror", "note", "there is none; add one with `siafs mirror add NAME FOLDER`")
    for mirror in mirror_statuses(repo):
        if problem := mirror.problem or write_problem(repo, mirror.name):
            is_fault = mirror.reachable and mirror.state != "unchecked"
            yield Check("Mirror", "problem" if is_fault else "note", problem)
        else:
            yield Check("Mirror", "ok", f"{mirror.name} at {mirror.location}")
