"""Keeping a file that cannot be filed yet, because its sender may have no other copy."""

from dataclasses import replace

from store.base.names import legal_name, split_extension, suffixes, with_suffix
from store.base.view_paths import reason_name
from store.core.catalog.reads.photos import Version
from store.core.journal.records import FileHeld, HeldReleased
from store.ingest.model import ExaminedFile
from store.ingest.plan.model import Plan


def hold(plan: Plan, file: ExaminedFile, reason: str) -> None:
    state, incoming = plan.state, file.incoming
    plan.keep_bytes(file)
    if state.held_with_bytes(file.digests.sha256):
        return
    held_id, name, options = plan.new_id("held"), legal_name(incoming.name), incoming.options
    categories = [list(path) for path in options.categories]
    if options.category_id is not None:
        categories.append([category.name for category in state.lineage(options.category_id)])
    names = (with_suffix(name, split_extension(name)[0], suffix) for suffix in suffixes(held_id))
    plan.add(
        FileHeld(
            held_id,
            next(each for each in names if _is_free(plan, each)),
            file.digests.sha256,
            file.digests.size,
            incoming.mtime_ns,
            incoming.source,
            reason,
            categories,
            options.document_id,
        )
    )


def release_held(plan: Plan, version: Version) -> bool:
    """End the wait of held files with these bytes. Returns whether the file got a working copy by that."""
    waiting = plan.state.held_with_bytes(version.sha256)
    for held in waiting:
        plan.add(HeldReleased(held.held))
    if not waiting or plan.state.entries_of_file(version.file_id):
        return False
    copies = [entry for entry in plan.state.entries_of_object(version.sha256) if entry.file is None]
    if copies:
        plan.add(replace(copies[0], file=version.file_id))
    return bool(copies)


def _is_free(plan: Plan, name: str) -> bool:
    """Nor may it be the name of another's text file with the reason, or the other way round."""
    related = {name, reason_name(name), name.removesuffix(".txt")}
    return not any(plan.state.held_named(each) for each in related)
