"""What an import has brought, counted at its end: any later file may date a picture, or join or trash it."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from store.core.catalog.reads.standings import Standing
from store.ingest.gather.source_kinds import source_kind
from store.ingest.model import IngestOutcome, PhotoCounts
from store.ingest.plan.warnings import WAITS


class Census:
    def __init__(self) -> None:
        self._added: dict[str, array[int]] = defaultdict(lambda: array("q"))  # Files, by kind of source.
        self._waiting: dict[int, IngestOutcome] = {}

    def note(self, outcomes: Iterable[IngestOutcome]) -> None:
        """Takes back the warning that a sidecar's picture is missing, as that may still come."""
        for outcome in outcomes:
            if outcome.status == "added" and outcome.version:
                self._added[source_kind(outcome.source)].append(outcome.version.file_id)
                for warning in [each for each in outcome.warnings if WAITS in each]:
                    outcome.warnings.remove(warning)
                    noted = IngestOutcome("noted", outcome.source, warnings=[warning])
                    self._waiting[outcome.version.file_id] = noted

    def conclude(self, standings: Callable[[Sequence[int]], Iterable[Standing]]) -> Iterator[IngestOutcome]:
        counts, photos, lone = PhotoCounts(), set(), []
        for kind, file_ids in self._added.items():
            for file in standings(file_ids):
                if file.date_source is None:
                    counts.bookkeeping += 1
                    lone += [self._waiting[file.file_id]] if file.file_id in self._waiting else []
                elif file.kind != "sidecar" and file.photo_id not in photos:
                    photos.add(file.photo_id)
                    if file.trashed:
                        counts.trashed += 1
                    else:
                        counts.by_source[kind] += 1
                        counts.by_date_source[file.date_source] += 1
        yield from lone
        yield IngestOutcome("noted", "", counts=counts)
