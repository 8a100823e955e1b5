"""What is in the trash, and what has lost its working copies."""

from itertools import groupby

from sqlalchemy import exists, false, select, true

from store.base.names import fold, split_extension, with_suffix
from store.core.catalog import tables as t
from store.core.catalog.reads.photos import IS_PHOTO, SHOWN_VERSIONS, Version
from store.core.catalog.session import Prepared, Session

_TRASHED = Prepared(
    SHOWN_VERSIONS.where(t.photos.c.trashed == true()).order_by(t.files.c.photo_id, t.files.c.id)
)
_OWN_COPY = exists().where(t.files.c.photo_id == t.photos.c.id, t.working.c.file_id == t.files.c.id)
_WITHOUT_OWN_COPY = Prepared(
    select(t.photos.c.id).where(t.photos.c.trashed == false(), IS_PHOTO, ~_OWN_COPY).order_by(t.photos.c.id)
)


def numbered_name(file: Version) -> str:
    """A name that stays the file's own, whatever else comes into the trash or leaves it."""
    stem = file.name.partition(".")[0] or split_extension(file.name)[0]
    return with_suffix(file.name, stem, f"_photo{file.photo_id}")


def trashed_files(session: Session) -> dict[str, Version]:
    """By their names in trash/. Of two photos with one name, the later has its number added."""
    named: dict[str, Version] = {}
    taken: set[str] = set()
    for _, group in groupby(map(Version._make, session.rows(_TRASHED)), key=lambda file: file.photo_id):
        files = list(group)
        clashes = any(fold(file.name) in taken for file in files)
        for file in files:
            name = numbered_name(file) if clashes else file.name
            named[name] = file
            taken.add(fold(name))
    return named


def photos_without_own_copy(session: Session) -> list[int]:
    """No working copy continues one of their files. A plain copy of the bytes may still be there."""
    return session.scalars(_WITHOUT_OWN_COPY)
