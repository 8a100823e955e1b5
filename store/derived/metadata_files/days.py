"""What a day's metadata files should hold. Writing and checking both go through here, so they cannot disagree."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from store.derived.metadata_files.columns import AT
from store.derived.metadata_files.paths import photo_xml_name, xml_name
from store.derived.metadata_files.rows import RowBatch
from store.derived.metadata_files.xml_text import PageElements, file_xml, photo_xml


class XmlFile(NamedTuple):
    name: str
    photo_id: int
    render: Callable[[], bytes]


def xml_files(page: RowBatch) -> Iterator[XmlFile]:
    """The trash has rows in the CSV files, for recovery, but no XML."""
    if not page.rows:
        return
    elements = PageElements(page)
    for file_id, group in groupby(page.rows, itemgetter(AT["file"])):
        versions: list[list[Any]] = list(group)
        row = versions[0]
        if row[AT["trashed"]]:
            continue
        photo_id = row[AT["photo"]]
        shared = page.photos[photo_id]
        yield XmlFile(xml_name(row[AT["name"]]), photo_id, partial(file_xml, elements, versions, shared))
        if shared.files and shared.files[0][0] == file_id:
            name = photo_xml_name(photo_id, row[AT["photo_name"]], [each[2] for each in shared.files])
            yield XmlFile(name, photo_id, partial(photo_xml, elements, row, shared))
