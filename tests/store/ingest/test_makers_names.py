import itertools

import pytest

from store.media.metadata.model import Metadata
from tests.support.archives import siafs, siafs_json
from tests.support.photos import SHOT, arrive, facts, photos, said

LATER = "2015-01-18T15:00:07"


@pytest.mark.parametrize(
    "names",
    [
        "IMG_1822.AAE IMG_1822.HEIC IMG_1822.MOV IMG_E1822.HEIC IMG_E1822.MOV IMG_O1822.AAE",
        "PXL_20231207_032108788.RAW-01.MP.COVER.jpg PXL_20231207_032108788.RAW-02.ORIGINAL.dng",
        "PXL_20231026_205755225.MP.jpg PXL_20231026_205755225.dng",
        "CRW_0012.CRW CRW_0012.THM IMG_0012.JPG",
        "C0001.MP4 C0001M01.XML C0001S03.MP4",
        "GL010123.LRV GX010123.MP4 GX010123.THM",
        "PRO_LRV_20150118_150000_01_003.lrv PRO_VID_20150118_150000_00_003.mp4",
        "DJI_0001.LRF DJI_0001.MP4 DJI_0001.SRT",
        "Box_0001.jpg Box_0001_a.jpg Box_0001_b.jpg Box_0001_b.jpg.xmp",
        "print12_back.jpg print12_front.jpg",
        "Album4-back.tif Album4.tif",
        "photo_1@18-01-2015_15-00-00.jpg photo_1@18-01-2015_15-00-00_thumb.jpg",
        "IMG_0042.MP4 IMG_0042.MP4_thumb.jpg",
    ],
    ids=lambda names: names.split()[0],
)
@pytest.mark.parametrize("step", [1, -1])
def test_the_files_of_one_shot_make_one_photo_and_keep_their_names(repo, names, step):
    for name in names.split()[::step]:
        arrive(repo, said(f"/card/{name}", None if name.endswith(("AAE", "xmp")) else SHOT))
    assert [each["files"] for each in photos(repo)] == [names]
    assert siafs(repo, "refresh").stdout.startswith("Refreshed 0")


@pytest.mark.parametrize(
    "files",
    [
        [said("/a/IMG_1822.HEIC", SHOT), said("/a/IMG_E1822.JPG", LATER)],
        [said("/a/Box_0001_a.jpg"), said("/a/Box_0001_b.jpg")],
        [said("/a/Box_0001.jpg"), said("/b/Box_0001_b.jpg")],
        [said("/a/house_front.jpg"), said("/a/house_back.jpg")],
        [said("/a/b/beach.jpg", SHOT), said("/c/d/beach.mp4")],
        [said("/a/b/sunset.nef", SHOT), said("/c/d/sunset.jpg")],
        [said("/a/IMG_1.HEIC", SHOT, content_id="A"), said("/a/IMG_1.MOV", SHOT, content_id="B")],
    ],
    ids=lambda files: files[1][0],
)
def test_a_doubtful_pairing_is_left_apart(repo, files):
    arrive(repo, *files)
    assert len(photos(repo)) == 2


@pytest.mark.postgres
def test_a_live_photo_pairs_by_its_identifier_and_says_so(repo):
    arrive(repo, said("/a/X.heic", SHOT, content_id="A"))
    (clip,) = arrive(repo, said("/b/other.mov", content_id="A"))
    assert facts(repo, "files") == ["X.heic other.mov"]
    assert "content identifier" in siafs(repo, "show", clip.version.seq).stdout


@pytest.mark.postgres
def test_a_later_file_ties_two_photos_together_with_what_the_owner_said_of_them(repo):
    arrive(repo, said("/s/Box_0001_a.jpg"), said("/s/Box_0001_b.jpg"))
    siafs(repo, "redate", 2, "1965-07-04")
    siafs(repo, "category", "add", "Backs", 2)
    arrive(repo, said("/s/Box_0001.jpg", SHOT))
    assert facts(repo, "date", "categories") == [("1965-07-04", ["Backs"])]
    assert sorted(file["seq"] for file in siafs_json(repo, "find", "category:Backs")) == [1, 2, 3]
    assert siafs(repo, "fsck").exit_code == 0


def test_photos_that_the_owner_dated_differently_stay_two(repo):
    arrive(repo, said("/s/Box_0001_a.jpg"), said("/s/Box_0001_b.jpg"))
    for seq in (1, 2):
        siafs(repo, "redate", seq, f"1965-07-0{seq}")
    arrive(repo, said("/s/Box_0001.jpg"))
    assert sorted(facts(repo, "date")) == ["1965-07-01", "1965-07-02"]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_sidecar_ends_with_the_picture_that_it_names(repo, order):
    files = [
        said("/a/x.jpg", SHOT),
        said("/a/x.nef", LATER),
        said("/a/x.nef.xmp", title="Raw", keywords=[["K"]]),
    ]
    for index in order:
        arrive(repo, files[index])
    found = [(each["files"], each["title"], each["categories"]) for each in photos(repo, as_they_came=True)]
    assert found == [("x.jpg", None, []), ("x.nef x.nef.xmp", "Raw", ["K"])]


def test_what_the_mount_gets_from_bins_and_caches_is_no_photo_until_it_comes_from_elsewhere(repo):
    sources = ("inbox/a/@eaDir/x.jpg/SYNOPHOTO_THUMB_M.jpg", "inbox/#recycle/y.jpg", "inbox/BDMV/INDEX.BDM")
    arrive(repo, *(said(each, data=each) for each in sources), origin="mount", only_copy=True)
    assert (len(photos(repo)), facts(repo, "files")) == (3, [])
    arrive(repo, said("inbox/2013/y.jpg", data=sources[1]), origin="mount", only_copy=True)
    assert facts(repo, "files", "date") == [("y.jpg", "2013")]


def test_what_a_library_states_outlasts_later_files(repo):
    stated = Metadata(captured=SHOT, captured_is_utc=True, keywords=[["Lake"]], favourite=True)
    arrive(repo, said("/lib/IMG_0101.JPG", data="a"))
    arrive(repo, said("/lib/IMG_0101.JPG", data="a", stated=stated))
    arrive(repo, said("/lib/IMG_0101.AAE"))
    assert facts(repo, "date", "date_source", "categories", "favourite") == [
        ("2015-01-18", "sidecar", ["Lake"], True)
    ]
