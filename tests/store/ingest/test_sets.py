import itertools
from collections import defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.core.config.file_types import TEMPLATES, read_file_types
from store.ingest.set_names import set_name
from store.library.search.queries import find_files
from tests.support.archives import dated_paths, import_into, jpeg_bytes, siafs_json, write_file, write_jpeg
from tests.support.sidecars import AAE, album_text, movie_bytes, raw_bytes, takeout_text, xmp_text

FILE_TYPES = read_file_types(TEMPLATES / "extensions.txt")


def sets(repo):
    names = defaultdict(list)
    for file in find_files(repo):
        names[file.photo_id].append(file.name)
    return sorted(" ".join(each) for each in names.values())


def import_folder(repo, folder, files):
    for name, data in files.items():
        write_file(folder / name, data)
    return import_into(repo, folder)


@pytest.mark.parametrize("order", list(itertools.permutations(["x.NEF", "x.jpg", "x.nef.xmp"])), ids=" ".join)
def test_a_set_forms_across_imports_in_any_order(repo, tmp_path, order):
    files = {
        "x.NEF": raw_bytes(1),
        "x.jpg": jpeg_bytes(1, model="OTHER"),
        "x.nef.xmp": xmp_text(keywords=["A|B"]),
    }
    for index, name in enumerate(order):
        import_into(repo, write_file(tmp_path / str(index) / name, files[name]))
    assert sets(repo) == ["x.jpg x.NEF x.nef.xmp"]
    for file in siafs_json(repo, "find"):
        assert (file["date"], file["camera"], file["categories"]) == ("2014-08-12", "Nikon D70", ["A/B"])
        assert siafs_json(repo, "show", file["seq"])[0]["working_paths"] == [
            f"unmanaged/2014/2014_08_12/{file['name']}"
        ]


@pytest.mark.postgres
def test_the_raw_leads_and_the_others_fill_its_gaps(repo, tmp_path):
    files = {
        "a.nef": raw_bytes(1, "2014:08:12 23:59:59", None),
        "a.jpg": jpeg_bytes(1, "2014:08:13 00:00:00"),
    }
    import_folder(repo, tmp_path / "in", files)
    assert {(file["date"], file["camera"]) for file in siafs_json(repo, "find")} == {
        ("2014-08-12", "Nikon D70")
    }


def test_a_live_photo_takes_the_wall_clock_though_its_clip_is_in_utc(repo, tmp_path):
    import_into(repo, write_file(tmp_path / "1" / "IMG_1.MOV", movie_bytes("2014-08-13T04:59:58")))
    files = {"IMG_1.HEIC": jpeg_bytes(1, "2014:08:12 22:00:00"), "IMG_1.AAE": AAE, "IMG_O1.AAE": AAE + "\n"}
    import_folder(repo, tmp_path / "2", files)
    assert sets(repo) == ["IMG_1.AAE IMG_1.HEIC IMG_1.MOV IMG_O1.AAE"]
    assert {file.day for file in find_files(repo)} == {"2014-08-12"}


def test_a_shared_stem_is_not_enough(repo, tmp_path):
    import_folder(
        repo, tmp_path / "1", {"x.nef": raw_bytes(1), "x.jpg": jpeg_bytes(1, "2014:08:12 17:00:00")}
    )
    import_folder(repo, tmp_path / "2", {"x.xmp": xmp_text("2019-01-02T03:04:05")})
    assert sets(repo) == ["x.nef", "x_2.jpg"]


def test_the_later_photo_gets_a_suffix_on_every_file_also_on_late_ones(repo, tmp_path):
    for hour in (10, 11):
        captured = f"2014:08:12 {hour}:00:00"
        import_folder(
            repo, tmp_path / str(hour), {"x.cr2": raw_bytes(hour, captured), "x.cr2.xmp": xmp_text()}
        )
    import_into(repo, write_jpeg(tmp_path / "late" / "x.jpg", captured=captured))
    assert sets(repo) == ["x.cr2 x.cr2.xmp", "x_2.cr2 x_2.cr2.xmp x_2.jpg"]
    head = repo.head()
    import_into(repo, tmp_path / "10", tmp_path / "11")
    assert repo.head() == head


def test_an_undated_sidecar_with_two_possible_photos_is_not_guessed(repo, tmp_path):
    for year in (2011, 2012):
        import_into(repo, write_jpeg(tmp_path / str(year) / "x.jpg", captured=f"{year}:05:05 10:00:00"))
    import_folder(repo, tmp_path / "edits", {"x.aae": AAE})
    assert sets(repo) == ["x.jpg", "x.jpg"]


def test_an_edited_sidecar_is_a_new_version(repo, tmp_path):
    import_folder(
        repo, tmp_path / "in", {"x.jpg": jpeg_bytes(1, None), "x.xmp": xmp_text("2001-02-03T04:05:06")}
    )
    import_folder(repo, tmp_path / "in", {"x.xmp": xmp_text("2002-02-03T04:05:06", ["New"])})
    assert [(file.day, file.number) for file in find_files(repo, "category:New")] == [
        ("2002-02-03", 1),
        ("2002-02-03", 2),
    ]


def test_a_sidecar_that_comes_with_another_copy_of_its_picture_joins_it(repo, tmp_path):
    for folder, year in (("1 original", 2020), ("2 edited", 2021), ("3 old backup", 2019)):
        write_file(tmp_path / folder / "x.nef", raw_bytes(1))
        write_file(tmp_path / folder / "x.xmp", xmp_text(keywords=[folder]), f"{year}-05-05")
        import_into(repo, tmp_path / folder)
    assert sets(repo) == ["x.nef x.xmp x_2.xmp"]
    assert [file.number for file in find_files(repo)] == [1, 2, 1]
    head = repo.head()
    import_into(repo, *(tmp_path / folder for folder in ("1 original", "2 edited", "3 old backup")))
    assert repo.head() == head


def test_a_takeout_photo_in_two_folders_is_one_photo(repo, tmp_path):
    for views, folder in enumerate(("Photos from 2015", "Trip")):
        description = takeout_text("a.jpg", "2015-02-04T12:00", imageViews=views)
        import_folder(repo, tmp_path / folder, {"a.jpg": jpeg_bytes(1, None), "a.jpg.json": description})
    assert sets(repo) == ["a.jpg a.jpg.json a.jpg_2.json"]


def test_a_takeout_edit_takes_the_date_of_its_original(repo, tmp_path):
    files = {name: jpeg_bytes(name, None) for name in ("a.jpg", "a-edited.jpg", "b.jpg", "b-edited.jpg")}
    import_folder(repo, tmp_path / "in", files | {"a.jpg.json": takeout_text("a.jpg", "2015-02-04T12:00")})
    assert sets(repo) == ["a-edited.jpg a.jpg a.jpg.json", "b-edited.jpg b.jpg"]
    assert len(dated_paths(repo, "date:2015-02-04")) == 3


def test_a_darktable_duplicate_joins_its_raw_unless_there_is_one_of_its_own_name(repo, tmp_path):
    raws = {f"{stem}.nef": raw_bytes(stem) for stem in ("d1234", "d1234_02")}
    import_folder(repo, tmp_path / "in", raws | {f"d1234_0{n}.nef.xmp": xmp_text(title=n) for n in (1, 2)})
    assert sets(repo) == ["d1234.nef d1234_01.nef.xmp", "d1234_02.nef d1234_02.nef.xmp"]


def test_undated_pictures_with_one_common_name_keep_their_own_dates(repo, tmp_path):
    files = {}
    for name, taken in (("image.jpg", "2015-02-04T12:00"), ("image.png", "2018-06-07T12:00")):
        files |= {name: jpeg_bytes(name, None), f"{name}.json": takeout_text(name, taken)}
    import_folder(repo, tmp_path / "in", files)
    assert dated_paths(repo, "kind:pic") == ["2015/2015_02_04/image.jpg", "2018/2018_06_07/image.png"]


@pytest.mark.parametrize(
    ("captured", "photos"), [("2014:08:12 10:00:00", 1), ("2019:08:12 10:00:00", 2), (None, 2)]
)
def test_an_undated_clip_from_elsewhere_joins_only_a_shot_that_it_can_be_of(repo, tmp_path, captured, photos):
    import_into(repo, write_jpeg(tmp_path / "pictures" / "1.jpg", captured=captured))
    import_into(repo, write_file(tmp_path / "clips" / "1.mov", b"clip", "2015-01-05"))
    assert len(sets(repo)) == photos


def test_the_sidecar_of_a_refused_picture_leaves_an_older_photo_of_that_path_alone(repo, tmp_path):
    import_folder(repo, tmp_path / "card", {"x.jpg": jpeg_bytes(1), "x.aae": AAE})
    files = {"x.jpg": jpeg_bytes(2, "2199:01:02 10:00:00"), "x.aae": AAE + "\n"}
    assert {each.status for each in import_folder(repo, tmp_path / "card", files)} == {"refused"}


def test_all_takes_json_that_describes_no_photo(repo, tmp_path):
    assert import_into(repo, write_file(tmp_path / "a.json", '{"a": 1}'), take_all=True)[0].status == "added"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sidecars_work_as_notepad_saves_them(repo, tmp_path, encoding):
    texts = {
        "a.xmp": xmp_text("2001-02-03T04:05:06", ["Été"]),
        "b.jpg.json": takeout_text("b.jpg", "2001-02-03T04:05"),
    }
    files = {name: text.replace("\n", "\r\n").encode(encoding) for name, text in texts.items()}
    import_folder(repo, tmp_path / "in", files | {"a.jpg": jpeg_bytes(1, None), "b.jpg": jpeg_bytes(2, None)})
    assert len(dated_paths(repo, "date:2001-02-03")) == 4
    assert len(dated_paths(repo, "category:Été")) == 2


LONG = "a very long name that Takeout has to cut short somewhere"


@pytest.mark.parametrize(
    ("picture", "sidecar", "title"),
    [
        ("a.jpg", "a.jpg.json", "a.jpg"),
        ("a.jpg", "a.json", "a.jpg"),
        ("a(1).jpg", "a.jpg(1).json", "a.jpg"),
        ("a(1).jpg", "a(1).jpg.json", "a(1).jpg"),
        ("a.jpg", "a.jpg.supplemental-metadata.json", "a.jpg"),
        ("a.jpg", "a.jpg.supplemental-me.json", "a.jpg"),
        ("a.jpg", "a.jpg..json", "a.jpg"),
        ("a(2).jpg", "a.jpg.suppl(2).json", "a.jpg"),
        (f"{LONG[:47]}.jpg", f"{LONG[:46]}.json", f"{LONG}.jpg"),
        (f"{LONG}.jpg", f"{LONG[:46]}.json", f"{LONG}.jpg"),
        (f"{LONG[:44]}.jpg", f"{LONG[:44]}.j.json", f"{LONG[:44]}.jpg"),
    ],
)
def test_takeout_names_find_their_picture(repo, tmp_path, picture, sidecar, title):
    files = {
        "a.jpg": jpeg_bytes(0, None),
        picture: jpeg_bytes(1, None),
        sidecar: takeout_text(title, "2015-02-04T12:00"),
    }
    import_folder(repo, tmp_path / "in", files)
    assert {file.name for file in find_files(repo, "date:2015-02-04")} == {picture, sidecar}


@pytest.mark.postgres
def test_a_takeout_album_is_a_category_and_other_json_is_skipped(repo, tmp_path):
    import_folder(repo, tmp_path / "Trip", {"a.jpg": jpeg_bytes(1)})
    files = {
        "métadonnées.json": album_text("Trip 6/10"),
        "z.jpg": jpeg_bytes(2),
        "package.json": '{"name": 1}',
    }
    outcomes = import_folder(repo, tmp_path / "Trip", files)
    import_folder(repo, tmp_path / "Trip", {"later.jpg": jpeg_bytes(3)})
    import_folder(
        repo, tmp_path / "2014", {"metadata.json": album_text("Photos from 2014"), "b.jpg": jpeg_bytes(4)}
    )
    assert [file.name for file in find_files(repo, "is:classified")] == ["a.jpg", "later.jpg", "z.jpg"]
    assert [each["path"] for each in siafs_json(repo, "category", "tree")] == ["Trip 6_10"]
    assert [each.source[-12:] for each in outcomes if each.status == "skipped"] == ["package.json"]


@given(
    st.text("ab.()1 ", max_size=60),
    st.sampled_from([".json", ".jpg.json", ".xmp", ".jpg", ""]),
    st.text(max_size=60),
)
def test_any_name_has_a_stem_and_a_key(base, ending, subject):
    name = set_name(base + ending, FILE_TYPES, subject)
    assert name.stem
    assert name.keys[0]
