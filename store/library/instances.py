"""The files of a photo as its instances: the original, a detail, a rescan."""

from typing import Any

from store.base.errors import NotFoundError
from store.core.catalog.reads.descriptions import attributes_of_photo
from store.core.catalog.reads.photos import file_by_id, files_of_photo, metadata_of
from store.core.catalog.session import Session
from store.core.commit import Commit
from store.core.journal.records import InstanceSet
from store.library.descriptions import clean_name
from store.library.summaries import attribute_value

ORIGINAL = "original"


def instance_type(name: str) -> str | None:
    """As it is stored: an original has none."""
    name = clean_name(name, "the instance's type").lower()
    return None if name == ORIGINAL else name


def set_instance_type(commit: Commit, file_id: int, name: str) -> bool:
    file = file_by_id(commit.session, file_id)
    if file is None:
        raise NotFoundError(f"there is no file {file_id}")
    wanted = instance_type(name)
    if wanted != file.instance:
        commit.add(InstanceSet(file.photo_id, file_id, wanted))
    return wanted != file.instance


def instances_of_photo(session: Session, photo_id: int) -> list[dict[str, Any]]:
    attributes = attributes_of_photo(session, photo_id)
    return [
        {
            "seq": file.seq,
            "photo": photo_id,
            "name": file.name,
            "path": file.path,
            "type": file.instance or ORIGINAL,
            "format": metadata.mime,
            "width": metadata.width,
            "height": metadata.height,
            "size": file.size,
            "attributes": {
                each.name: attribute_value(each) for each in attributes if each.file == file.file_id
            },
        }
        for file in files_of_photo(session, photo_id)
        if file.kind != "sidecar"
        for metadata in [metadata_of(session, file.seq)]
    ]
