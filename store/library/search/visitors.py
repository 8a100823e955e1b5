"""A visitor's search matches only what a visitor is shown: no attributes, labels, folders, positions or history."""

from sqlalchemy import and_, false, select, true

from store.core.catalog import tables as t
from store.core.catalog.fulltext import private_texts, words_by_photo, words_of
from store.core.catalog.reads.photos import NOT_TRASHED
from store.core.catalog.session import Session, in_chunks
from store.library.search import fields
from store.library.search.comparing import Condition, among
from store.library.search.documents import document
from store.library.search.fields import FILE_FIELDS, PHOTO_FIELDS, Field
from store.library.search.properties import Property
from store.library.search.syntax import Term

_PRIVATE_STATES = ("edited", "incomplete", "favourite", "favorite", "locked", "bookkeeping")
_NO_SIDECAR = t.files.c.kind != "sidecar"
_WITH_ORIGINALS = t.photos.c.published_originals == true()
_WITH_PUBLISHED_PAGE = t.documents.c.id.in_(
    select(t.pages.c.document_id)
    .join(t.photos, t.photos.c.id == t.pages.c.photo_id)
    .where(t.photos.c.published == true(), NOT_TRASHED)
)


def public_text(session: Session, term: Term) -> Condition:
    """The index holds private words too, so a photo that may owe its match to them is looked at again."""
    indexed, words = fields.text(session, term), words_of(term.value)
    matching = select(t.photos.c.id).where(indexed, t.photos.c.published == true())
    doubtful = set()
    for photo_id, text in private_texts(session, matching):
        private = " ".join(words_of(text))
        if any(word in private for word in words):
            doubtful.add(photo_id)
    phrase = f" {' '.join(words)}{'' if term.value.endswith('*') else ' '}"
    hidden = [
        photo_id
        for chunk in in_chunks(sorted(doubtful))
        for photo_id, public in words_by_photo(session, chunk, public=True)
        if phrase not in f" {' '.join(public)} "
    ]
    if not hidden:
        return indexed
    return and_(indexed, ~among(t.photos.c.id, hidden))


def _embedded(field: Property) -> Field:
    return lambda session, term: t.photos.c.id.in_(field.embedded(session, term).where(_NO_SIDECAR))


def _narrowed(field: Field, condition: Condition) -> Field:
    return lambda session, term: and_(field(session, term), condition)


def _current_seq(session: Session, term: Term) -> Condition:
    return and_(FILE_FIELDS["seq"](session, term), t.files.c.seq == int(term.value), _NO_SIDECAR)


def _state(session: Session, term: Term) -> Condition:
    return false() if term.value.lower() in _PRIVATE_STATES else PHOTO_FIELDS["is"](session, term)


_EMBEDDED = {name: _embedded(field) for name, field in PHOTO_FIELDS.items() if isinstance(field, Property)}

VISITOR_FIELDS: dict[str, Field] = {
    **_EMBEDDED,
    "size": _narrowed(_EMBEDDED["size"], _WITH_ORIGINALS),
    "rating": _narrowed(_embedded(Property(t.asset_properties.c.rating)), _WITH_ORIGINALS),
    **dict.fromkeys(("person", "folder"), lambda _session, _term: false()),
    **{name: _narrowed(field, _NO_SIDECAR) for name, field in FILE_FIELDS.items()},
    "name": _narrowed(fields.archived_name, _NO_SIDECAR),
    "seq": _current_seq,
    "is": _state,
    "near": _narrowed(PHOTO_FIELDS["near"], _WITH_ORIGINALS),
    "document": lambda session, term: document(session, term, _WITH_PUBLISHED_PAGE),
}
