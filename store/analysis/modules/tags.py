"""The tags of a TIFF, or of a RAW file that is built like one."""

from store.analysis.outcomes import Rows
from store.analysis.tiff.reader import Tiff
from store.analysis.tiff.tags import list_tags


def examine(path: str) -> Rows | None:
    with open(path, "rb") as file:
        tiff = Tiff(file)
        return {"tags": [tuple(tag) for tag in list_tags(tiff)]} if tiff.directories else None
