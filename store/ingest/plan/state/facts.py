"""What a plan knows of the archive."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from store.core.catalog.reads.batches import Members, WholePhoto
from store.core.catalog.reads.categories import Category
from store.core.catalog.reads.descriptions import Author
from store.core.catalog.reads.objects import StoredObject
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import Source
from store.core.config.file_types import FileTypes
from store.core.journal.records import AttributeSet, DocumentSet, FileHeld, PageSet, PhotoLabelled, WorkingSet

Key = TypeVar("Key")
Answer = TypeVar("Answer")


class Answers(dict[Key, Answer]):
    """The answers to one question. Where none was fetched, it assumes `nothing`, and notes the key."""

    def __init__(self, nothing: Answer) -> None:
        self.nothing = nothing
        self.assumed: set[Key] = set()

    def __missing__(self, key: Key) -> Answer:
        self.assumed.add(key)
        return self.nothing

    def settle(self, found: dict[Key, Answer]) -> bool:
        """Replace the assumptions by what was found for them. Returns whether they were right."""
        self.update(dict.fromkeys(self.assumed, self.nothing) | found)
        self.assumed.clear()
        return not any(answer and answer != self.nothing for answer in found.values())


class Facts:
    """With nothing fetched, it stands for an empty archive. `store.ingest.fetch` answers each question."""

    def __init__(self, time_ns: int, file_types: FileTypes, last_ids: dict[str, int] | None = None) -> None:
        self.file_types = file_types
        self.time_ns = time_ns
        self.now = datetime(1970, 1, 1) + timedelta(microseconds=time_ns // 1000)  # In UTC.
        self.last_ids = last_ids or {}
        self.photos: dict[int, WholePhoto] = {}  # All that the batch, or an answer of the next group, names.

        self.versions_of_object: Answers[str, Sequence[Version]] = Answers(())
        self.sources_of_set: Answers[str, Sequence[Source]] = Answers(
            ()
        )  # Their photos only if those are few.
        self.sources_beside: Answers[tuple[str, str], Sequence[Source]] = Answers(())  # Set key, folder.
        self.sources_captured_between: Answers[tuple[str, str, str], Sequence[Source]] = Answers(())
        self.sources_in_folder: Answers[str, Sequence[Source]] = Answers(())

        self.objects: Answers[str, StoredObject | None] = Answers(None)
        self.was_purged: Answers[str, bool] = Answers(False)
        self.members: Answers[int, Members | None] = Answers(None)  # By photo.
        self.labels: Answers[int, PhotoLabelled | None] = Answers(None)
        self.pinned_files: Answers[int, Sequence[int]] = Answers(())
        self.name_owner: Answers[tuple[str, str], int | None] = Answers(None)
        self.paths_before_trash: Answers[int, Sequence[tuple[int, str]]] = Answers(())
        self.authors: Answers[int, Sequence[Author]] = Answers(())
        self.attributes: Answers[int, Sequence[AttributeSet]] = Answers(())

        self.lineage: Answers[int, Sequence[Category]] = Answers(())
        self.category_named: Answers[tuple[int, str], Category | None] = Answers(None)
        self.entry_owner: Answers[tuple[int, str], int | None] = Answers(None)
        self.names_in_categories: Answers[int, dict[int, dict[int, str]]] = Answers({})

        self.entry_by_id: Answers[int, WorkingSet | None] = Answers(None)
        self.entries_alike: Answers[tuple[int, str], Sequence[WorkingSet]] = Answers(())
        self.entries_of_file: Answers[int, Sequence[WorkingSet]] = Answers(())
        self.entries_of_object: Answers[str, Sequence[WorkingSet]] = Answers(())
        self.child_ids: Answers[int, Sequence[int]] = Answers(())

        self.held_with_bytes: Answers[str, Sequence[FileHeld]] = Answers(())
        self.held_named: Answers[str, Sequence[FileHeld]] = Answers(())

        self.document: Answers[int, DocumentSet | None] = Answers(None)
        self.pages_of_document: Answers[int, Sequence[PageSet]] = Answers(())
        self.is_observed: Answers[str, bool] = Answers(False)  # By page.
        self.pages_of_photo: Answers[int, Sequence[PageSet]] = Answers(())
