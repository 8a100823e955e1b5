import itertools

import pytest

from store.ingest.gather import icloud
from store.library.search.queries import find_files
from tests.support.archives import jpeg_bytes, siafs, write_file
from tests.support.exports import names_found, zip_bytes
from tests.support.photos import facts, photos

ONE, TWO = (f"iCloud Fotos Teil {number} von 2" for number in (1, 2))
HEADER = "imgName,fileChecksum,favorite,hidden,deleted,originalCreationDate\n"
DETAILS = HEADER + 'a.JPG,x,yes,no,no,"Monday January 2,2023 4:05 PM GMT"\nb.JPG,x,no,no,yes,\n'
PIECES = [
    {f"{TWO}/Photos/{name}": jpeg_bytes(name, captured=None) for name in ("a.JPG", "b.JPG")},
    {f"{TWO}/Photos/Photo Details-1.csv": DETAILS},
    {f"{ONE}/Albums/Lake.csv": "Images\na.JPG\n", f"{ONE}/Memories/Summer.csv": "imageName\nb.JPG\n"},
]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
def test_lists_and_pictures_meet_in_any_order(repo, tmp_path, order):
    for number in order:
        siafs(repo, "import", write_file(tmp_path / f"{number}.zip", zip_bytes(PIECES[number])))
    assert [(each.name, each.day) for each in find_files(repo, "")] == [("a.JPG", "2023-01-02")]
    assert names_found(repo, "is:favourite category:Lake") == ["a.JPG"]
    assert len(names_found(repo, "is:bookkeeping")) == 3


@pytest.mark.parametrize(
    ("listed", "picture", "expected"),
    [
        (f"/d/{ONE}.zip/{ONE}/Photos/Photo Details.csv", f"/d/{ONE}/Photos/a.jpg", True),
        (f"/d/{ONE}/Photos/Photo Details.csv", f"/d/{TWO}/Photos/a.jpg", False),
        (f"/d/{ONE}/Albums/Lake.csv", f"inbox/{TWO}/Photos/a.jpg", True),
        (f"/mine/{ONE}/Albums/Lake.csv", f"/yours/{ONE}/Photos/a.jpg", False),
        (f"/d/{ONE}/Albums/Lake.csv", "/d/iCloud Photos Part 2 of 7/Photos/a.jpg", False),
        (f"/d/{ONE}/Albums/Lake.csv", "/d/DCIM/100APPLE/a.jpg", False),
    ],
)
def test_a_list_speaks_only_of_its_own_export(listed, picture, expected):
    assert icloud.describes(listed, picture) is expected


@pytest.mark.parametrize(
    ("text", "captured"),
    [
        ("Saturday June 4,2022 12:11 AM GMT", "2022-06-04T00:11:00"),
        ("Saturday June 04, 2022 14:00 PM GMT", "2022-06-04T14:00:00"),
        ("Saturday June 4,2022 1:00\u202fAM GMT+2", "2022-06-03T23:00:00"),
        ("2022-06-04 12:11", "2022-06-04T12:11:00"),
        ("Saturday June 31,2022 1:00 AM GMT", None),
    ],
)
def test_dates_as_they_are_written(text, captured):
    read = icloud.read_list(f'{HEADER}a.jpg,x,no,no,no,"{text}"\n'.encode("utf-16"), "Photo Details.csv")
    assert (read.rows["a.jpg"].captured, bool(read.problems)) == (captured, not captured)


def test_a_name_in_an_album_may_hold_a_comma():
    read = icloud.read_list(b'Images\r\nLake, evening.jpg\r\n"a, b.jpg"\r\nc.jpg\r\n', "Albums/Lake.csv")
    assert read.names == ["Lake, evening.jpg", "a, b.jpg", "c.jpg"]


def test_an_export_of_one_part_with_all_its_lists(repo, tmp_path):
    members = {
        "Photos/a.JPG": jpeg_bytes(1),
        "Recently Deleted/a.JPG": jpeg_bytes(2),
        "Photos/Shared Library Details.csv": "imgName,contributedByMe\n",
        "Albums/RecentlyDeleted.csv": "Images\na.JPG\n",
        "Albums/Favorites1.csv": "Images\na.JPG\n",
        "Albums/See.csv": "Bilder\na.JPG\n",
    }
    data = zip_bytes({f"iCloud Fotos/{name}": each for name, each in members.items()})
    siafs(repo, "import", "--move", write_file(tmp_path / "iCloud Fotos.zip", data))
    assert facts(repo, "files", "favourite", "categories") == [("a.JPG", True, ["See"])]
    assert sum(each["trashed"] for each in photos(repo)) == 1


def test_a_list_reaches_a_picture_in_the_trash(repo, tmp_path):
    for path, data in (
        ("a.JPG", jpeg_bytes(1, captured=None)),
        ("Photo Details.csv", DETAILS.replace("yes,no", "no,yes")),
    ):
        siafs(repo, "import", write_file(tmp_path / TWO / "Recently Deleted" / path, data))
    [photo] = (each for each in photos(repo) if not each["bookkeeping"])
    assert (photo["date"], photo["locked"], photo["trashed"]) == ("2023-01-02", True, True)


@pytest.mark.parametrize(
    ("encoding", "is_doubtful"), [("shift_jis", True), ("utf-8", False), ("utf-16", False)]
)
def test_names_that_may_be_misread_are_warned_of(encoding, is_doubtful):
    assert (
        bool(icloud.read_list("Images\n写真.jpg\n".encode(encoding), "Albums/a.csv").problems) is is_doubtful
    )
