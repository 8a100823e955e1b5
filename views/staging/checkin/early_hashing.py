"""Hashing large files while they settle, so that a long copy into the tree uses the other processors."""

import contextlib

from store.base.digests import CHUNK_SIZE, Digests
from store.ingest.content import Staged
from store.ingest.examine.dispatch import hash_all
from views.staging.content import Draft, DraftState
from views.staging.overlay.overlay import Overlay


def hash_settling(overlay: Overlay) -> None:
    """Each draft once: a program that keeps coming back to a file must not keep a processor busy."""
    with overlay.lock:
        changes = {
            draft: draft.changes
            for entry in overlay.entries.values()
            if (draft := entry.draft)
            and not entry.writers
            and _is_worth_it(draft)
            and not overlay.is_scratch(entry)
        }
    with contextlib.suppress(OSError):  # One was deleted meanwhile. The check-in hashes what is left.
        found = hash_all([Staged(str(draft.path)) for draft in changes])
        for draft, digests in zip(changes, found, strict=True):
            draft.hashed = changes[draft], digests


def digests_if_unchanged(frozen: Draft) -> Digests | None:
    return frozen.hashed[1] if frozen.hashed and frozen.hashed[0] == frozen.changes else None


def _is_worth_it(draft: Draft) -> bool:
    return (
        draft.state is DraftState.CLOSED
        and draft.hashed is None
        and draft.size >= CHUNK_SIZE
        and not draft.blank
    )
