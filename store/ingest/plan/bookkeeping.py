"""Files that are kept, but are no photos."""

from store.core.catalog.reads.sources import folder_of
from store.core.config.file_types import UNKNOWN_KIND
from store.ingest.conventions.takeout import place_of
from store.ingest.gather.clutter import bookkeeping, clutter
from store.ingest.gather.libraries import by_product
from store.media.metadata.model import Metadata

UNSIFTED = ("mount", "upload")  # An import skips bins and previews itself, unless it is asked for them.


def bookkeeping_of(source: str, kind: str, metadata: Metadata, *, is_sifted: bool) -> str | None:
    """What a file is, if it is no photo and belongs to none."""
    if kind in ("sidecar", UNKNOWN_KIND):
        is_any_json = metadata.bookkeeping == "empty list" and not place_of(folder_of(source))
        if what := bookkeeping(source) or (None if is_any_json else metadata.bookkeeping):
            return what
    return None if is_sifted else clutter(source) or by_product(source)
