"""A mirror, opened read-only without its archive. Its journal is copied to the user's cache, and replayed there."""

import contextlib
import hashlib
import json
import logging
import os
import time
from dataclasses import replace
from pathlib import Path

from store.base import durable, system
from store.base.errors import DamageError, NotAnArchiveError, SiafsError
from store.base.locks import ArchiveLock
from store.base.progress import Progress
from store.core.catalog.reads.objects import saved_settings
from store.core.config.settings import Settings, parse_settings
from store.core.journal.segments import Segment
from store.core.layout import MIRROR_NOTE, Layout
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.encryption.keys import given_key
from store.mirrors.marker import Marker, sound_marker
from store.mirrors.opening import is_url, open_store, require_ours, require_right_key
from store.mirrors.segments import journal_owner, newest_segment, sound_segment

log = logging.getLogger(__name__)

_LOOK_SECONDS = 5  # Between two looks for new commits.
_OBSTACLE = "it is a mirror; change its archive instead, or make one from it with `siafs restore`"


def open_in_place(location: str, progress: Progress | None = None) -> "MirrorRepository":
    store = open_store(location if is_url(location) else os.path.abspath(location), key=given_key(None))
    require_right_key(store)
    marker = sound_marker(store) or Marker(journal_owner(store) or "", 1)
    if not marker.id.replace("-", "").isalnum():  # It becomes part of a folder's name.
        raise NotAnArchiveError(f"{location} is neither a siafs archive nor a mirror; check the address")
    require_ours(marker, marker.id, location)
    return MirrorRepository(store, marker.id, progress)


class MirrorRepository(Repository):
    """Its root is the folder in the cache, and it has no mirrors, so nothing that writes can find the store."""

    def __init__(self, store: Backend, archive_id: str, progress: Progress | None = None) -> None:
        self._store, self.id = store, archive_id
        self._looked = 0.0
        self._saved = Settings(1, archive_id)
        place = hashlib.sha256(os.fsencode(f"{store.location}{store.key_file or ''}")).hexdigest()[:16]
        self.layout = Layout(system.cache_folder() / f"mirror-{archive_id}-{place}", unwritable=_OBSTACLE)
        self.layout.objects = store.path("objects") or self.layout.objects
        self._make_folder()
        self._fetching = ArchiveLock(self.layout.state / "fetch.lock")
        super().__init__(self.layout.root, progress=progress, layout=self.layout)
        self.backing = store
        self.label = store.location

    @property
    def settings(self) -> Settings:
        return replace(self._saved, mirrors={}, catalog=None, scrub=False, parity=0, unknown_keys=())

    def head(self) -> int:
        if time.monotonic() - self._looked > _LOOK_SECONDS:
            self._looked = time.monotonic()
            try:
                if newest_segment(self._store) > self._applied():
                    self.catch_up()
            except (SiafsError, OSError) as error:  # What was read so far can still be browsed.
                log.info("%s", error)
        return super().head()

    def catch_up(self, progress: Progress | None = None) -> None:
        self._make_folder()  # A purge on this computer removes it.
        with self._fetching.held():
            self._fetch(progress)
            super().catch_up(progress)
        self._looked = time.monotonic()
        with self.reading() as session, contextlib.suppress(SiafsError):
            self._saved = parse_settings(saved_settings(session).get("siafs.toml", ""), "siafs.toml")

    def _make_folder(self) -> None:
        self.layout.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.layout.create_folders()
        for path, text in (
            (self.layout.root / MIRROR_NOTE, self._store.location),
            (self.layout.settings, f"format = 1\nid = {json.dumps(self.id)}\n"),
        ):
            if not path.exists():
                durable.write_atomically(path, [os.fsencode(text)])

    def _fetch(self, progress: Progress | None) -> None:
        newest = self._needed(max(newest_segment(self._store), 1))
        if have := self.journal.newest():
            ours, theirs = self.journal.sound(have), sound_segment(self._store, have)
            if not (ours and theirs and ours.checksum == theirs.checksum and ours.purge == newest.purge):
                self._forget()
                have = 0
        for number in range(max(have + 1, newest.purge), newest.number + 1):
            is_needed = number >= newest.generation
            if segment := self._needed(number) if is_needed else sound_segment(self._store, number):
                _keep(self.journal.path(number), segment)
            if progress:
                progress(number, newest.number)

    def _needed(self, number: int) -> Segment:
        if segment := sound_segment(self._store, number):
            return segment
        raise DamageError(
            f"{self._store.location}: journal segment {number} is missing or damaged; "
            "`siafs restore` can take it from another mirror"
        )

    def _forget(self) -> None:
        """After a purge, or when another copy has taken the mirror's place."""
        self.catalog.delete_file()
        for folder in (self.layout.cache, self.layout.journal, self.layout.workspaces):
            durable.discard_folder(folder)
        self.layout.create_folders()


def _keep(path: Path, segment: Segment) -> None:
    """Not synced: a torn newest one makes the next look start afresh."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".part")
    partial.write_bytes(segment.data)
    partial.replace(path)
