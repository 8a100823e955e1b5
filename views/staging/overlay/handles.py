"""An open file in a writable view. The first write copies stored or frozen bytes into a new draft."""

import contextlib
import errno
import os
import time
from collections.abc import Iterator
from typing import NamedTuple

from store.base import durable
from views.nodes import Attributes, Handle, refusal
from views.pread import BINARY, copy_bytes, read_at, write_at
from views.staging.content import Content, Draft, Stored
from views.staging.model import SealReason, StagedEntry
from views.staging.overlay.overlay import Overlay
from views.verified_open import Check, Objects


class _Before(NamedTuple):
    content: Content
    mtime_ns: int
    filed_as: int | None


class StagedHandle(Handle):
    def __init__(
        self,
        overlay: Overlay,
        entry: StagedEntry,
        objects: Objects,
        *,
        writable: bool,
        created: bool = False,
    ) -> None:
        """Call with the overlay's lock held."""
        self._overlay = overlay
        self._entry = entry
        self._objects = objects
        self._writable = writable
        self._created = created
        self._before: _Before | None = None
        self._released = False
        self._descriptor: int | None = None
        self._source: Content = None  # What the descriptor refers to.
        self._check: Check | None = None  # Of the source, if that is an object.
        overlay.opened[entry.id] = entry
        entry.handles += 1
        entry.writers += writable

    def stat(self) -> Attributes:
        return self._entry.attributes()

    def is_being_written(self) -> bool:
        return self._entry.draft is not None or self._entry.writers > self._writable

    def check_readable(self) -> None:
        with self._entry.io:
            self._current()

    def read(self, size: int, offset: int) -> bytes:
        with self._entry.io:
            descriptor = self._current()
            data = b"" if descriptor is None else read_at(descriptor, size, offset)
            self.admit(len(data))
            # An object that was cut, or grew, while open must not pass for another file.
            if self._source and len(data) != max(0, min(size, self._source.size - offset)):
                raise refusal(errno.EIO)
            return data

    def admit(self, length: int) -> None:
        if self._check:
            self._check.admit(length)

    def write(self, data: bytes | memoryview, offset: int) -> int:
        end = offset + len(data)
        if len(data):
            with self._drafting(offset, end) as (draft, descriptor):
                write_at(descriptor, data, offset)
                draft.note_write(offset, end)
        return len(data)

    def truncate(self, size: int) -> None:
        if size < 0 or not self._writable:
            raise refusal(errno.EINVAL if size < 0 else errno.EBADF)
        with self._entry.io:
            if size == 0:
                self._empty()
            elif size != self._entry.size:
                with self._drafting(size, self._entry.size, keep=size) as (draft, descriptor):
                    os.ftruncate(descriptor, size)
                    draft.note_size(size)

    def flush(self) -> None:
        if self._writable:
            with self._entry.io, self._overlay.changing(must_log=True):
                self._close_draft()

    def fsync(self) -> None:
        with self._entry.io:
            if draft := self._entry.draft:
                with contextlib.suppress(FileNotFoundError):  # Checked in meanwhile, and so durable.
                    durable.disk.sync([draft.path])
            self.flush()
        self._overlay.sync_log()

    def release(self) -> None:
        entry, overlay = self._entry, self._overlay
        with entry.io, overlay.changing():
            if self._released:
                return
            self._released = True
            if self._writable:
                entry.writers -= 1
                self._close_draft()
                entry.touched = time.monotonic()
                if entry.draft is None and overlay.entries.get(entry.id) is entry:
                    overlay.keep(entry, touch=False)  # An empty file is final only now.
            if entry.draft and entry.draft.writer is self:
                entry.draft.writer = None
            if self._before and isinstance(self._before.content, Draft):
                self._before.content.pins -= 1
            self._switch(None, None)
            entry.handles -= 1
            if not entry.handles:
                del overlay.opened[entry.id]
                if entry.draft and not entry.draft.frozen and entry.id not in overlay.entries:
                    overlay.discard(entry.draft)

    def abort(self) -> None:
        entry, overlay = self._entry, self._overlay
        with entry.io, overlay.changing():
            entry.displaced_from = None
            if self._released or not overlay.holds(entry):
                pass
            elif self._created:
                overlay.remove(entry)
            elif self._before:
                content, entry.mtime_ns, entry.filed_as = self._before
                entry.content = (content.stored or content) if isinstance(content, Draft) else content
                queued = any(save.content is entry.content for save in overlay.saves.values())
                entry.unsaved = entry.draft is not None and not queued
                overlay.keep(entry)
            elif entry.draft and not entry.draft.closed:  # Changed in place: there is no way back.
                entry.draft.broken = True
            self.release()

    def _close_draft(self) -> None:
        entry, draft = self._entry, self._entry.draft
        if draft is None or draft.closed or (draft.writer is not self and entry.writers > 1):
            return
        draft.closed = True
        if draft.size == 0:
            entry.content, entry.unsaved = None, False
        self._overlay.update(entry)
        if entry.displaced_from and not entry.blank:
            self._overlay.seal(entry, SealReason.REPLACED, path=entry.displaced_from)

    def _empty(self) -> None:
        entry = self._entry
        with self._overlay.changing():
            if self._is_earlier_save():
                self._overlay.seal(entry, SealReason.REPLACED)
            self._replace(None)

    def _is_earlier_save(self) -> bool:
        """Whether the entry holds a finished write of someone else's, which must outlive this one."""
        entry, draft = self._entry, self._entry.draft
        if draft is None or not entry.unsaved or not draft.closed or draft.blank or draft.writer is self:
            return False
        return self._overlay.holds(entry) and not self._overlay.is_scratch(entry)

    @contextlib.contextmanager
    def _drafting(self, start: int, end: int, *, keep: int | None = None) -> Iterator[tuple[Draft, int]]:
        """A draft in which the range may change. Only its first `keep` bytes are needed."""
        if not self._writable:
            raise refusal(errno.EBADF)
        entry = self._entry
        with entry.io:
            draft = self._reuse_draft(start, end) or self._new_draft(keep)
            descriptor = self._descriptor if self._source is draft else self._current()
            assert descriptor is not None
            try:
                yield draft, descriptor
            except OSError:
                draft.size, draft.broken = os.fstat(descriptor).st_size, True
                raise
            finally:
                entry.mtime_ns = time.time_ns()
                entry.touched = self._overlay.activity[entry.area] = time.monotonic()

    def _reuse_draft(self, start: int, end: int) -> Draft | None:
        entry = self._entry
        with self._overlay.lock:
            draft = entry.draft
            if draft is None or draft.frozen:
                return None
            if draft.closed:
                with self._overlay.changing():
                    if draft.has_data(start, end) and not draft.cut_off and self._is_earlier_save():
                        self._overlay.seal(entry, SealReason.PATCHED)
                        return None
                    draft.closed = draft.suspect = False
                    self._overlay.update(entry)
            draft.writer, entry.touched = self, time.monotonic()
            return draft

    def _new_draft(self, keep: int | None) -> Draft:
        entry = self._entry
        source = self._current()
        size = entry.size if keep is None else min(keep, entry.size)
        if size:  # Damage must not pass into a new version, where no check could find it.
            self.admit(entry.size)
        draft = Draft(self._overlay.home.new_draft(), writer=self)
        descriptor = os.open(draft.path, os.O_RDWR | os.O_CREAT | os.O_EXCL | BINARY, 0o666)
        try:
            if entry.blank:
                os.ftruncate(descriptor, size)
                draft.note_size(size)
            elif source is not None:
                copy_bytes(source, descriptor, size)
                draft.size = size
        except BaseException:
            os.close(descriptor)
            durable.discard(draft.path)
            raise
        self._switch(draft, descriptor)
        with self._overlay.changing():
            self._overlay.drafts.add(draft)
            self._replace(draft)
        return draft

    def _replace(self, draft: Draft | None) -> None:
        entry, overlay = self._entry, self._overlay
        linked = overlay.holds(entry)  # First, because looking refreshes an unchanged entry from its row.
        old = entry.draft
        if self._before is None and not (old and old.writer is self):
            self._before = _Before(entry.content, entry.mtime_ns, entry.filed_as)
            if old:
                old.pins += 1
        entry.content, entry.unsaved, entry.rewritten = draft, draft is not None, True
        entry.mtime_ns, entry.filed_as = time.time_ns(), None
        entry.recovered = entry.fleeting = False
        if linked:
            overlay.keep(entry)

    def _current(self) -> int | None:
        """A descriptor of the entry's present content, or None if it is empty."""
        if self._released:
            raise refusal(errno.EBADF)
        with self._overlay.lock:  # So that a draft is not deleted between the look and the open.
            content = self._entry.content
            if isinstance(content, Draft) and content is not self._source:
                access = os.O_RDWR if self._writable and not content.frozen else os.O_RDONLY
                self._switch(content, os.open(content.path, access | BINARY))
        if content is None:
            self._switch(None, None)
        elif isinstance(content, Stored) and content != self._source:
            self._switch(content, *self._objects.open(*content))
        return self._descriptor

    def _switch(self, source: Content, descriptor: int | None, check: Check | None = None) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._source, self._descriptor, self._check = source, descriptor, check
