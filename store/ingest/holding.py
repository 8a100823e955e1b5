"""Keeping a file that cannot be filed yet, because its sender may have no other copy."""

from dataclasses import replace

from store.base.names import legal_name, split_extension, suffixes, with_suffix
from store.base.view_paths import reason_name
from store.core.catalog.reads.categories import lineage
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.working import entries_of_file, entries_of_object
from store.core.commit import Commit
from store.core.journal.records import FileHeld, HeldReleased
from store.ingest.model import ExaminedFile
from store.ingest.versions import keep_bytes


def hold(commit: Commit, file: ExaminedFile, reason: str) -> None:
    session, incoming = commit.session, file.incoming
    keep_bytes(commit, file)
    if held_files(session, sha256=file.digests.sha256):
        return
    held_id, name, options = commit.new_id("held"), legal_name(incoming.name), incoming.options
    categories = [list(path) for path in options.categories]
    if options.category_id is not None:
        categories.append([category.name for category in lineage(session, options.category_id)])
    names = (with_suffix(name, split_extension(name)[0], suffix) for suffix in suffixes(held_id))
    commit.add(
        FileHeld(
            held_id,
            next(each for each in names if _is_free(commit, each)),
            file.digests.sha256,
            file.digests.size,
            incoming.mtime_ns,
            incoming.source,
            reason,
            categories,
            options.document_id,
        )
    )


def release_held(commit: Commit, version: Version) -> bool:
    """End the wait of held files with these bytes. Returns whether the file got a working copy by that."""
    ever_held = commit.new_id("held") > 1
    waiting = held_files(commit.session, sha256=version.sha256) if ever_held else []
    for held in waiting:
        commit.add(HeldReleased(held.held))
    if not waiting or entries_of_file(commit.session, version.file_id):
        return False
    copies = [entry for entry in entries_of_object(commit.session, version.sha256) if entry.file is None]
    if copies:
        commit.add(replace(copies[0], file=version.file_id))
    return bool(copies)


def _is_free(commit: Commit, name: str) -> bool:
    """Nor may it be the name of another's text file with the reason, or the other way round."""
    related = {name, reason_name(name), name.removesuffix(".txt")}
    return not any(held_files(commit.session, name=each) for each in related)
