"""A sidecar's picture may come later in the same import, so the warning that it is missing waits for the end."""

import contextlib
from collections.abc import Generator

from store.core.catalog.reads.photos import file_by_id, photo_by_id
from store.core.repository import Repository
from store.ingest.model import IngestOutcome
from store.ingest.plan.warnings import WAITS


def warning_at_the_end(
    repo: Repository, outcomes: Generator[IngestOutcome, None, None], *, dry_run: bool
) -> Generator[IngestOutcome, None, None]:
    """A dry run cannot know which will stay alone, and warns of none."""
    waiting = []
    with contextlib.closing(outcomes):
        for outcome in outcomes:
            if outcome.version and (
                warning := next((each for each in outcome.warnings if WAITS in each), None)
            ):
                outcome.warnings.remove(warning)
                outcome.date_source = "sidecar"  # So that it is not counted as bookkeeping.
                waiting += [] if dry_run else [(outcome.source, outcome.version.file_id, warning)]
            yield outcome
    for source, file_id, warning in waiting:
        with repo.reading() as session:
            file = file_by_id(session, file_id)
            photo = file and photo_by_id(session, file.photo_id)
        if photo and photo.bookkeeping:
            yield IngestOutcome("noted", source, warnings=[warning])
