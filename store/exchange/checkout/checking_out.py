"""Writing working copies to a plain folder, and bringing them up to date."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from store.base import durable
from store.base.errors import ConflictError, DamageError, NotFoundError
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.exchange.checkout.changes import state_of
from store.exchange.checkout.index import CheckoutIndex, TrackedCopy, open_index, stamp_of
from store.exchange.copies import Delivery, checked_chunks, copy_out, dated_name, files_to_write
from store.exchange.output import OutputFolder
from store.mirrors.verified_read import sound_path

_BATCH = 500


def check_out(repo: Repository, folder: Path, query: str, report: Callable[[Delivery], None]) -> None:
    """Run again, it brings back missing copies and updates unchanged ones. Edited ones are never touched."""
    files = files_to_write(repo, query, folder, or_none=not query.strip())
    with open_index(repo, folder, create=True) as index:
        output, copies = OutputFolder(index.root), list[TrackedCopy]()
        try:
            for file in files:
                delivery = _deliver(repo, index, output, file)
                if delivery.reason is None:
                    stamp = stamp_of((index.root / delivery.path).stat())
                    copies.append(TrackedCopy.of(delivery.path, file, stamp))
                if len(copies) >= _BATCH:
                    _record(index, output, copies)
                report(delivery)
        finally:
            _record(index, output, copies)


def _record(index: CheckoutIndex, output: OutputFolder, copies: list[TrackedCopy]) -> None:
    output.sync()  # First, or a copy that a power cut had emptied would pass for an edit.
    while copies:
        index.record(copies.pop())


def _deliver(repo: Repository, index: CheckoutIndex, output: OutputFolder, file: Version) -> Delivery:
    copy = index.of_file(file.file_id)
    state = state_of(index, copy) if copy else "missing"
    if copy is None or state == "missing":
        return copy_out(repo, file, output, copy.path if copy else dated_name(file))
    if state == "unreadable":
        return Delivery("refused", file, copy.path, "its copy cannot be read; check the permissions")
    if state == "modified":
        return Delivery("skipped", file, copy.path, "its copy has changes; `siafs checkin` takes them")
    if copy.sha256 == file.sha256:
        return Delivery("already_there", file, copy.path)
    try:
        _update(repo, index, copy, file)
    except (DamageError, NotFoundError, ConflictError) as error:
        return Delivery("refused", file, copy.path, str(error))
    return Delivery("updated", file, copy.path)


def _update(repo: Repository, index: CheckoutIndex, copy: TrackedCopy, file: Version) -> None:
    sound_path(repo, copy.sha256)  # If the archive's copy of the old bytes is damaged, this is the last one.
    path = index.root / copy.path
    temporary = durable.temporary_beside(path)
    try:
        durable.disk.write(temporary, checked_chunks(repo, file))
        with contextlib.suppress(OSError, OverflowError):
            os.utime(temporary, ns=(file.mtime_ns, file.mtime_ns))
        durable.disk.sync([temporary])
        if state_of(index, copy._replace(stamp=None)) != "unchanged":
            raise ConflictError("its copy was changed just now; `siafs checkin` takes the change")
        durable.disk.rename(temporary, path)
    finally:
        durable.discard(temporary)
    durable.disk.sync([path.parent])
