"""Cutting the stream of gathered files into batches, each of which makes one commit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from store.core.config.file_types import FileTypes
from store.ingest.model import IncomingFile, IngestOutcome
from store.ingest.set_names import set_name

BATCH_FILES = 1000
BATCH_BYTES = 256 * 1024 * 1024  # Also the most work that Ctrl-C can undo, twice over.


@dataclass
class Batch:
    files: list[IncomingFile] = field(default_factory=list)
    outcomes: list[IngestOutcome] = field(default_factory=list)  # Of what was passed over.


def in_batches(items: Iterable[IncomingFile | IngestOutcome], file_types: FileTypes) -> Iterator[Batch]:
    """A set stays in one batch, so that its files are dated and shown to the hook together."""
    batch, size = Batch(), 0
    for item in items:
        count = len(batch.files) + len(batch.outcomes)
        is_full = count >= BATCH_FILES or size >= BATCH_BYTES
        if is_full and not (count < 2 * BATCH_FILES and _continues_set(batch, item, file_types)):
            yield batch
            batch, size = Batch(), 0
        if isinstance(item, IngestOutcome):
            batch.outcomes.append(item)
        else:
            batch.files.append(item)
            size += item.content.size
    yield batch


def _continues_set(batch: Batch, item: IncomingFile | IngestOutcome, file_types: FileTypes) -> bool:
    if isinstance(item, IngestOutcome) or not batch.files:
        return False
    return set_name(item.name, file_types).keys == set_name(batch.files[-1].name, file_types).keys
