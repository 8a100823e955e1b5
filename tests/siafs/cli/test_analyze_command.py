import csv
import html
import re
import sys

import pytest

from tests.support.analysis import write_collection
from tests.support.archives import siafs, siafs_json, write_file
from tests.support.systems import WINDOWS
from tests.support.tiffs import gradient, tiff_bytes

MARKUP = "a & b.tif" if WINDOWS else "a & <b>.tif"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_folders_are_surveyed_without_an_archive_and_evaluated_without_the_files(tmp_path):
    def analyze(*arguments, as_json=False, **expected):
        call = siafs_json if as_json else siafs
        return call(tmp_path / "no-archive", "analyze", "--database", "survey.db", *arguments, **expected)

    folder = write_collection(tmp_path / "nas", 2)
    write_file(folder / MARKUP, tiff_bytes(pixels=bytes(256)))
    assert analyze("add", "nas").stdout == "Added 5 files.\n"
    analyze("tool", "add", "size", "--", sys.executable, "-Sc", "print(len('abc'))", "%file%")
    assert [tool["name"] for tool in analyze("tool", "list", as_json=True)] == ["size"]
    [run] = analyze("run", as_json=True)
    assert (run["analysed"], run["duplicates"], run["modules"]["size"]) == (4, 1, {"ok": 4})
    folder.rename(tmp_path / "unplugged")

    [summary] = analyze("report", "--csv", "survey.csv", as_json=True)
    assert summary["verdicts"] == {"valid": 4, "not well-formed": 1}
    assert summary["pictures"] == {"ok": 3, "black": 1, "damaged": 1}
    assert (summary["compression"], summary["bit_depths"]) == ({"none": 4}, {"8": 4})
    assert (summary["duplicates"]["files"], summary["suspicious"]) == (1, 2)
    assert {"number": 256, "name": "ImageWidth", "files": 4} in summary["tags"]
    assert "not well-formed: 1" in analyze("report").stdout

    page = (tmp_path / "analysis-report.html").read_text(encoding="utf-8")
    assert html.escape(MARKUP) in page
    assert re.findall(r'(?:src|href)="(\w*)', page) == ["data"]
    with open("survey.csv", encoding="utf-8-sig", newline="") as table:
        assert [row["suspicious"] for row in csv.DictReader(table)] == [
            "false",
            "false",
            "true",
            "false",
            "true",
        ]

    assert "is outside the file" in analyze("list", "--suspicious").stdout
    assert re.search(
        r"ImageWidth +SHORT +16.*size \(stdout\)\n  3", analyze("show", "nas/000.tif").stdout, re.S
    )
    assert "named twice" in analyze("report", "--html", "survey.db", status=1).stderr

    analyze("reset")
    assert re.search("000.tif: (No such file|.*not (found|find))", analyze("run", status=1).stderr)


@pytest.mark.postgres
def test_archived_files_are_chosen_by_query_and_show_gives_the_verdict(repo, tmp_path):
    write_file(tmp_path / "in/loop.tif", tiff_bytes(ifd_padding=1))
    write_file(tmp_path / "in/fine.tif", tiff_bytes(pixels=gradient(1)))
    siafs(repo, "import", "in", "--use-date", "2014-08-12")
    loop = "by-date/2014/2014_08_12/loop.tif"
    assert siafs_json(repo, "show", loop)[0]["analysis"] is None

    assert siafs_json(repo, "analyze", "add", "--query", "name:loop*")[0]["added"] == 1
    siafs(repo, "analyze", "run")
    assert siafs_json(repo, "show", loop)[0]["analysis"]["verdict"] == "not well-formed"
    assert "not word-aligned" in siafs(repo, "show", loop).stdout
    assert siafs(repo, "analyze", "add", "--query").stdout == "Added 1 file; 1 listed already.\n"


@pytest.mark.parametrize(
    ("arguments", "status", "advice"),
    [
        (["run"], 1, "siafs analyze add"),
        (["add"], 2, "--query"),
        (["add", "unplugged"], 1, "no such folder"),
        (["tool", "add", "jhov"], 1, "jhove"),
        (["tool", "add", "file", "--rotate", "5"], 2, "--log-dir"),
    ],
)
def test_a_mistake_says_what_to_do_and_leaves_no_database(tmp_path, arguments, status, advice):
    assert advice in siafs(tmp_path, "analyze", *arguments, "--database", "new.db", status=status).stderr
    assert not (tmp_path / "new.db").exists()
