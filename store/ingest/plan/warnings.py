"""What the sender of a new file should hear about it."""

from store.base.names import split_extension
from store.core.catalog.reads.photos import Photo, Version
from store.ingest.model import ExaminedFile
from store.ingest.plan.sets import WAITING
from store.media.limits import limit_warnings
from store.media.metadata.media_types import is_no_picture

WAITS = "it is kept, and joins its picture when that comes"


def warnings_about(file: ExaminedFile, version: Version, photo: Photo) -> list[str]:
    metadata, warnings = file.metadata, []
    if photo.bookkeeping == WAITING:
        picture = f"its picture {metadata.subject}" if metadata.subject else "its picture"
        warnings.append(f"{picture} is not in the archive; {WAITS}")
    elif photo.bookkeeping:
        return warnings
    if photo.factory_date:
        warnings.append(
            f"{photo.captured} looks like the factory default of a camera's clock; "
            "`siafs find is:factory-date` lists such photos, and `siafs redate` corrects them"
        )
    if metadata.unreadable_date:
        warnings.append(f"{metadata.unreadable_date} is no date; `siafs redate` sets one")
    if not version.complete:
        warnings.append("the file seems to be cut off; it is kept as it is")
    elif is_no_picture(split_extension(file.incoming.name)[1], metadata.mime):
        warnings.append("its content is no picture or video that siafs knows; it is kept as it is")
    warnings += limit_warnings(metadata)
    if metadata.problem:
        warnings.append(f"its metadata could not be read: {metadata.problem}")
    return warnings
