import itertools

import pytest

from store.media.metadata.model import Metadata
from tests.support.archives import dated_paths, siafs
from tests.support.photos import SHOT, arrive, facts, photos, said

LATER = "2018-06-07T12:00:00"


def part(number, path):
    return f"/in/takeout-{number:03}/Takeout/Google Photos/{path}"


def one_by_one(repo, files, **options):
    return [outcome for file in files for outcome in arrive(repo, file, **options)]


@pytest.mark.postgres
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (0, 3, 1, 2)])
def test_a_json_pairs_by_its_path_in_whichever_part(repo, order):
    files = [
        said(part(1, "Photos from 2015/image.jpg.json"), SHOT, description="old"),
        said(part(1, "Photos from 2018/image.jpg")),
        said(part(2, "Photos from 2015/image.jpg")),
        said(part(2, "Photos from 2018/image.jpg.json"), LATER, description="new"),
    ]
    one_by_one(repo, [files[each] for each in order])
    both = "image.jpg image.jpg.json"
    assert facts(repo, "files", "date", "description") == [
        (both, "2015-01-18", "old"),
        (both, "2018-06-07", "new"),
    ]
    assert siafs(repo, "fsck").exit_code == 0


@pytest.mark.postgres
@pytest.mark.parametrize("step", [1, -1])
def test_an_album_spans_the_parts_and_is_no_photo(repo, step):
    files = [
        said(part(1, "Lake/Metadaten.json"), album="Lake", bookkeeping="Takeout album"),
        said(part(1, "Fotos von 2015/Metadaten.json"), album="Fotos von 2015", bookkeeping="Takeout album"),
        said(part(2, "Lake/b.jpg"), SHOT, data="b"),
        said(part(3, "Fotos von 2015/b.jpg"), SHOT, data="b"),
        said("/elsewhere/Lake/c.jpg", SHOT),
    ]
    one_by_one(repo, files[::step])
    assert facts(repo, "files", "categories") == [("b.jpg", ["Lake"]), ("c.jpg", [])]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_descriptions_that_wait_cost_their_picture_neither_its_name_nor_its_day(repo, order):
    files = [
        said(part(1, "Lake/a.jpg.json"), SHOT),
        said(part(1, "Photos from 2015/a.jpg.json"), SHOT),
        said(part(2, "Photos from 2015/a.jpg"), data="a"),
    ]
    one_by_one(repo, [*(files[each] for each in order), said(part(3, "Lake/a.jpg"), data="a")])
    assert dated_paths(repo, "kind:pic") == ["2015/2015_01_18/a.jpg"]
    assert [each["files"] for each in photos(repo, as_they_came=True)] == ["a.jpg a.jpg.json a.jpg.json"]


LONG = "Notes & sketches from the long walk along the coast"


@pytest.mark.parametrize(
    ("names", "title"),
    [
        ("p.jpg|p-bearbeitet.jpg|p.jpg.supplemental-metadata.json", "p.jpg"),
        ("p.jpg|p-ha editado.jpg|p.jpg.json", "p.jpg"),
        ("p(1).jpg|p-edited(1).jpg|p.jpg.supplemental-metadata(1).json", "p.jpg"),
        ("p-編集済み.jpg|p.jpg.json", "p.jpg"),
        (f"{LONG[:43]}.jpg|{LONG[:43]}-edi.jpg|{LONG[:43]}.jp.json", f"{LONG[:43]}.jpg"),
        (f"{LONG[:47]}.jpg|{LONG[:46]}.json".replace("&", "_"), f"{LONG}.jpg"),
        ("PXL_1.MP|PXL_1.MP.jpg|PXL_1.MP.jpg.json", "PXL_1.MP.jpg"),
        ("PXL_1(1).MP|PXL_1.MP(1).jpg|PXL_1.MP.jpg(1).json", "PXL_1.MP.jpg"),
        ("PXL_1.MP~2|PXL_1.MP~2.jpg|PXL_1.MP~2.jpg.suppl.json", "PXL_1.MP~2.jpg"),
        ("MVIMG_1.MP4|MVIMG_1.jpg|MVIMG_1.jpg.json", "MVIMG_1.jpg"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_every_spelling_makes_one_photo_and_keeps_its_names(repo, names, title, step):
    folder, names = "Photos from 2015", names.split("|")
    files = [said(part(index, f"{folder}/{name}")) for index, name in enumerate(names[:-1])]
    one_by_one(repo, [*files, said(part(9, f"{folder}/{names[-1]}"), SHOT, subject=title)][::step])
    assert facts(repo, "files", "date") == [(" ".join(sorted(names)), "2015-01-18")]


def test_a_json_waits_for_the_format_that_it_names_and_says_so(repo):
    _, outcome = arrive(repo, said(part(1, "x/a.jpg")), said(part(1, "x/a.png.json"), SHOT, subject="a.png"))
    assert "a.png is not in the archive" in outcome.warnings[0]
    assert facts(repo, "files", "date_source") == [("a.jpg", "file")]


def test_people_favourites_and_the_locked_folder_carry_over(repo):
    arrive(
        repo, said(part(1, "x/a.jpg")), said(part(2, "x/a.jpg.json"), people=["Testperson"], favourite=True)
    )
    arrive(repo, said(part(1, "Gesperrter Ordner/b.jpg")))
    assert facts(repo, "people", "favourite", "locked") == [(["Testperson"], True, False), ([], False, True)]


@pytest.mark.postgres
@pytest.mark.parametrize(("folder", "marked"), [("Papierkorb", False), ("Unknown word", True)])
def test_what_was_in_the_trash_stays_there_until_it_comes_from_elsewhere(repo, folder, marked):
    files = [
        said(part(1, f"{folder}/t.jpg"), data="t"),
        said(part(2, f"{folder}/t.jpg.json"), SHOT, trashed=marked),
        said(part(3, f"{folder}/t-edited.jpg")),
    ]
    one_by_one(repo, files * 2, only_copy=True)
    assert [each["trashed"] for each in photos(repo)] == [True]
    arrive(repo, said("/card/t.jpg", data="t"))
    assert len(dated_paths(repo)) == 3
    assert siafs(repo, "refresh").stdout.startswith("Refreshed 0")


def test_the_trash_of_an_export_takes_no_photo_that_came_from_elsewhere(repo):
    arrive(repo, said("/card/t.jpg", data="t"))
    arrive(repo, said(part(1, "Trash/t.jpg"), data="t"), said(part(1, "Trash/t.jpg.json"), trashed=True))
    assert facts(repo, "files") == ["t.jpg t.jpg.json"]


@pytest.mark.parametrize(("taken", "date"), [("1987-06-14T12:00:00", "1987-06-14"), (LATER, "2015-01-18")])
def test_only_an_earlier_date_in_the_json_is_a_correction(repo, taken, date):
    arrive(repo, said(part(1, "x/a.jpg"), SHOT), said(part(1, "x/a.jpg.json"), taken))
    assert facts(repo, "date") == [date]


@pytest.mark.parametrize("top", ["Google 相册", "Zdje\u0328cia Google", "Fotky Google", "Google\xa0Kuvat"])
def test_the_folder_of_photos_is_known_without_takeout_above_it(repo, top):
    picture, about = f"/in/1/{top}/Trash/a.jpg", f"/in/2/{top}/Trash/a.jpg.metadata.json"
    arrive(repo, said(picture), said(about, SHOT))
    assert [(each["date"], each["trashed"]) for each in photos(repo)] == [("2015-01-18", True)]


@pytest.mark.parametrize("title", ["2015-01-18", "2015-01-18 #2", "2015-01-18-19", "Photos de\xa02015"])
def test_the_folder_of_a_day_or_year_is_no_album(repo, title):
    about = said(part(1, f"{title}/metadata.json"), album=title, bookkeeping="Takeout album")
    arrive(repo, about, said(part(1, f"{title}/a.jpg")))
    assert facts(repo, "categories") == [[]]


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (2, 3, 0, 1), (0, 3, 1, 2), (1, 2, 3, 0)])
def test_pictures_that_differ_in_letter_case_keep_their_own_json(repo, order):
    files = [said(part(1, f"x/{name}")) for name in ("a.jpg", "a.JPG")]
    files += [said(part(2, "x/a.jpg.json"), SHOT), said(part(2, "x/a.JPG.json"), LATER)]
    one_by_one(repo, [files[each] for each in order])
    found = {each["date"]: each["files"] for each in photos(repo, as_they_came=True)}
    assert found == {"2015-01-18": "a.jpg a.jpg.json", "2018-06-07": "a.JPG a.JPG.json"}


@pytest.mark.parametrize("step", [1, -1])
def test_a_deleted_duplicate_takes_no_photo_to_the_trash(repo, step):
    copies = [("a.jpg", Metadata(trashed=True)), ("b.jpg", Metadata(favourite=True))]
    one_by_one(repo, [said(f"/library/{name}", data="a", stated=stated) for name, stated in copies[::step]])
    assert facts(repo, "favourite") == [True]


@pytest.mark.parametrize("step", [1, -1])
def test_a_photo_that_lives_in_another_export_stays_out_of_the_trash(repo, step):
    exports = {
        f"/in/{owner}/Takeout/Google Photos/Photos from 2015": owner == "one" for owner in ("one", "two")
    }
    for folder, trashed in list(exports.items())[::step]:
        arrive(repo, said(f"{folder}/a.jpg", data="a"), said(f"{folder}/a.jpg.json", SHOT, trashed=trashed))
    assert [each["trashed"] for each in photos(repo)] == [False]


@pytest.mark.parametrize("step", [1, -1])
def test_a_deleted_jpeg_takes_no_live_raw_to_the_trash(repo, step):
    entries = [("a.jpg", Metadata(trashed=True)), ("a.nef", Metadata(favourite=True))]
    arrive(repo, *(said(f"/library/{name}", SHOT, stated=stated) for name, stated in entries[::step]))
    assert not any(each["trashed"] for each in photos(repo) if "a.nef" in each["files"])
