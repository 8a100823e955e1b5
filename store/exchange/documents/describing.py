"""A document as plain values. These names are public: document.json, exports and the API show them."""

from collections.abc import Callable, Mapping
from typing import Any

from sqlalchemy import func, select

from store.base.errors import InvalidInputError
from store.core.catalog import tables as t
from store.core.catalog.reads.documents import document_path
from store.core.catalog.session import Session
from store.core.journal.records import DocumentSet
from store.exchange.documents import keys, values
from store.exchange.documents.json_form import STRUCTURE
from store.exchange.documents.keys import Fields
from store.exchange.documents.stored import Page, document_fields, missing_fields, pages_of, require_document

_JSON_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys((keys.REGIONS, keys.PLACES), values.split_list),
    **dict.fromkeys((keys.ORDER, keys.FILE_PAGE, keys.FILE_SIZE), int),
    **dict.fromkeys(keys.INDICATORS, "1".__eq__),
    **{f"observation.{name}": float for name in ("latitude", "longitude", "local_course", "local_speed")},
}


def describe_document(session: Session, document_id: int) -> dict[str, Any]:
    """All that is known of it, with its institution, platform, pages and observations."""
    document = require_document(session, document_id)
    fields = document_fields(session, document)
    return {
        "id": document_id,
        **json_object(fields, "document"),
        "institution": json_object(fields, "archive"),
        "platform": json_object(fields, "platform"),
        "pages": [
            {"seq": page.scan.seq if page.scan else None, **page_object(page)}
            for page in pages_of(session, document)
        ],
    }


def document_summary(session: Session, document: DocumentSet) -> dict[str, Any]:
    fields = document_fields(session, document)
    counts = select(func.count(), func.count(t.pages.c.file_id)).where(
        t.pages.c.document_id == document.document
    )
    pages, scans = session.row(counts)
    return {
        "id": document.document,
        "title": document.title,
        "path": f"by-document/{document_path(session, document)}",
        "institution": fields.get(keys.INSTITUTION),
        "platform": fields.get(keys.PLATFORM),
        "id_within_archive": fields.get(keys.IDENTIFIER),
        "start_date": document.start_date,
        "end_date": document.end_date,
        "regions": document.regions,
        "pages": pages,
        "scans": scans,
        "missing_fields": missing_fields(session, document),
    }


def page_object(page: Page) -> dict[str, Any]:
    observations = [json_object(each, "observation") for each in page.observations]
    return json_object(page.fields, "image") | {"observations": observations}


def json_object(fields: Mapping[str, str], level: str) -> dict[str, Any]:
    own: Fields = keys.at_levels(fields, level)
    return {_json_key(key, level): _json_value(key, own[key]) for key in keys.in_export_order(own)}


def _json_key(key: str, level: str) -> str:
    name = key.partition(".")[2]
    return key if name in STRUCTURE.get(level, ()) or "." in name else name


def _json_value(key: str, text: str) -> Any:
    try:
        return _JSON_TYPES[key](keys.KNOWN[key](text)) if key in _JSON_TYPES else text
    except InvalidInputError:
        return text  # It was kept as written.
