"""An open file in a writable view.

A handle changes bytes only in an open draft (see `DraftState`). What a write does first depends on what it finds:

    an open draft                  nothing
    a closed draft                 reopen it; but queue it first if it overwrites another's finished write
    a frozen draft, or an object   copy it into a new draft
"""

import contextlib
import errno
import os
import time
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from store.base import durable
from store.base.digests import CHUNK_SIZE
from store.base.pread import read_at, write_at
from views.nodes import Attributes, Handle, refusal
from views.staging.content import Content, Draft, DraftState, Stored
from views.staging.model import SealReason, StagedEntry
from views.staging.overlay.overlay import Overlay
from views.verified_open import Objects, OpenObject


class Mode(Enum):
    """A handle starts in one of the first three, and ends in the last."""

    READING = auto()
    CHANGING = auto()  # `abort` brings back what the file held.
    CREATING = auto()  # `abort` removes the file.
    RELEASED = auto()


class _Replaced(NamedTuple):
    content: Content
    mtime_ns: int
    filed_as: int | None


class _OpenDraft(NamedTuple):
    descriptor: int

    def read(self, size: int, offset: int) -> bytes:
        return read_at(self.descriptor, size, offset)

    def close(self) -> None:
        os.close(self.descriptor)


class _OpenContent(NamedTuple):
    content: Draft | Stored
    file: _OpenDraft | OpenObject


class StagedHandle(Handle):
    def __init__(self, overlay: Overlay, entry: StagedEntry, objects: Objects, mode: Mode) -> None:
        """Call with the overlay's lock held."""
        self._overlay, self._entry, self._objects, self._mode = overlay, entry, objects, mode
        self._replaced: _Replaced | None = None  # For `abort`.
        self._open: _OpenContent | None = None  # Follows the entry's content, which others may replace.
        overlay.opened[entry.id] = entry
        entry.handles += 1
        entry.writers += self._is_writer

    @property
    def _is_writer(self) -> bool:
        return self._mode in (Mode.CHANGING, Mode.CREATING)

    def stat(self) -> Attributes:
        return self._entry.attributes()

    def is_being_written(self) -> bool:
        return self._entry.draft is not None or self._entry.writers > self._is_writer

    def read(self, size: int, offset: int) -> bytes:
        with self._entry.io:
            if (source := self.open_content()) is None:
                return b""
            data = source.file.read(size, offset)
            # A draft that was cut, or grew, while open must not pass for another file.
            if len(data) != max(0, min(size, source.content.size - offset)):
                raise refusal(errno.EIO)
            return data

    def write(self, data: bytes | memoryview, offset: int) -> int:
        end = offset + len(data)
        if len(data):
            with self._writing(offset, end) as (draft, descriptor):
                write_at(descriptor, data, offset)
                draft.note_write(offset, end)
        return len(data)

    def truncate(self, size: int) -> None:
        if size < 0 or not self._is_writer:
            raise refusal(errno.EINVAL if size < 0 else errno.EBADF)
        with self._entry.io:
            if size == 0:
                with self._overlay.changing():
                    self._queue_finished_write(SealReason.REPLACED)
                    self._replace_content(None)
            elif size != self._entry.size:
                with self._writing(size, self._entry.size, keep=size) as (draft, descriptor):
                    os.ftruncate(descriptor, size)
                    draft.note_size(size)

    def flush(self) -> None:
        if self._is_writer:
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
            if self._mode is Mode.RELEASED:
                return
            was_writer, self._mode = self._is_writer, Mode.RELEASED
            if was_writer:
                entry.writers -= 1
                self._close_draft()
                entry.touched = time.monotonic()
                if entry.draft is None and overlay.entries.get(entry.id) is entry:
                    overlay.keep(entry, touch=False)  # An empty file is final only now.
            if entry.draft and entry.draft.writer is self:
                entry.draft.writer = None
            if self._replaced and isinstance(self._replaced.content, Draft):
                self._replaced.content.pins -= 1
            self._switch_to(None)
            entry.handles -= 1
            if not entry.handles:
                del overlay.opened[entry.id]
                if entry.draft and not entry.draft.frozen and entry.id not in overlay.entries:
                    overlay.discard(entry.draft)

    def abort(self) -> None:
        entry, overlay = self._entry, self._overlay
        with entry.io, overlay.changing():
            entry.displaced_from = None
            if self._mode is not Mode.RELEASED and overlay.holds(entry):
                self._undo()
            self.release()

    def _undo(self) -> None:
        entry, overlay = self._entry, self._overlay
        if self._mode is Mode.CREATING:
            overlay.remove(entry)
        elif self._replaced:
            overlay.cancel_draft(entry)
            content, entry.mtime_ns, entry.filed_as = self._replaced
            entry.content = (content.stored or content) if isinstance(content, Draft) else content
            entry.unsaved = entry.draft is not None and not overlay.is_queued(entry.content)
            overlay.keep(entry)
        elif entry.draft:  # Changed in place: there is no way back.
            entry.draft.abandon()

    def _close_draft(self) -> None:
        entry, draft = self._entry, self._entry.draft
        if draft is None or draft.closed or (draft.writer is not self and entry.writers > 1):
            return
        draft.close()
        if draft.size == 0:
            entry.content, entry.unsaved = None, False
        self._overlay.update(entry)
        if entry.displaced_from and not entry.blank:
            self._overlay.seal(entry, SealReason.REPLACED, path=entry.displaced_from)

    def _queue_finished_write(self, reason: SealReason) -> None:
        """A finished write of someone else's must outlive this one. That freezes its draft."""
        entry, draft, overlay = self._entry, self._entry.draft, self._overlay
        finished = draft and draft.closed and not draft.blank and draft.writer is not self
        if finished and entry.unsaved and overlay.holds(entry) and not overlay.is_scratch(entry):
            overlay.seal(entry, reason)

    @contextlib.contextmanager
    def _writing(self, start: int, end: int, *, keep: int | None = None) -> Iterator[tuple[Draft, int]]:
        """An open draft in which the range may change. Only its first `keep` bytes are needed."""
        if not self._is_writer:
            raise refusal(errno.EBADF)
        entry = self._entry
        with entry.io:
            draft = self._reopen_draft(start, end) or self._copy_to_new_draft(keep)
            target = self._open if self._open and self._open.content is draft else self.open_content()
            assert target is not None and isinstance(target.file, _OpenDraft)
            try:
                yield draft, target.file.descriptor
            except OSError:
                draft.note_failure(os.fstat(target.file.descriptor).st_size)
                raise
            finally:
                entry.mtime_ns = time.time_ns()
                entry.touched = self._overlay.activity[entry.area] = time.monotonic()

    def _reopen_draft(self, start: int, end: int) -> Draft | None:
        """None if the entry has no draft that may be changed in place."""
        entry = self._entry
        with self._overlay.lock:
            draft = entry.draft
            if draft and draft.state is DraftState.CLOSED:
                with self._overlay.changing():
                    if draft.has_data(start, end) and not draft.cut_off:
                        self._queue_finished_write(SealReason.PATCHED)
                    if not draft.frozen:
                        draft.state = DraftState.OPEN
                        self._overlay.update(entry)
            if draft is None or draft.frozen:
                return None
            draft.writer, entry.touched = self, time.monotonic()
            return draft

    def _copy_to_new_draft(self, keep: int | None) -> Draft:
        entry, source = self._entry, self.open_content()
        size = entry.size if keep is None else min(keep, entry.size)
        draft = Draft(self._overlay.directory.new_draft(entry.name), writer=self)
        descriptor = durable.open_file(draft.path, os.O_RDWR | os.O_CREAT | os.O_EXCL)
        try:
            if entry.blank:
                os.ftruncate(descriptor, size)
                draft.note_size(size)
            elif source:
                _copy_bytes(source, descriptor, size)
                draft.size = size
        except BaseException:
            os.close(descriptor)
            durable.discard(draft.path)
            raise
        self._switch_to(_OpenContent(draft, _OpenDraft(descriptor)))
        with self._overlay.changing():
            self._overlay.drafts.add(draft)
            self._replace_content(draft)
        return draft

    def _replace_content(self, draft: Draft | None) -> None:
        entry, overlay = self._entry, self._overlay
        has_name = overlay.holds(entry)  # First, because looking refreshes an unchanged entry from its row.
        old = entry.draft
        if self._replaced is None and not (old and old.writer is self):
            self._replaced = _Replaced(entry.content, entry.mtime_ns, entry.filed_as)
            if old:
                old.pins += 1
        overlay.cancel_draft(entry)
        entry.rewrite(draft)
        if has_name:
            overlay.keep(entry)
        else:
            overlay.cancel_draft(entry)

    def open_content(self) -> _OpenContent | None:
        """The entry's present content, or None if it is empty."""
        if self._mode is Mode.RELEASED:
            raise refusal(errno.EBADF)
        opened = self._open and self._open.content
        with self._overlay.lock:  # So that a draft is not deleted between the look and the open.
            content = self._entry.content
            if isinstance(content, Draft) and content is not opened:
                access = os.O_RDWR if self._is_writer and not content.frozen else os.O_RDONLY
                descriptor = durable.open_file(content.path, access)
                self._switch_to(_OpenContent(content, _OpenDraft(descriptor)))
        if not isinstance(content, Draft) and content != opened:
            self._switch_to(content and _OpenContent(content, self._objects.open(content.sha256)))
        return self._open

    def _switch_to(self, opened: _OpenContent | None) -> None:
        if self._open:
            self._open.file.close()
        self._open = opened


def _copy_bytes(source: _OpenContent, target: int, size: int) -> None:
    for offset in range(0, size, CHUNK_SIZE):
        wanted = min(CHUNK_SIZE, size - offset)
        chunk = source.file.read(wanted, offset)
        if len(chunk) < wanted:
            raise refusal(errno.EIO)
        write_at(target, chunk, offset)
