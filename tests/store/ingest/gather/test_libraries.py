import contextlib
import sqlite3

import pytest

from store.ingest.gather.walking import Walk
from store.ingest.model import IncomingFile, IngestOptions
from tests.support.archives import siafs, write_file, write_jpeg
from tests.support.exports import names_found

PHOTOS_5 = """
    PRAGMA journal_mode = WAL;
    CREATE TABLE ZASSET (Z_PK, ZDIRECTORY, ZFILENAME, ZDATECREATED, ZFAVORITE, ZHIDDEN, ZTRASHEDSTATE);
    INSERT INTO ZASSET VALUES (1, 'A', 'A1.jpeg', 86400.5, 1, 0, 0), (2, 'B', 'B2.jpeg', NULL, 0, 1, 1),
        (3, 'C', 'C3.jpeg', 0, 0, 0, 0);
    CREATE TABLE ZADDITIONALASSETATTRIBUTES (Z_PK, ZASSET, ZORIGINALFILENAME, ZTIMEZONEOFFSET);
    INSERT INTO ZADDITIONALASSETATTRIBUTES VALUES (7, 1, 'IMG_0001.JPG', -3600), (8, 2, 'scan.jpg', NULL);
    CREATE TABLE ZGENERICALBUM (Z_PK, ZKIND, ZTITLE, ZPARENTFOLDER, ZTRASHEDSTATE);
    INSERT INTO ZGENERICALBUM VALUES (1, 3999, NULL, NULL, 0), (2, 4000, 'Travel', 1, 0), (3, 2, 'Lake', 2, 0),
        (4, 2, 'Deleted', 1, 1), (5, 1506, 'Import', 1, 0);
    CREATE TABLE Z_28ASSETS (Z_28ALBUMS, Z_3ASSETS, Z_FOK_3ASSETS);
    INSERT INTO Z_28ASSETS VALUES (3, 1, 9), (4, 1, 9), (5, 1, 9);
"""
PHOTOS_4 = """
    CREATE TABLE RKMaster (modelId, imagePath, originalFileName, isInTrash);
    INSERT INTO RKMaster VALUES (1, '2015/04/x.jpg', 'DSC_1.jpg', 0);
    CREATE TABLE RKVersion (modelId, masterId, name, isFavorite);
    INSERT INTO RKVersion VALUES (5, 1, 'DSC_1', 1);
    CREATE TABLE RKAlbum (modelId, name, albumSubclass);
    INSERT INTO RKAlbum VALUES (2, 'Lake', 3), (3, 'Last Import', 2);
    CREATE TABLE RKAlbumVersion (versionId, albumId);
    INSERT INTO RKAlbumVersion VALUES (5, 2), (5, 3);
"""


@contextlib.contextmanager
def open_database(path, script):
    with contextlib.closing(sqlite3.connect(write_file(path, b""))) as connection:
        connection.executescript(script)
        yield


def walked(repo, path):
    items = list(Walk(repo, IngestOptions(), ())([path]))
    files = {each.name: each.stated for each in items if isinstance(each, IncomingFile)}
    return files, [warning for each in items for warning in getattr(each, "warnings", ())]


@pytest.mark.parametrize("name", ["Photos Library.photoslibrary", "renamed"])
def test_originals_come_with_what_the_open_database_says(repo, tmp_path, name):
    library = tmp_path / "Pictures" / name
    for path in (
        "originals/A/A1.jpeg",
        "originals/A/A1_3.mov",
        "originals/B/B2.jpeg",
        "resources/A1_1_105_c.jpeg",
    ):
        write_jpeg(library / path)
    with open_database(library / "database/Photos.sqlite", PHOTOS_5):
        before = {each: each.read_bytes() for each in (library / "database").iterdir()}
        files, [warning] = walked(repo, library.parent)
        assert before == {each: each.read_bytes() for each in (library / "database").iterdir()}
    assert list(files) == ["IMG_0001.JPG", "IMG_0001.MOV", "scan.jpg"]
    first, scan = files["IMG_0001.JPG"], files["scan.jpg"]
    assert (first.captured, first.keywords, first.favourite) == (
        "2001-01-01T23:00:00",
        [["Travel", "Lake"]],
        True,
    )
    assert (scan.captured, scan.locked, scan.trashed) == (None, True, True)
    assert warning.startswith("1 of its originals")
    assert walked(repo, library / "originals/B") == ({"scan.jpg": scan}, [])


def test_an_old_library(repo, tmp_path):
    library = tmp_path / "Old.photoslibrary"
    write_jpeg(library / "Masters/2015/04/x.jpg")
    write_jpeg(library / "Thumbnails/2015/04/x.jpg")
    with open_database(library / "database/photos.db", PHOTOS_4):
        [(name, stated)] = walked(repo, library)[0].items()
    assert (name, stated.keywords, stated.favourite, stated.title) == ("DSC_1.jpg", [["Lake"]], True, None)


def test_a_database_that_cannot_be_read_is_named(repo, tmp_path):
    write_jpeg(tmp_path / "P.photoslibrary/originals/A/A1.jpeg")
    write_file(tmp_path / "P.photoslibrary/database/Photos.sqlite", "no database " * 100)
    assert "database cannot be read" in siafs(repo, "import", tmp_path / "P.photoslibrary").stderr
    assert names_found(repo) == ["A1.jpeg"]


@pytest.mark.parametrize(
    "folder",
    ["P.photoslibrary/originals/A", "iPhoto Library/Masters", "A.aplibrary/Masters", "L.lrlibrary/0a1b/originals",
     "C.cocatalog/Originals", "Session/Capture"],
)  # fmt: skip
def test_nothing_is_moved_out_of_a_library(repo, tmp_path, folder):
    original, loose = write_jpeg(tmp_path / "in" / folder / "a.jpg"), write_jpeg(tmp_path / "in/b.jpg")
    write_file(tmp_path / "in/Session/Session.cosessiondb", "x")
    (tmp_path / "link").symlink_to(original.parent)
    for path in (tmp_path / "in", original.parent, original, tmp_path / "link", tmp_path / "link/a.jpg"):
        assert "nothing is removed" in siafs(repo, "import", "--move", path).stderr
        assert original.exists()
    assert (names_found(repo), loose.exists()) == (["a.jpg", "b.jpg"], False)
