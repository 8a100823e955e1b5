from datetime import date

import pytest

from store.core.journal.records import AttributeSet, AuthorsSet, PhotoDescribed
from store.derived.metadata_files.writing import write_stale
from store.library.dates_and_names import redate
from store.library.search.queries import find_files
from store.library.trash_and_publish import trash
from tests.support import containers as make
from tests.support.archives import import_into, write_file, write_jpeg
from tests.support.systems import CAFE

AWKWARD = '=HYPERLINK("x"), <b>&\r\nsecond; line \x01'


@pytest.fixture
def filled(repo, tmp_path):
    """A set, two versions, a name clash, awkward text and names, a chosen date and the trash."""
    repo.upkeep.chores.clear()
    card = tmp_path / "card"
    write_jpeg(card / "b.jpg", captured=make.WHEN)
    write_file(card / "b.nef", make.raw_tiff(b"NIKON CORPORATION"))
    write_file(card / "b.xmp", make.xmp_packet(make.bag("lr:hierarchicalSubject", "Travel|Italy")))
    write_jpeg(card / "=A1.jpg")
    write_jpeg(card / "other" / "=A1.jpg")
    write_jpeg(card / f"{CAFE} 100%.jpg", captured="1853:04:12 09:00:00")
    write_jpeg(card / ("n" * 251 + ".jpg"))
    write_jpeg(card / "bare")
    write_jpeg(card / "moved.jpg", captured="2020:01:01 12:00:00")
    write_jpeg(card / "trashed.jpg")
    import_into(repo, card, take_all=True)
    write_file(card / "b.xmp", make.xmp_packet(make.bag("dc:subject", "Sunset")))
    import_into(repo, card / "b.xmp")
    photos = {file.name: file.photo_id for file in find_files(repo, "")}
    with repo.committing() as commit:
        commit.add(PhotoDescribed(photos["b.jpg"], "-1+2", AWKWARD))
        commit.add(AuthorsSet(photos["b.jpg"], [("A. Author", "photographer")]))
        commit.add(AttributeSet(photos["b.jpg"], "depth", ["3", "4"], "integer", True))
        redate(commit, photos["moved.jpg"], date(2019, 5, 21))
        trash(commit, photos["trashed.jpg"])
    write_stale(repo)
    return repo
