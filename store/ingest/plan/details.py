"""Entering what a bag or package says of a photo."""

from collections.abc import Iterator
from contextlib import contextmanager

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.ingest.model import IngestOptions, IngestOutcome, PhotoDetails
from store.ingest.plan.model import Plan
from store.library.attributes import set_attribute_value
from store.library.authors import set_authors
from store.library.categories import classify_by_owner, ensure_category, parse_category
from store.library.dates_and_names import redate
from store.library.descriptions import describe
from store.library.labels import label_by_files, label_by_owner


def enter_details(plan: Plan, outcome: IngestOutcome, details: PhotoDetails, options: IngestOptions) -> None:
    """For a new photo the details outrank what is embedded. For a known one they only fill gaps."""
    version = outcome.version
    assert version is not None
    outcome.warnings += details.warnings
    photo = plan.state.photo(version.photo_id)
    came_together = all(file.time == version.time for file in plan.state.files_of_photo(photo.id))
    is_new = outcome.status == "added" and came_together
    with _warning_instead(outcome):
        title = details.title if is_new or not photo.title else None
        description = details.description if is_new or not photo.description else None
        general = None if photo.description else details.general_description
        describe(plan, photo.id, title, description or general)
    if details.authors and (is_new or not plan.state.authors_of_photo(photo.id)):
        with _warning_instead(outcome):
            set_authors(plan, photo.id, details.authors)
    for category in details.categories:
        with _warning_instead(outcome):
            classify_by_owner(plan, photo.id, ensure_category(plan, parse_category(category)))
    labels = plan.state.labels_of_photo(photo.id)
    for name, value in details.labels.items():
        if name == "locked":
            label_by_files(plan, photo.id, locked=value)
        elif is_new or not (name in labels.chosen or getattr(labels, name)):
            with _warning_instead(outcome):
                label_by_owner(plan, photo.id, **{name: value})
    held = {(each.file, fold(each.name)) for each in plan.state.attributes_of_photo(photo.id)}
    for file_id, attributes in (None, details.attributes), (version.file_id, details.file_attributes):
        for name, value in attributes.items():
            if (file_id, fold(name)) not in held:
                with _warning_instead(outcome):
                    set_attribute_value(plan, photo.id, name, value, file_id)
    may_date = options.date is None and options.document_id is None
    if (
        is_new
        and may_date
        and details.day
        and (str(details.day), details.precision) != (photo.day, photo.date_precision)
    ):
        with _warning_instead(outcome):
            redate(
                plan, photo.id, details.day, reason="given in its package or bag", precision=details.precision
            )
        outcome.version = plan.state.version(version.seq)


@contextmanager
def _warning_instead(outcome: IngestOutcome) -> Iterator[None]:
    """One value that the archive cannot hold must not cost the batch."""
    try:
        yield
    except InvalidInputError as error:
        outcome.warnings.append(f"part of its description was left out: {error}")
