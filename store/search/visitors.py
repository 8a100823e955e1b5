"""Fields that mean less to a visitor, who must not learn of positions, sidecars or history by searching."""

from sqlalchemy import and_, false, select, true

from store.catalog import tables as t
from store.catalog.reads.photos import NOT_TRASHED
from store.catalog.session import Session
from store.search import fields
from store.search.fields import FILE_FIELDS, PHOTO_FIELDS, Condition, Field
from store.search.syntax import Term

_NO_SIDECAR = t.files.c.kind != "sidecar"
_WITH_PUBLISHED_PAGE = t.documents.c.id.in_(
    select(t.pages.c.document_id)
    .join(t.photos, t.photos.c.id == t.pages.c.photo_id)
    .where(t.photos.c.published == true(), NOT_TRASHED)
)


def _narrowed(field: Field, condition: Condition) -> Field:
    return lambda session, term: and_(field(session, term), condition)


def _current_seq(session: Session, term: Term) -> Condition:
    return and_(FILE_FIELDS["seq"](session, term), t.files.c.seq == int(term.value), _NO_SIDECAR)


def _state(session: Session, term: Term) -> Condition:
    return false() if term.value.lower() in ("edited", "incomplete") else PHOTO_FIELDS["is"](session, term)


VISITOR_FIELDS: dict[str, Field] = {
    **{name: _narrowed(field, _NO_SIDECAR) for name, field in FILE_FIELDS.items()},
    "seq": _current_seq,
    "is": _state,
    "near": _narrowed(PHOTO_FIELDS["near"], t.photos.c.published_originals == true()),
    "document": lambda session, term: fields.document(session, term, _WITH_PUBLISHED_PAGE),
}
