import hashlib
import json
import shutil
import subprocess

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from siafs.package import Package
from store.base.errors import ConflictError, InvalidInputError, SiafsError
from store.exchange.image_package.description import Description, description_xml, read_description
from tests.support.archives import siafs, siafs_json, write_file, write_jpeg
from tests.support.exchange import files_under
from tests.support.programs import require

PARTS = ["original.jpg", "original-exif.json", "master.tif", "preview.jpg", "thumbnail.jpg", "metadata.xml"]
PARTS += ["history.txt", "manifest-sha1.txt"]


@pytest.fixture(autouse=True)
def without_exiftool(monkeypatch):
    monkeypatch.setenv("SIAFS_EXIFTOOL", "off")


@pytest.fixture
def package(tmp_path):
    image = write_jpeg(tmp_path / "Temple.JPG", size=(1000, 500))
    return Package.create(image, tmp_path / "p", title="Château", photographer="Photographer One")


def problems(package):
    return {(problem.code, problem.path) for problem in package.validate().problems}


def test_a_package_has_every_part(package, tmp_path):
    assert set(package.files) == {*PARTS, *(f"{name}.sha1" for name in PARTS)}
    assert package.original.read_bytes() == (tmp_path / "Temple.JPG").read_bytes()
    for name, size in ("master.tif", (1000, 500)), ("preview.jpg", (800, 400)), ("thumbnail.jpg", (200, 100)):
        with Image.open(package.path / name) as image:
            assert image.size == size
            assert name == "master.tif" or image.info["dpi"] == (72, 72)
    metadata = Package.open(package.path).metadata
    assert (metadata.title, metadata.photographers) == ("Château", ["Photographer One"])
    assert (metadata.original_name, metadata.fields["date_photographed"]) == ("Temple.JPG", "2014-08-12")
    require("sha1sum")
    sums = [name for name in package.files if "sha1" in name]
    subprocess.run(["sha1sum", "--strict", "-c", *sums], cwd=package.path, check=True)


@pytest.mark.parametrize("reader", ["ExifTool", "the built-in reader"])
def test_the_tags_are_dumped_with_or_without_exiftool(tmp_path, monkeypatch, reader):
    if reader == "ExifTool":
        require("exiftool")
        monkeypatch.delenv("SIAFS_EXIFTOOL")
    package = Package.create(write_jpeg(tmp_path / "a.jpg", "a"), tmp_path / "p")
    dump = (package.path / "original-exif.json").read_text()
    assert json.loads(dump)[0]["Model"] == "NIKON D70"
    assert str(tmp_path) not in dump
    assert reader in package.history[1]


def test_lost_bit_depth_is_stated(tmp_path):
    tifffile.imwrite(tmp_path / "deep.tif", np.zeros((8, 8, 3), "f4"), photometric="rgb")
    result = siafs(tmp_path, "package", "create", tmp_path / "deep.tif", tmp_path / "p")
    assert "from 32 to 16 bits" in result.stdout
    assert "from 32 to 16 bits" in siafs(tmp_path, "package", "show", tmp_path / "p").stdout


def test_a_failed_creation_changes_nothing(package, tmp_path):
    with pytest.raises(SiafsError, match=r"words\.jpg"):
        Package.create(write_file(tmp_path / "words.jpg", "words"), tmp_path / "q")
    assert not (tmp_path / "q").exists()
    with pytest.raises(ConflictError):
        Package.create(tmp_path / "Temple.JPG", package.path)
    assert package.validate().valid


def test_validation_finds_each_kind_of_fault(package):
    (package.path / "master.tif").unlink()
    (package.path / "history.txt.sha1").unlink()
    write_file(package.path / "preview.jpg", "changed")
    write_file(package.path / "extra.jpg", "extra")
    write_file(package.path / ".DS_Store", "litter")
    assert problems(package) == {
        ("missing", "master.tif"),
        ("missing", "history.txt.sha1"),
        ("corrupt", "preview.jpg"),
        ("unlisted", "extra.jpg"),
    }
    assert not siafs_json(package.path, "package", "validate", package.path, status=1)[0]["valid"]


def test_a_part_that_the_manifest_omits_is_missing_too(tmp_path):
    write_file(tmp_path / "original.jpg", "x")
    write_file(tmp_path / "manifest-sha1.txt", f"{hashlib.sha1(b'x').hexdigest()} original.jpg")
    assert problems(Package.open(tmp_path)) == {("missing", name) for name in PARTS[1:-1]}


def test_delete_removes_the_package_and_nothing_else(package, tmp_path):
    write_file(package.path / "mine.txt", "mine")
    with (package.path / "manifest-sha1.txt").open("a") as manifest:
        manifest.write(f"{'0' * 40}  ../Temple.JPG\n")
    assert package.delete() == ["mine.txt"]
    assert set(files_under(tmp_path)) == {"Temple.JPG", "p/mine.txt"}
    assert "not an image package" in siafs(tmp_path, "package", "delete", package.path, status=1).stderr


def test_delete_takes_the_folder_along(package, tmp_path):
    siafs(tmp_path, "package", "delete", package.path)
    assert not package.path.exists()


def test_a_damaged_original_is_not_imported(package, repo):
    write_jpeg(package.original, "other")
    assert "does not match" in siafs(repo, "import", package.path, status=1).stderr
    assert siafs_json(repo, "find") == []


def test_a_declared_encoding_is_followed(tmp_path):
    text = (
        '<?xml version="1.0" encoding="ISO-8859-2"?><image-info><info><title>Łódź</title></info></image-info>'
    )
    assert read_description(write_file(tmp_path / "meta.xml", text.encode("iso-8859-2"))).title == "Łódź"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_metadata_reads_as_editors_save_it(package, encoding):
    path = package.path / "metadata.xml"
    before = package.metadata
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert package.metadata == before


@pytest.mark.parametrize(
    "text", ["<image-info>", "<a/>", '<!DOCTYPE a [<!ENTITY e "x">]><image-info>&e;</image-info>']
)
def test_unusable_metadata_is_reported_and_the_picture_still_imports(package, repo, text):
    write_file(package.path / "metadata.xml", text)
    with pytest.raises(InvalidInputError):
        package.to_json()
    assert "metadata.xml" in siafs(repo, "import", package.path).stderr
    assert len(siafs_json(repo, "find")) == 1


@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1), st.text())
def test_any_description_reads_back(tmp_path_factory, title, anything):
    path = tmp_path_factory.getbasetemp() / "metadata.xml"
    fields = dict.fromkeys(["license", "flickr_url", "find_place", "date_scanned"], anything)
    path.write_bytes(
        description_xml(Description(title, anything, fields=fields), Description(), "original.jpg")
    )
    assert read_description(path).title == title


@pytest.mark.corpus
def test_metadata_satisfies_the_schema_whatever_the_values(corpus, package, tmp_path):
    require("jing")
    names = ["status", "license", "origin", "flickr_url", "date_scanned", "find_place", "photographed_place"]
    names += ["original_place_uri", "photographed_place_institution"]
    values = ["x\x00<y>\n", "100%", "a#b#c", "http://", "1:2", "1883", "2014-08-12", "find-place", "[é] b"]
    descriptions = [Description(v, v, [v], [v], v, dict.fromkeys(names, v), [v], [v]) for v in values]
    descriptions.append(read_description(corpus / "iip/isaw/201107061813531/meta.xml"))
    paths = [
        write_file(tmp_path / f"{index}.xml", description_xml(each, each, "original.jpg"))
        for index, each in enumerate(descriptions)
    ]
    subprocess.run(
        ["jing", "-c", corpus / "iip/isaw/meta-schema.rnc", package.path / "metadata.xml", *paths], check=True
    )
    assert read_description(paths[-1]).fields == descriptions[-1].fields


def test_validate_finds_packages_at_any_depth(package, tmp_path):
    shutil.copytree(package.path, tmp_path / "all/a")
    (shutil.copytree(package.path, tmp_path / "all/box/2/b") / "master.tif").unlink()
    reports = siafs_json(tmp_path, "package", "validate", tmp_path / "all", status=1)
    assert [report["valid"] for report in reports] == [True, False]
