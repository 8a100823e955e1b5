"""Files that are kept, but are no photos."""

from store.core.catalog.reads.sources import folder_of
from store.core.config.file_types import UNKNOWN_KIND
from store.ingest.conventions.takeout import place_of
from store.ingest.gather.clutter import bookkeeping, clutter
from store.ingest.gather.libraries import by_product
from store.media.metadata.model import Metadata

UNSIFTED = ("mount", "upload")  # An import skips bins and previews itself, unless it is asked for them.


def bookkeeping_of(source: str, kind: str, metadata: Metadata) -> str | None:
    """What a file is, if it serves a program and describes no one picture."""
    if kind not in ("sidecar", UNKNOWN_KIND):
        return None
    is_any_json = metadata.bookkeeping == "empty list" and not place_of(folder_of(source))
    return bookkeeping(source) or (None if is_any_json else metadata.bookkeeping)


def clutter_of(source: str) -> str | None:
    """What a file is, if it comes from a bin, a cache or the inner folders of a library."""
    return clutter(source) or by_product(source)


def preview_of(source: str) -> str | None:
    what = clutter_of(source)
    return None if what and what.endswith(("bin", "snapshots")) else what
