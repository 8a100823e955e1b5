"""What a bag or package says of a photo, and entering that in the archive."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.core.catalog.reads.descriptions import attributes_of_photo, authors_of_photo
from store.core.catalog.reads.photos import files_of_photo, version_by_seq
from store.core.commit import Commit
from store.ingest.model import IngestOptions, IngestOutcome
from store.library.attributes import set_attribute_value
from store.library.authors import set_authors
from store.library.categories import classify, ensure_category, parse_category
from store.library.dates_and_names import redate, require_photo
from store.library.descriptions import describe


@dataclass
class PhotoDetails:
    title: str | None = None
    description: str | None = None
    authors: list[tuple[str, str]] = field(default_factory=list)  # Person and role.
    categories: list[str] = field(default_factory=list)
    attributes: dict[str, Any] = field(default_factory=dict)
    file_attributes: dict[str, Any] = field(default_factory=dict)
    day: datetime.date | None = None
    general_description: str | None = None  # Of a whole bag, for photos that have none of their own.
    warnings: list[str] = field(default_factory=list)


def with_details(options: IngestOptions, details: PhotoDetails) -> IngestOptions:
    def then(commit: Commit, outcome: IngestOutcome) -> None:
        if options.then:
            options.then(commit, outcome)
        outcome.warnings += details.warnings
        _enter(commit, outcome, details, may_date=options.date is None and options.document_id is None)

    return replace(options, then=then)


def _enter(commit: Commit, outcome: IngestOutcome, details: PhotoDetails, *, may_date: bool) -> None:
    """For a new photo the details outrank what is embedded. For a known one they only fill gaps."""
    version = outcome.version
    assert version is not None
    photo = require_photo(commit.session, version.photo_id)
    came_together = all(file.time == version.time for file in files_of_photo(commit.session, photo.id))
    is_new = outcome.status == "added" and came_together
    with _warning_instead(outcome):
        title = details.title if is_new or not photo.title else None
        description = details.description if is_new or not photo.description else None
        general = None if photo.description else details.general_description
        describe(commit, photo.id, title, description or general)
    if details.authors and (is_new or not authors_of_photo(commit.session, photo.id)):
        with _warning_instead(outcome):
            set_authors(commit, photo.id, details.authors)
    for category in details.categories:
        with _warning_instead(outcome):
            classify(commit, photo.id, ensure_category(commit, parse_category(category)))
    held = {(each.file, fold(each.name)) for each in attributes_of_photo(commit.session, photo.id)}
    for file_id, attributes in (None, details.attributes), (version.file_id, details.file_attributes):
        for name, value in attributes.items():
            if (file_id, fold(name)) not in held:
                with _warning_instead(outcome):
                    set_attribute_value(commit, photo.id, name, value, file_id)
    if is_new and may_date and details.day and details.day.isoformat() != photo.day:
        with _warning_instead(outcome):
            redate(commit, photo.id, details.day, reason="given in its package or bag")
        outcome.version = version_by_seq(commit.session, version.seq)


@contextmanager
def _warning_instead(outcome: IngestOutcome) -> Iterator[None]:
    """One value that the archive cannot hold must not cost the batch."""
    try:
        yield
    except InvalidInputError as error:
        outcome.warnings.append(f"part of its description was left out: {error}")
