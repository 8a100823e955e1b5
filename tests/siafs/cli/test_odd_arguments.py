"""Slips on the command line must change nothing, and unusual arguments must work."""

import os
import subprocess
import sys

import pytest

from tests.support.archives import dated_paths, jpeg_bytes, siafs, siafs_json, write_file, write_jpeg
from tests.support.containers import exif_block, jpeg


def test_an_empty_path_is_not_the_current_folder(repo, tmp_path, monkeypatch):
    source = write_jpeg(tmp_path / "here" / "a.jpg")
    monkeypatch.chdir(source.parent)
    assert "empty" in siafs(repo, "import", "--move", "", status=1).stderr
    assert source.exists()


def test_a_forgotten_or_mistyped_date_moves_nothing(repo, tmp_path):
    siafs(repo, "import", write_jpeg(tmp_path / "a.jpg"), "--use-date", "0214-07-12", status=1)
    siafs(repo, "import", tmp_path / "a.jpg")
    assert "--to 1235" in siafs(repo, "redate", 1, 1235, status=2).stderr
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]
    siafs(repo, "redate", 1, 1987)
    assert dated_paths(repo) == ["1987/1987_01_01/a.jpg"]


def test_a_document_may_be_named_in_latin_1(repo, tmp_path):
    siafs(repo, "import", write_jpeg(tmp_path / "a.jpg"), "--document", "Mus\udce9e/Log")
    assert siafs_json(repo, "show", 1)[0]["pages"][0]["document"] == "Musée/Log"


def test_words_after_two_dashes_stay_as_typed(repo):
    (saved,) = siafs_json(repo, "search", "save", "kept", "-work")
    siafs(repo, "search", "save", "--", "-odd", "-work")
    assert saved["query"] == "!work"
    assert {"name": "-odd", "query": "-work"} in siafs_json(repo, "search", "list")


@pytest.mark.parametrize("folder", ["~Best", "testfiles", "TestFiles"])
def test_folders_that_people_name_are_not_taken_for_litter(repo, tmp_path, folder):
    write_jpeg(tmp_path / "in" / folder / "a.jpg")
    assert siafs_json(repo, "import", tmp_path / "in")[0]["added"] == 1


def test_refresh_takes_no_part_of_a_folders_name(repo, tmp_path):
    siafs(repo, "import", write_jpeg(tmp_path / "a.jpg"))
    siafs(repo, "refresh", "unmanaged/2014/2014_08_1", status=1)


def test_a_redate_that_cannot_keep_long_names_apart_ends_with_a_message(repo, tmp_path):
    stem = "x" * 251
    for folder in ("1", "2"):
        write_file(tmp_path / folder / f"{stem}.jpg", jpeg_bytes(1))
        write_file(tmp_path / folder / f"{stem}.aae", folder)
    write_jpeg(tmp_path / "3" / f"{stem}.jpg", captured="2015:01:02 10:00:00")
    siafs(repo, "import", *(tmp_path / folder for folder in "123"))
    assert "too long" in siafs(repo, "redate", 1, "2015-01-02", status=1).stderr


@pytest.mark.postgres
def test_queries_take_units_and_accented_capitals(repo, tmp_path):
    siafs(repo, "import", write_file(tmp_path / "a.jpg", jpeg(exif_block(main={0x8298: "Émile".encode()}))))
    for query, found in (("size:<1MB", 1), ("size:>1MB", 0), ("copyright:Émile", 1), ("copyright:émile", 1)):
        assert len(dated_paths(repo, query)) == found, query
    assert "did you mean date:" in siafs(repo, "find", "year:2014", status=1).stderr


def test_an_ascii_locale_garbles_no_name(repo, tmp_path):
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    words = ["-a", repo.root, "import", write_jpeg(tmp_path / "café.jpg"), "--category", "Été"]
    subprocess.run([sys.executable, "-m", "siafs", *words], env=os.environ | locale, check=True)
    assert dated_paths(repo, "category:Été") == ["2014/2014_08_12/café.jpg"]
