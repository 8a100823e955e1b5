import contextlib
import sqlite3

import pytest

from store.ingest.gather.walking import Walk
from store.ingest.model import IncomingFile, IngestOptions
from store.media.metadata.model import Metadata
from tests.support.archives import siafs, write_file, write_jpeg
from tests.support.exports import names_found
from tests.support.photos import SHOT, arrive, facts, said
from tests.support.systems import needs_symlinks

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


@needs_symlinks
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


@needs_symlinks
def test_iphotos_link_to_its_previews_is_not_followed(repo, tmp_path):
    library = tmp_path / "iPhoto Library.photolibrary"
    write_jpeg(library / "Masters/2011/a.jpg")
    write_jpeg(library / "Previews/2011/b.jpg")
    (library / "Modified").symlink_to("Previews")
    assert list(walked(repo, library)[0]) == ["a.jpg"]


def test_a_second_import_brings_what_the_database_has_learnt(repo, tmp_path):
    library = tmp_path / "P.photoslibrary"
    write_jpeg(library / "Masters/2015/04/x.jpg")
    placed = "ALTER TABLE RKVersion ADD isHidden DEFAULT 1;"
    for script in PHOTOS_4, PHOTOS_4.replace("'Lake'", "'Sea'") + placed:
        with open_database(library / "database/photos.db", script.replace("DSC_1", "x")):
            siafs(repo, "import", library)
    assert facts(repo, "categories", "locked") == [(["Sea"], True)]


@pytest.mark.parametrize(("step", "name"), [(1, "IMG_0001.JPG"), (-1, "A1.jpeg")])
def test_a_library_that_is_copied_into_the_inbox(repo, tmp_path, step, name):
    top, placed = (
        "inbox/P.photoslibrary",
        "ALTER TABLE ZASSET ADD ZLATITUDE DEFAULT 48; ALTER TABLE ZASSET ADD ZLONGITUDE DEFAULT 2;",
    )
    with open_database(tmp_path / "database/Photos.sqlite", PHOTOS_5 + placed):
        files = [
            (f"{top}/database/{each.name}", each.read_bytes(), Metadata(), None)
            for each in sorted((tmp_path / "database").iterdir())
        ]
    for file in [*files, said(f"{top}/originals/A/A1.jpeg", SHOT), said(f"{top}/resources/A1.jpeg")][::step]:
        arrive(repo, file, origin="mount", only_copy=True)
    assert facts(repo, "files", "categories", "favourite") == [(name, ["Travel/Lake"], True)]
    assert names_found(repo, "near:48,2,1") == [name]
