"""Which files and fields hold text, and which pages a person has transcribed."""

from collections.abc import Iterable

from sqlalchemy import exists, false, select, true

from store.core.catalog import tables as t
from store.core.catalog.reads.photos import SHOWN_VERSIONS, Version
from store.core.catalog.session import Session, in_chunks
from store.core.repository import Repository
from store.library.text.index import Source, TextIndex

TRANSCRIPTION = "transcription"
# The two passages of a document. Visitors get only the first.
DOCUMENT_FIELDS = (("description", "subject"), ("notes",))

# Format 1 kept what people wrote of a page or a document private, and so it stays for what that published.
_photos, _pages = t.photos.alias(), t.pages.alias()
IS_PUBLIC_TRANSCRIPTION = (
    exists().where(_photos.c.id == t.pages.c.photo_id, _photos.c.published_text == true()).correlate(t.pages)
)
KEPT_UNDESCRIBED = (
    select(_pages.c.document_id)
    .join(_photos, _photos.c.id == _pages.c.photo_id)
    .where(_photos.c.published == true(), _photos.c.trashed == false(), _photos.c.published_text.is_(None))
)

IS_TRANSCRIPT = t.files.c.key.like("%.txt")
# Other sidecars are private, and a text beside a mere photo may say anything. That of a page says what it shows.
IS_PUBLIC_TRANSCRIPT = t.files.c.photo_id.in_(
    select(t.pages.c.photo_id)
    .where(t.pages.c.photo_id == t.files.c.photo_id, IS_PUBLIC_TRANSCRIPTION)
    .correlate(t.files)
)


def is_described_in_public(session: Session, document_id: int) -> bool:
    return not session.row(KEPT_UNDESCRIBED.where(_pages.c.document_id == document_id).limit(1))


def transcripts(session: Session, photo_ids: Iterable[int], *, visitor: bool) -> list[tuple[int, str]]:
    """The text files of these photos, the oldest first: the photo's id, and the object that is shown."""
    files = select(t.files.c.photo_id, t.versions.c.sha256).join(
        t.versions, t.versions.c.seq == t.files.c.seq
    )
    files = files.where(IS_TRANSCRIPT, *[IS_PUBLIC_TRANSCRIPT] * visitor).order_by(t.files.c.id)
    return [
        (photo_id, sha256)
        for chunk in in_chunks(photo_ids)
        for photo_id, sha256 in session.rows(files.where(t.files.c.photo_id.in_(chunk)))
    ]


class Transcribed:
    """The pages of some photos that have a transcript or a transcription."""

    def __init__(
        self, session: Session, index: TextIndex, photo_ids: Iterable[int], *, visitor: bool
    ) -> None:
        self._pages: set[tuple[int, int | None, int]] = set()  # A transcript is of every scan of its photo.
        pages = select(*t.pages.c["id", "photo_id", "file_id", "file_page"])
        pages = pages.where(
            t.pages.c.fields.contains(f'"{TRANSCRIPTION}"'), *[IS_PUBLIC_TRANSCRIPTION] * visitor
        )
        for chunk in in_chunks(photo_ids):
            for page_id, photo_id, file_id, page in session.rows(pages.where(t.pages.c.photo_id.in_(chunk))):
                if index.text(page_id, "transcription"):
                    self._pages.add((photo_id, file_id, page))
            for photo_id, sha256 in transcripts(session, chunk, visitor=visitor):
                self._pages.update((photo_id, None, each.page) for each in index.passages([sha256]))

    def has(self, photo_id: int, file_id: int | None, page: int) -> bool:
        return not self._pages.isdisjoint([(photo_id, None, page), (photo_id, file_id, page)])


class Withheld:
    """The pages of some photos that were taken out of their document, and that visitors may not read."""

    def __init__(self, session: Session, index: TextIndex, photo_ids: Iterable[int]) -> None:
        self._index = index
        self._readable: dict[int, dict[int, set[int]]] = {}  # By photo and file, where that is not all.
        counts = t.media_properties.c
        files = SHOWN_VERSIONS.add_columns(counts.page_count).join(
            t.media_properties, counts.seq == t.files.c.seq
        )
        files = files.where(counts.page_count > 1, t.photos.c.published_originals.is_not(true()))
        for chunk in in_chunks(photo_ids):
            for *values, count in session.rows(files.where(t.files.c.photo_id.in_(chunk))):
                from store.library.pages import readable_pages  # It loads all that a commit needs.

                file = Version._make(values)
                if len(pages := readable_pages(session, file, with_original=False)) < count:
                    self._readable.setdefault(file.photo_id, {})[file.file_id] = set(pages)

    def hides(self, photo_id: int, file_id: int | None, page: int, key: str, source: Source) -> bool:
        readable = self._readable.get(photo_id, {})
        if not readable or source != "transcript":
            return file_id in readable and page not in readable[file_id]
        is_undivided = self._index.text(key, source, 2) is None  # Then it may hold the words of any page.
        return is_undivided or any(page not in pages for pages in readable.values())


def file_state(repo: Repository, sha256: str) -> str:
    """Differs once a missing or damaged object has been repaired."""
    try:
        status = repo.objects.path(sha256).stat()
    except OSError:
        return "missing"
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns}"
