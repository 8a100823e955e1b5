"""XML and CSV straight from the catalog: for exports, and for an archive that does not keep them on disk."""

from collections.abc import Iterator

from store.core.catalog.reads.photos import files_of_photo, name_owner
from store.core.catalog.session import Session
from store.derived.metadata_files.csv_text import HEADERS, csv_rows
from store.derived.metadata_files.days import XmlFile, xml_files
from store.derived.metadata_files.rows import page_of_file, pages_of_day


def csv_of_day(session: Session, day: str) -> dict[str, bytes]:
    pages = list(map(csv_rows, pages_of_day(session, day)))
    return {
        f"{title}.csv": b"".join([top, *(each[title] for each in pages)]) for title, top in HEADERS.items()
    }


def xml_of_day(session: Session, day: str) -> Iterator[tuple[str, bytes]]:
    for page in pages_of_day(session, day):
        for name, _, render in xml_files(page):
            yield name, render()


def xml_of_photo(session: Session, photo_id: int) -> Iterator[XmlFile]:
    """That of the photo itself, and of each of its files."""
    for file in files_of_photo(session, photo_id):
        yield from xml_files(page_of_file(session, file.day, file.name))


def xml_named(session: Session, day: str, name: str) -> bytes | None:
    """Reads one photo, unless the name had to be cut or marked, which leaves a tilde in it."""
    if not name.endswith(".xml"):
        return None
    owner = name_owner(session, day, name.removesuffix(".xml"))
    pages = (
        [page_of_file(session, day, file.name) for file in files_of_photo(session, owner)] if owner else []
    )
    for candidates in (pages, pages_of_day(session, day) if "~" in name else ()):
        for page in candidates:
            for file in xml_files(page):
                if file.name == name:
                    return file.render()
    return None
