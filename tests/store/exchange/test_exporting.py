import datetime
import hashlib
import json
import zipfile

import bagit
import pytest

from store.base.text.tables import read_table
from store.core.creation import create_archive
from store.exchange.exporting import export
from store.library.attributes import set_attribute_value
from store.library.authors import set_authors
from store.library.dates_and_names import redate
from store.library.descriptions import describe
from store.library.labels import change_labels
from tests.support.archives import import_into, jpeg_bytes, siafs, siafs_json, write_file, write_jpeg
from tests.support.exchange import damage, files_under

A, B = "2014/2014_08_12/é 100%.jpg", "2015/2015_01_02/b.jpg"
CONTENT = {A: jpeg_bytes("a"), B: jpeg_bytes("b", captured="2015:01:02 10:00:00")}


@pytest.fixture
def photos(repo, tmp_path):
    paths = [
        write_file(tmp_path / "in" / name, data, "2020-01-01T00:00:00") for name, data in CONTENT.items()
    ]
    first, second = (each.version for each in import_into(repo, *paths, categories=(("Travel", "Italy"),)))
    with repo.committing() as commit:
        describe(commit, first.photo_id, '=Harbour <&> "one"', "Two\nlines")
        set_authors(
            commit, first.photo_id, [("Photographer One", "photographer"), ("Scanner Two", "scanner")]
        )
        set_attribute_value(commit, first.photo_id, "license", "cc-by")
        set_attribute_value(commit, first.photo_id, "frames", [1, 2], first.file_id)
    return first, second


@pytest.fixture
def other(tmp_path):
    with create_archive(tmp_path / "other") as repo:
        yield repo


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_a_folder_holds_what_matches_with_its_dates(repo, photos, out):
    siafs(repo, "export", out, "-date:2015")
    assert files_under(out) == {A: CONTENT[A]}
    assert (out / A).stat().st_mtime_ns == photos[0].mtime_ns
    [report] = siafs_json(repo, "export", out)
    assert (report["written"], report["already_there"]) == (1, 1)


def test_the_xml_is_exported_where_the_archive_keeps_none(repo, photos, out):
    siafs(repo, "sync")
    kept = files_under(repo.layout.metadata / "2014/2014_08_12/.metadata/xml")
    repo.layout.settings.write_text("metadata_xml = false\n" + repo.layout.settings.read_text())
    siafs(repo, "sync")
    assert not any(repo.layout.metadata.rglob("*.xml"))
    siafs(repo, "export", out, "date:2014", "--format", "xml")
    assert len(kept) == 2
    assert files_under(out) == {f"2014/2014_08_12/{name}": data for name, data in kept.items()}
    [report] = siafs_json(repo, "export", out, "--format", "xml")
    assert (report["written"], report["already_there"]) == (1, 1)


@pytest.mark.parametrize(
    ("format_name", "mine"),
    [
        ("folder", A),
        ("folder", "2014"),
        ("zip", "files.zip"),
        ("csv", "files.csv"),
        ("json", "files.json"),
        ("xml", A + ".xml"),
        ("bagit", "anything"),
        ("iip", "1_é 100%/original.jpg"),
    ],
)
def test_no_format_overwrites(repo, photos, out, format_name, mine):
    write_file(out / mine, "mine")
    siafs(repo, "export", out, "--format", format_name, status=1)
    assert (out / mine).read_text() == "mine"


@pytest.mark.parametrize("format_name", ["folder", "zip", "bagit", "iip"])
def test_a_damaged_file_is_left_out_and_the_rest_is_written(repo, photos, out, format_name):
    damage(repo, photos[0].sha256)
    result = siafs(repo, "export", out, "--format", format_name, status=1)
    assert A in result.stderr and "fsck" in result.stderr
    if format_name == "zip":
        zipfile.ZipFile(out / "files.zip").extractall(out := out / "unpacked")
    assert [data for data in files_under(out).values() if data[:2] == b"\xff\xd8" and b"NIKON" in data] == [
        CONTENT[B]
    ]


def test_a_name_that_ends_like_a_format_is_the_file(repo, photos, tmp_path):
    siafs(repo, "export", tmp_path / "all.zip")
    archive = zipfile.ZipFile(tmp_path / "all.zip")
    assert {name: archive.read(name) for name in CONTENT} == CONTENT


def test_csv_and_json_have_a_row_for_each_file(repo, photos, out):
    siafs(repo, "export", out, "--format", "csv")
    siafs(repo, "export", out, "--format", "json")
    rows = [row for _, row in read_table(out / "files.csv", expect=["seq"])]
    entries = json.loads((out / "files.json").read_bytes())
    for listed in rows, entries:
        assert [each["sha256"] for each in listed] == [
            hashlib.sha256(each).hexdigest() for each in CONTENT.values()
        ]
        assert listed[0]["title"] == '=Harbour <&> "one"'
    assert rows[0]["authors"] == "Photographer One (photographer); Scanner Two (scanner)"
    assert b"'=Harbour" in (out / "files.csv").read_bytes()
    assert "sources" not in entries[0]


def test_nothing_is_written_without_a_match_or_inside_the_archive(repo, photos, out):
    assert "no file matches" in siafs(repo, "export", out, "date:1999", status=1).stderr
    assert not out.exists()
    assert "inside the archive" in siafs(repo, "export", repo.root / "objects", status=1).stderr


def test_an_interrupted_bag_leaves_nothing(repo, photos, out):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        export(repo, out, "", "bagit", interrupt)
    assert not out.exists()


@pytest.mark.parametrize("format_name", ["bagit", "iip"])
def test_descriptions_travel_to_another_archive(repo, photos, other, out, format_name):
    with repo.committing() as commit:
        redate(commit, photos[0].photo_id, datetime.date(1975, 5, 6))
    siafs(repo, "export", out, "--format", format_name)
    siafs(repo, "package", "validate", out)
    [report] = siafs_json(other, "import", out)
    assert (report["added"], report["warnings"]) == (2, [])
    [before], [after] = (siafs_json(each, "show", photos[0].sha256) for each in (repo, other))
    for name in "name", "date", "title", "description", "categories":
        assert after[name] == before[name]
    assert after["attributes"]["license"] == "cc-by"
    assert after["authors"][0] == before["authors"][0]
    if format_name == "bagit":
        assert bagit.Bag(str(out)).validate()
        assert (after["authors"], after["file_attributes"]) == (before["authors"], {"frames": [1, 2]})
    head = other.head()
    siafs(other, "import", out)
    assert other.head() == head


def test_labels_and_a_month_travel_in_a_bag(repo, photos, other, out):
    labels = {"people": ["Testperson"], "favourite": True, "rating": 4, "locked": True}
    with repo.committing() as commit:
        redate(commit, photos[0].photo_id, datetime.date(1975, 5, 1), precision="month")
        change_labels(commit, photos[0].photo_id, **labels)
    siafs(repo, "export", out, "--format", "bagit")
    siafs(other, "import", out)
    [after] = siafs_json(other, "show", photos[0].sha256)
    assert after == after | labels | {"date_precision": "month"}


def test_packages_are_made_once_and_only_of_pictures(repo, photos, out, tmp_path):
    import_into(repo, write_file(tmp_path / "notes.txt", "words"), take_all=True)
    [report] = siafs_json(repo, "export", out, "--format", "iip")
    assert (report["written"], report["skipped"], len(list(out.iterdir()))) == (2, 1, 2)
    assert siafs_json(repo, "export", out, "--format", "iip")[0]["already_there"] == 2


def test_a_foreign_bag_gives_its_sound_files_and_its_description(repo, tmp_path):
    bag = tmp_path / "deposit" / "bag"
    for name in "good", "bad", "gone":
        write_jpeg(bag / f"{name}.jpg")
    bagit.make_bag(
        str(bag), {"External-Description": "The harbour in winter", "Source-Organization": "Museum"}
    )
    write_jpeg(bag / "data/bad.jpg", "other")
    write_jpeg(bag / "data/extra.jpg")
    (bag / "data/gone.jpg").unlink()
    before = files_under(bag)
    [report] = siafs_json(repo, "import", bag.parent, "--move", status=1)
    assert [each["path"].rpartition("/")[2] for each in report["refused_files"]] == ["bad.jpg", "gone.jpg"]
    assert any("extra.jpg" in each["path"] and "not listed" in each["reason"] for each in report["warnings"])
    assert [
        each["name"] for each in siafs_json(repo, "find", "winter", "bag_source_organization:Museum")
    ] == [
        "extra.jpg",
        "good.jpg",
    ]
    assert files_under(bag) == before


@pytest.mark.corpus
def test_the_real_package_and_the_invalid_bag(repo, corpus):
    result = siafs(repo, "import", corpus / "iip/isaw/201107061813531")
    assert "master.tif" in result.stderr
    [found] = siafs_json(repo, "find", 'author:"Iris Fernandez"')
    assert found["title"] == "The Temple at Kalabsha (I)"
    assert "invalid" in siafs(repo, "import", corpus / "iip/bagit/invalid", status=1).stderr
