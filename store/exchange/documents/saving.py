"""Turns flat fields into the records of a document, its institution, platform, pages and observations."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import TypeVar

from store.core.catalog.reads import documents as reads
from store.core.commit import Commit
from store.core.journal.records import (
    DocumentSet,
    InstitutionRemoved,
    InstitutionSet,
    ObservationSet,
    PageSet,
    PlatformSet,
)
from store.exchange.documents import keys, values
from store.exchange.documents.keys import Fields
from store.exchange.documents.stored import NO_INSTITUTION, without_level
from store.library.pages import ensure_institution, file_under_document

# Asked with (key, owner's name, old value, new value): whether an institution or platform takes a new value.
MayReplace = Callable[[str, str, str, str], bool]
Shared = TypeVar("Shared", InstitutionSet, PlatformSet)

_TITLE_LIMIT = 200  # Bytes, so that a title and its number fit a folder's name.
_NOT_PAGE_FIELDS = (keys.PAGE_ID, keys.ORDER, keys.FILE_NAME, keys.FILE_PATH, keys.FILE_PAGE, keys.PAGE_UT)
_OF_THE_SCAN = (keys.SHA256, keys.FILE_SIZE, keys.MEDIA_TYPE)


def save_document(
    commit: Commit, before: DocumentSet | None, fields: Fields, may_replace: MayReplace
) -> DocumentSet:
    """`fields` are all that the document is to have. A title that is taken gets a number."""
    institution = ensure_institution(commit, fields.get(keys.INSTITUTION, NO_INSTITUTION))
    platform = _ensure_platform(commit, fields[keys.PLATFORM]) if keys.PLATFORM in fields else None
    own = without_level("document", fields)
    dates = [
        own.pop(name) if values.is_filing_date(own.get(name, "")) else None
        for name in ("start_date", "end_date")
    ]
    own |= _share(
        commit, institution if institution.name != NO_INSTITUTION else None, "archive", fields, may_replace
    )
    own |= _share(commit, platform, "platform", fields, may_replace)
    document_id = before.document if before else commit.new_id("document")
    document = DocumentSet(
        document_id,
        institution.institution,
        _free_title(commit, institution.institution, own.pop("title"), document_id),
        platform.platform if platform else None,
        dates[0],
        dates[1],
        values.split_list(f"{fields.get(keys.REGIONS, '')},{fields.get(keys.PLACES, '')}"),
        own,
    )
    if document != before:
        commit.add(document)
    if before and before.start_date != document.start_date:
        for photo_id in {
            page.photo for page in reads.pages(commit.session, document=document_id) if page.photo
        }:
            file_under_document(commit, photo_id, document)
    if before and before.institution != document.institution:
        remove_if_unused(commit, before.institution)
    return document


def numbered_title(title: str, number: int) -> str:
    if number == 1:
        return title
    return f"{title.encode()[:_TITLE_LIMIT].decode(errors='ignore')} ({number})"


def remove_if_unused(commit: Commit, institution_id: int) -> None:
    if not reads.documents(commit.session, institution=institution_id):
        commit.add(InstitutionRemoved(institution_id))


def with_page_fields(page: PageSet, fields: Fields) -> PageSet:
    """What a catalog says of a scan is kept only until the scan itself is there."""
    dropped = _NOT_PAGE_FIELDS + (_OF_THE_SCAN if page.file else ())
    return replace(page, fields=without_level("image", {k: v for k, v in fields.items() if k not in dropped}))


def save_observation(commit: Commit, page_id: str, fields: Fields) -> bool:
    """Add it, or add these values to the page's observation of that time. Returns whether anything changed."""
    offset = values.clock_seconds(fields[keys.OFFSET])
    before = next(
        (each for each in reads.observations(commit.session, page_id) if each.offset == offset), None
    )
    own = without_level("observation", {key: value for key, value in fields.items() if key != keys.OFFSET})
    observation = ObservationSet(page_id, offset, ((before and before.fields) or {}) | own)
    if observation != before:
        commit.add(observation)
    return observation != before


def _ensure_platform(commit: Commit, name: str) -> PlatformSet:
    for platform in reads.platforms(commit.session, name=name):
        return platform
    platform = PlatformSet(commit.new_id("platform"), name)
    commit.add(platform)
    return platform


def _share(
    commit: Commit, owner: Shared | None, level: str, fields: Fields, may_replace: MayReplace
) -> Fields:
    """Give an institution or platform its values. Returns those that the document must keep for itself."""
    given = {name: value for name, value in without_level(level, fields).items() if name != "name"}
    shared = dict(owner.fields) if owner else {}
    if owner:
        for name, value in given.items():
            if (
                may_replace(f"{level}.{name}", owner.name, shared.get(name, value), value)
                or name not in shared
            ):
                shared[name] = value
        if shared != owner.fields:
            commit.add(replace(owner, fields=shared))
    return {f"{level}.{name}": value for name, value in given.items() if shared.get(name) != value}


def _free_title(commit: Commit, institution_id: int, title: str, document_id: int) -> str:
    return next(
        each
        for each in (numbered_title(title, number) for number in count(1))
        if all(
            other.document == document_id
            for other in reads.documents(commit.session, institution=institution_id, title=each)
        )
    )
