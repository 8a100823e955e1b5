"""What the archive holds of a document, read back as flat fields.

Records keep fields under their bare names. Where one document differs from its institution or platform, its
own record has the differing value under the full key, such as `archive.notes`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from store.base.errors import InvalidInputError, NotFoundError
from store.base.names import fold
from store.core.catalog.reads import documents as reads
from store.core.catalog.reads.photos import Version, metadata_of
from store.core.catalog.session import Session
from store.core.journal.records import DocumentSet, ObservationSet, PageSet
from store.exchange.documents import keys, values
from store.exchange.documents.keys import Fields

NO_INSTITUTION = "Unknown"


@dataclass(frozen=True, slots=True)
class Page:
    record: PageSet
    scan: Version | None
    fields: Fields
    observations: list[Fields]


def with_level(level: str, bare: Mapping[str, Any]) -> Fields:
    return {f"{level}.{name}": str(value) for name, value in bare.items() if value not in (None, "")}


def without_level(level: str, fields: Mapping[str, str]) -> dict[str, str]:
    return {key.partition(".")[2]: value for key, value in keys.at_levels(fields, level).items()}


def is_override(name: str) -> bool:
    return name.startswith(("archive.", "platform."))


def document_fields(session: Session, document: DocumentSet) -> Fields:
    """With those of its institution and platform."""
    (institution,) = reads.institutions(session, id=document.institution)
    fields: Fields = {}
    if institution.name != NO_INSTITUTION:
        fields |= with_level("archive", institution.fields | {"name": institution.name})
    for platform in reads.platforms(session, id=document.platform) if document.platform else ():
        fields |= with_level("platform", platform.fields | {"name": platform.name})
    columns = {"title": document.title, "start_date": document.start_date, "end_date": document.end_date}
    own = {
        name if is_override(name) else f"document.{name}": str(each) for name, each in document.fields.items()
    }
    return fields | with_level("document", columns) | own


def missing_fields(session: Session, document: DocumentSet, *, for_export: bool = False) -> list[str]:
    """An export is in the form of a logbook, whatever the document is."""
    fields = document_fields(session, document)
    is_logbook = for_export or reads.has_observations(session, document.document)
    return [key for key in keys.required(fields, is_logbook=is_logbook) if key not in fields]


def pages_of(session: Session, document: DocumentSet) -> Iterator[Page]:
    scans = reads.scans(session, document.document)
    metadata = cache(partial(metadata_of, session))
    for record in reads.pages(session, document=document.document):
        scan = scans.get(record.page)
        fields = page_fields(record)
        if scan:
            mime = metadata(scan.seq).mime
            if metadata(scan.seq).page_count:
                fields[keys.FILE_PAGE] = str(record.file_page)
            fields |= with_level("image", {"sha256": scan.sha256, "file_size": scan.size, "media_type": mime})
        observations = [observation_fields(fields, each) for each in reads.observations(session, record.page)]
        yield Page(record, scan, fields, observations)


def page_fields(page: PageSet) -> Fields:
    own = {"image_id": page.page, "relative_order": page.position, "file_name": page.name}
    fields = with_level(
        "image", page.fields | own | ({"file_page": page.file_page} if page.file_page > 1 else {})
    )
    return fields | with_level("image", {"ut1_start_datetime": values.universal_start(fields)})


def observation_fields(page: Fields, observation: ObservationSet) -> Fields:
    offset = values.format_duration(observation.offset)
    derived = {"time_after_image_start": offset, "ut1_datetime": values.universal_start(page, offset)}
    return with_level("observation", (observation.fields or {}) | derived)


def all_documents(session: Session) -> Iterator[DocumentSet]:
    """By institution, then by title."""
    for institution in reads.institutions(session):
        yield from reads.documents(session, institution=institution.institution)


def require_document(session: Session, document_id: int) -> DocumentSet:
    for document in reads.documents(session, id=document_id):
        return document
    raise NotFoundError(f"there is no document {document_id}")


def find_document(session: Session, ref: str) -> DocumentSet:
    """By INSTITUTION/TITLE, by title or number, or by its identifier within its institution."""
    name = ref.strip().rpartition("by-document/")[2].strip("/")
    found = {each.document: each for each in _named(session, name)} if name else {}
    if not found:
        found = {
            each.document: each
            for each in all_documents(session)
            if name and fold(each.fields.get("id_within_archive", "")) == fold(name)
        }
    if not found:
        raise NotFoundError(f"{ref}: no document has this title or number; `siafs document list` lists them")
    if len(found) > 1:
        paths = [reads.document_path(session, each) for each in list(found.values())[:3]]
        raise InvalidInputError(
            f"{ref}: fits {len(found)} documents; name one, such as {' or '.join(map(repr, paths))}"
        )
    return found.popitem()[1]


def find_pages(session: Session, document: DocumentSet, ref: str) -> list[PageSet]:
    """By position, id or file name. A file's name stands for all its pages, and NAME#3 for its third."""
    if ref.isdecimal() and len(ref) < 10:
        found = reads.pages(session, document=document.document, position=int(ref))
    else:
        found = reads.pages(session, document=document.document, id=ref.lower().replace("-", "")) or [
            page
            for page in reads.pages(session, document=document.document)
            if fold(ref) in map(fold, _spellings(page))
        ]
    if not found or len({page.file_page for page in found}) < len(found):
        problem = "several pages" if found else "no page"
        raise NotFoundError(
            f"{document.title} has {problem} {ref}; give a position from `siafs document show`"
        )
    return found


def find_page(session: Session, document: DocumentSet, ref: str) -> PageSet:
    """A file's name stands for its first page."""
    return min(find_pages(session, document, ref), key=lambda page: page.file_page)


def _spellings(page: PageSet) -> list[str]:
    names = page.name, page.name.rpartition("/")[2]
    return [*names, *(f"{name}#{page.file_page}" for name in names)]


def _named(session: Session, name: str) -> Iterator[DocumentSet]:
    for slash in (index for index, character in enumerate(name) if character == "/"):
        for institution in reads.institutions(session, name=name[:slash]):
            yield from reads.documents(session, institution=institution.institution, title=name[slash + 1 :])
    yield from reads.documents(session, title=name)
    if name.isdecimal() and len(name) < 10:
        yield from reads.documents(session, id=int(name))
