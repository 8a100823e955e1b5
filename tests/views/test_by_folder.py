import errno

import pytest

from store.core.catalog.reads.photos import version_by_seq
from store.core.journal.records import SourceNoted
from store.library.search.queries import find_files
from tests.support.archives import import_into, jpeg_bytes, siafs, siafs_json, write_jpeg
from tests.support.trees import Disk, refused


def came_from(repo, *sources):
    """A photo for each list of paths. They are written to the inbox itself, which is no folder."""
    disk = Disk(repo)
    for number in range(len(sources)):
        disk.write(f"inbox/{number}.jpg", jpeg_bytes(number))
        disk.sync()
    assert "by-folder" not in disk.names("")
    disk.stop()
    with repo.committing() as commit:
        for seq, paths in enumerate(sources, 1):
            file = version_by_seq(commit.session, seq)
            for path, depth in (each if isinstance(each, tuple) else (each, None) for each in paths):
                commit.add(SourceNoted(file.photo_id, file.file_id, file.sha256, path, "key", depth=depth))


def listed(repo):
    disk = Disk(repo)
    try:
        return sorted(path for path, data in disk.contents("by-folder").items() if data)
    finally:
        disk.stop()


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        (
            ["/home/me/Pictures/2013/a.jpg", "/home/me/Pictures/2014/a.jpg"],
            ["Pictures/2013/a.jpg", "Pictures/2014/a.jpg"],
        ),
        (
            ["C:/Users/me/a.jpg", "/media/me/CARD/DCIM/b.jpg", "/media/me/Disk/b.jpg"],
            ["DCIM/b.jpg", "Disk/b.jpg", "a.jpg"],
        ),
        ([("/srv/nas/Italy/Rome/a.jpg", 2), ("/srv/other/x/b.jpg", 1)], ["Italy/Rome/a.jpg", "x/b.jpg"]),
        (
            ["inbox/Italy/Rome/a.jpg", "by-category/Lake/a.jpg", "unmanaged/italy/b.jpg"],
            ["Italy/Rome/a.jpg", "Italy/b.jpg"],
        ),
        (
            [("/d/t-1.zip/Takeout/Lake/a.jpg", 3), ("/d/t-2.zip/Takeout/Lake/b.jpg", 3)],
            ["Takeout/Lake/a.jpg", "Takeout/Lake/b.jpg"],
        ),
        (["inbox/what?/CON.jpg", "inbox/what?/caf\udce9.jpg"], ["what_/CON_.jpg", "what_/café.jpg"]),
    ],
)
def test_it_starts_at_the_owners_own_folders(repo, paths, expected):
    came_from(repo, paths)
    assert listed(repo) == expected


@pytest.mark.postgres
def test_names_are_distinct_and_the_trash_is_left_out(repo):
    came_from(repo, ["inbox/x/a.jpg"] * 2, ["inbox/x/A.jpg"], ["inbox/x/a.jpg/b.jpg"], ["inbox/gone/c.jpg"])
    siafs(repo, "trash", 4)
    assert listed(repo) == ["x/A_3.jpg", "x/a.jpg/b.jpg", "x/a_2.jpg"]
    assert siafs_json(repo, "show", "by-folder/x/A_3.jpg")[0]["seq"] == 2
    disk = Disk(repo)
    assert disk.names("by-folder") == ["x"]
    assert disk.read("by-folder/x/a_2.jpg") == jpeg_bytes(0)
    with refused(errno.EROFS):
        disk.write("by-folder/x/new.jpg", b"new")
    disk.stop()


@pytest.mark.postgres
def test_folders_are_searched_from_that_start(repo):
    came_from(repo, ["/home/me/Old/2013 Fifth birthday/scans/a.jpg"], ["/home/me/Old/Lake Côme/b.jpg"])
    expected = {
        "birthday": [1],
        '"fifth birth*"': [1],
        "folder:come": [2],
        "folder:old": [1, 2],
        "-folder:lake": [1],
        "folder:birthday/scans": [1],
        "folder:lake/scans": [],
        "folder:=old": [],
        'folder:="lake come"': [2],
        "home": [],
        "folder:me": [],
        "inbox": [],
    }
    assert {query: [file.seq for file in find_files(repo, query)] for query in expected} == expected


def test_an_import_shows_a_duplicate_in_each_place(repo, tmp_path):
    for folder in ("Lake", "Best/Prints"):
        write_jpeg(tmp_path / "Pictures" / folder / "a.jpg", seed=1)
    import_into(repo, tmp_path / "Pictures")
    assert listed(repo) == ["Pictures/Best/Prints/a.jpg", "Pictures/Lake/a.jpg"]
