"""Changing an archived document: its fields, the fields and order of its pages, and removing either."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from store.base.errors import ConflictError, InvalidInputError
from store.base.text.dates import DateOrder
from store.core.catalog.reads import documents as reads
from store.core.commit import Commit
from store.core.journal.records import (
    DocumentRemoved,
    DocumentSet,
    InstitutionSet,
    PageRemoved,
    PageSet,
    PlatformSet,
)
from store.exchange.documents import keys
from store.exchange.documents.drafts import natural_path_key
from store.exchange.documents.field_values import Normaliser, WrittenField
from store.exchange.documents.import_warnings import Notices
from store.exchange.documents.keys import Fields
from store.exchange.documents.saving import remove_if_unused, save_document, with_page_fields
from store.exchange.documents.stored import NO_INSTITUTION, document_fields, require_document, with_level
from store.library.pages import order_pages

_FIXED = (*keys.PAGE_NAMING, keys.FILE_PAGE, keys.MEDIA_TYPE, keys.FILE_SIZE, keys.PAGE_UT)


def parse_changes(
    pairs: Iterable[tuple[str, str]], level: str, notices: Notices, order: DateOrder | None = None
) -> dict[str, str]:
    """Normalised values by full key, for a "document" or an "image". An empty one is to be removed."""
    entries = [WrittenField(keys.full_key(key, level), text) for key, text in pairs]
    for entry in entries:
        is_about_page = keys.level_of(entry.key) == "image"
        if entry.key in _FIXED or keys.level_of(entry.key) == "observation" or entry.key.endswith("."):
            raise InvalidInputError(f"{entry.key} cannot be set with this command")
        if is_about_page != (level == "image"):
            raise InvalidInputError(f"{entry.key} is set {'with' if is_about_page else 'without'} --page")
    (field_set,) = Normaliser("", notices, order, strict=True).field_sets([entries])
    for notice in notices:
        if notice.level == "error":
            raise InvalidInputError(notice.message)
    return dict.fromkeys(field_set.places, "") | field_set.fields


def change_document(commit: Commit, document: DocumentSet, changes: Fields) -> DocumentSet:
    """A field of the institution or platform changes for all of its documents."""
    if changes.get(keys.TITLE) == "":
        raise InvalidInputError("a document needs a title; give one")
    fields = document_fields(commit.session, document)
    for level, name in (("archive", keys.INSTITUTION), ("platform", keys.PLATFORM)):
        if (
            name in fields
            and changes.get(name, fields[name]) != fields[name]
            and _exists(commit, name, changes[name])
        ):
            fields = {key: value for key, value in fields.items() if keys.level_of(key) != level}
    fields = {key: value for key, value in (fields | changes).items() if value}
    _require_free_title(commit, document, fields)
    document = save_document(commit, document, fields, lambda key, *_: key in changes)
    _align_shared(commit, document, changes)
    return require_document(commit.session, document.document)


def change_page(commit: Commit, page: PageSet, changes: Fields) -> None:
    fields = with_level("image", page.fields) | changes
    changed = with_page_fields(page, {key: value for key, value in fields.items() if value})
    if changed != page:
        commit.add(changed)


def move_pages(commit: Commit, document: DocumentSet, moved: Sequence[PageSet], to: int = 1) -> None:
    """Put these pages, in this order, at position `to`. The others keep their order."""
    ids = {page.page: None for page in moved}
    if len(ids) != len(moved):
        raise InvalidInputError("a page is named twice; name each once")
    rest = [
        page.page for page in reads.pages(commit.session, document=document.document) if page.page not in ids
    ]
    if not 1 <= to <= len(rest) + 1:
        raise InvalidInputError(
            f"these pages cannot start at {to}; give a position from 1 to {len(rest) + 1}"
        )
    order_pages(commit, document.document, [*rest[: to - 1], *ids, *rest[to - 1 :]])


def sort_pages(commit: Commit, document: DocumentSet) -> None:
    pages = reads.pages(commit.session, document=document.document)
    starts = {(page.name, page.file): page.position for page in reversed(pages)}  # Namesakes stay apart.
    pages.sort(key=lambda page: (natural_path_key(page.name), starts[page.name, page.file], page.file_page))
    move_pages(commit, document, pages)


def remove_pages(commit: Commit, document: DocumentSet, pages: Iterable[PageSet]) -> None:
    """With their observations. The scans stay in the archive."""
    for page in {page.page: page for page in pages}.values():
        commit.add(PageRemoved(page.page, page.photo))
    move_pages(commit, document, [])


def remove_document(commit: Commit, document: DocumentSet) -> None:
    remove_pages(commit, document, reads.pages(commit.session, document=document.document))
    commit.add(DocumentRemoved(document.document))
    remove_if_unused(commit, document.institution)


def _exists(commit: Commit, key: str, name: str) -> bool:
    """A document that moves to a known owner takes its values. A new name, often a correction, keeps them."""
    read = reads.institutions if key == keys.INSTITUTION else reads.platforms
    return bool(name and read(commit.session, name=name))


def _require_free_title(commit: Commit, document: DocumentSet, fields: Fields) -> None:
    for institution in reads.institutions(commit.session, name=fields.get(keys.INSTITUTION, NO_INSTITUTION)):
        for other in reads.documents(
            commit.session, institution=institution.institution, title=fields[keys.TITLE]
        ):
            if other.document != document.document:
                raise ConflictError(
                    f"{institution.name} has a document {other.title} already; choose another title"
                )


def _align_shared(commit: Commit, document: DocumentSet, changes: Fields) -> None:
    """Remove emptied fields from the owners, respell their names, and drop values that overrode the new ones."""
    session = commit.session
    owners: list[InstitutionSet | PlatformSet] = [*reads.institutions(session, id=document.institution)]
    owners += reads.platforms(session, id=document.platform) if document.platform else []
    for level, owner in zip(("archive", "platform"), owners, strict=False):
        changed = keys.at_levels(changes, level)
        if not changed or owner.name == NO_INSTITUTION:
            continue
        kept = {name: value for name, value in owner.fields.items() if changed.get(f"{level}.{name}") != ""}
        wanted = replace(owner, name=changed.get(f"{level}.name", owner.name), fields=kept)
        if wanted != owner:
            commit.add(wanted)
        for other in reads.documents(
            session, institution=document.institution if level == "archive" else None
        ):
            if (level == "archive" or other.platform == document.platform) and changed.keys() & other.fields:
                commit.add(replace(other, fields={k: v for k, v in other.fields.items() if k not in changed}))
