"""Files of several pages in documents."""

import json
import shutil

import numpy
import pytest
import tifffile

from store.core.catalog.reads import documents as reads
from store.media import limits
from store.media.metadata.builtin import read_file
from tests.support.archives import import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.gallery import file_named, save_version
from tests.support.logbooks import another_archive, exported, import_tree, shown, write_logbook, write_pairs
from tests.support.long_files import page_shown, write_long_file

WHOLE = ["a.tif#1", "a.tif#2", "a.tif#3", "b.jpg", "c.pdf#1", "c.pdf#2"]


@pytest.fixture
def log(tmp_path):
    folder = write_logbook(tmp_path / "log", pages=["b.jpg"])
    write_long_file(folder / "a.tif", 3)
    write_long_file(folder / "c.pdf", 2)
    return folder


def pages(archive, ref="LOG-1"):
    return [
        page["file_name"]
        + (f"#{page['file_page']}" if "file_page" in page else "")
        + ("" if page["seq"] else "?")
        for page in shown(archive, ref)["pages"]
    ]


def observe(repo, tmp_path, page):
    table = write_file(tmp_path / "seen.csv", f"page,time_after_image_start,local_speed\n{page},04:00,7\n")
    siafs(repo, "observation", "import", table, "--document", "LOG-1")


def observed(repo):
    return [each["page"] for each in siafs_json(repo, "observation", "list")]


def folder_of(repo):
    with repo.reading() as session:
        listed = reads.shown_pages(session, 1)
        assert [reads.shown_pages(session, 1, number) for _, _, number, _ in listed] == [
            [each] for each in listed
        ]
        assert reads.shown_pages(session, 1, len(listed) + 1) == []
    return {f"{number:04}_{name}": scan for scan, _, number, name in listed}


@pytest.mark.postgres
def test_each_page_of_a_file_is_a_page_and_the_file_keeps_its_place_in_the_mount(repo, log):
    report = import_tree(repo, log)
    assert (report["pages"], report["pages_added"], report["scans_added"]) == (6, 6, 3)
    assert pages(repo) == WHOLE
    assert list(folder_of(repo)) == ["0001_a.tif", "0002_b.jpg", "0003_c.pdf"]
    head = repo.head()
    assert import_tree(repo, log)["pages"] == 6
    assert repo.head() == head


def test_a_picture_of_the_same_name_hides_no_pages(repo, log):
    write_jpeg(log / "c.jpg")
    import_tree(repo, log)
    assert pages(repo) == WHOLE


def test_a_plain_import_into_a_document_takes_every_page(repo, log):
    siafs(repo, "import", log / "c.pdf", "--document", "Town/Minutes")
    siafs(repo, "import", log / "a.tif", log / "b.jpg", log / "c.pdf", "--document", "Town/Minutes")
    assert pages(repo, "Minutes") == WHOLE


@pytest.mark.parametrize("name", ["a.tif", "c.pdf"])
def test_cat_gives_one_page(repo, log, name):
    import_into(repo, log / name)
    for number in (2, 1):
        assert page_shown(siafs(repo, "cat", 1, "--size", "screen", "--page", number).stdout_bytes) == number
    assert "no page 4" in siafs(repo, "cat", 1, "--size", "screen", "--page", 4, status=1).stderr
    assert "--size" in siafs(repo, "cat", 1, "--page", 2, status=2).stderr


def test_pages_move_alone_or_with_their_file(repo, log, tmp_path):
    import_tree(repo, log)
    observe(repo, tmp_path, "a.tif#3")
    siafs(repo, "document", "reorder", "LOG-1", "a.tif#3", "c.pdf")
    assert pages(repo) == ["a.tif#3", "c.pdf#1", "c.pdf#2", "a.tif#1", "a.tif#2", "b.jpg"]
    assert (observed(repo), list(folder_of(repo))) == ([1], ["0001_a.tif", "0002_c.pdf", "0003_b.jpg"])
    import_tree(repo, log)
    assert pages(repo)[0] == "a.tif#3"
    siafs(repo, "document", "reorder", "LOG-1", "--natural")
    assert (pages(repo), observed(repo)) == (WHOLE, [3])


@pytest.mark.parametrize("form", ["csv", "json"])
def test_an_export_brings_back_the_same_pages(repo, log, tmp_path, form):
    import_tree(repo, log)
    siafs(repo, "document", "remove", "LOG-1", "--page", "a.tif#1")
    siafs(repo, "document", "reorder", "LOG-1", "c.pdf#2")
    observe(repo, tmp_path, 3)
    siafs(repo, "document", "export", "--output", tmp_path / "out" / f"catalog.{form}", "--scans")
    assert len(list((tmp_path / "out").rglob("0*"))) == 3
    other = another_archive(tmp_path / "other")
    assert import_tree(other, tmp_path / "out")["notices"] == []
    assert exported(other) == exported(repo)


def test_a_folder_copied_from_the_mount_is_imported_whole(repo, log, tmp_path):
    import_tree(repo, log)
    write_file(tmp_path / "copy" / "document.json", json.dumps(shown(repo)))
    for name, scan in folder_of(repo).items():
        shutil.copy(log / scan.name, tmp_path / "copy" / name)
    other = another_archive(tmp_path / "other")
    import_tree(other, tmp_path / "copy")
    assert exported(other) == exported(repo)


def test_a_catalog_that_numbers_files_keeps_their_pages_together(repo, log):
    write_file(
        log / "pages.csv", "file_name,relative_order,location_description\nc.pdf,1,Suez\na.tif,2,\nb.jpg,3,\n"
    )
    for _ in range(2):
        import_tree(repo, log)
        assert pages(repo) == [*WHOLE[4:], *WHOLE[:4]]
    assert [page.get("location_description") for page in shown(repo)["pages"][:2]] == ["Suez", None]


def test_a_row_describes_a_page_within_a_file(repo, log):
    rows = (
        "file_name,file_page,relative_order,location_description\na.tif,2,,Aden\na.tif,9,,Nowhere\n,,7,Suez\n"
    )
    write_file(log / "pages.csv", rows)
    report = import_tree(repo, log, status=1)
    assert "a.tif has no page 9" in json.dumps(report["notices"])
    assert pages(repo) == [*WHOLE[:3], "a.tif#9?", *WHOLE[3:]]
    places = [page.get("location_description") for page in shown(repo)["pages"]]
    assert places == [None, "Aden", None, "Nowhere", None, None, "Suez"]


def test_pages_follow_new_versions_and_lose_no_observation(repo, log, tmp_path):
    import_tree(repo, log)
    observe(repo, tmp_path, 3)
    save_version(repo, file_named(repo, "a.tif"), write_long_file(tmp_path / "shorter.tif", 1))
    assert (pages(repo), observed(repo)) == (["a.tif", "a.tif#3?", *WHOLE[3:]], [2])
    assert list(folder_of(repo)) == ["0001_a.tif", "0002_b.jpg", "0003_c.pdf"]
    save_version(repo, file_named(repo, "a.tif"), write_long_file(tmp_path / "longer.tif", 4))
    assert (pages(repo), observed(repo)) == ([*WHOLE[:3], "a.tif#4", *WHOLE[3:]], [3])


def test_a_removed_page_stays_out_after_reread(repo, log):
    import_tree(repo, log)
    siafs(repo, "document", "remove", "LOG-1", "--page", 2)
    siafs(repo, "reread")
    assert pages(repo) == [WHOLE[0], *WHOLE[2:]]


def test_the_count_comes_back_from_the_csv_files(repo, log):
    import_into(repo, log / "a.tif")
    shutil.rmtree(repo.root / "journal")
    repo.catalog.delete_file()
    siafs(repo.root, "rebuild", "--from", "csv")
    assert siafs_json(repo.root, "show", 1)[0]["metadata"]["page_count"] == 3


def test_thumbnails_masks_and_levels_are_no_pages(tmp_path):
    with tifffile.TiffWriter(tmp_path / "scan.tif") as tiff:
        tiff.write(numpy.zeros((16, 12), "uint8"), subfiletype=1)
        for _ in range(2):
            tiff.write(numpy.zeros((128, 96), "uint8"), tile=(32, 32))
            tiff.write(numpy.zeros((64, 48), "uint8"), tile=(32, 32))
            tiff.write(numpy.zeros((128, 96), bool), subfiletype=4, photometric=4)
    values, _ = read_file(str(tmp_path / "scan.tif"))
    assert (values["page_count"], values["width"]) == (2, 96)


def test_a_file_past_the_limits_is_archived_whole_with_a_message(repo, log, monkeypatch):
    monkeypatch.setattr(limits, "PAGE_LIMIT", 2)
    monkeypatch.setattr(limits, "PIXEL_LIMIT", 4799)
    messages = [
        each["message"] for each in import_tree(repo, log)["notices"] if each["file"].endswith("a.tif")
    ]
    assert ["limit of 2 " in each for each in messages] == [True, False]
    assert "60 × 80 pixels" in messages[1]
    assert pages(repo) == [*WHOLE[:2], *WHOLE[3:]]
    assert siafs(repo, "cat", file_named(repo, "a.tif").seq).stdout_bytes == (log / "a.tif").read_bytes()


def test_logbook_fields_are_asked_only_of_logbooks_and_of_exports(repo, tmp_path):
    write_pairs(tmp_path / "book" / "about.csv", {"archive.name": "Town", "document.title": "LOG-1"})
    write_jpeg(tmp_path / "book" / "p1.jpg")
    assert import_tree(repo, tmp_path / "book")["notices"] == []
    assert "missing" not in siafs(repo, "document", "show", "LOG-1").stdout
    assert siafs_json(repo, "document", "list")[0]["missing_fields"] == []
    assert "platform.name" in siafs(repo, "document", "export").stderr
    observe(repo, tmp_path, 1)
    assert "platform.name" in siafs_json(repo, "document", "list")[0]["missing_fields"]
