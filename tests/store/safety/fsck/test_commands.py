"""siafs fsck, rebuild and filemap."""

import csv
import hashlib
import io
import shutil
import subprocess
import zlib

import pytest

from store.base.errors import InvalidInputError
from store.safety.fsck.options import parse_duration
from tests.support.archives import siafs, siafs_json, write_file
from tests.support.damage import files_below, flip, sha256_of
from tests.support.programs import require
from tests.support.trees import Disk


def test_the_report_sums_up_by_year_and_day_and_says_what_to_do(site, tmp_path):
    for index in range(3):
        site.object(index).unlink()
    flip(site.object(0, "one"))
    lines = siafs(site.root, "fsck", "--list", tmp_path / "list.txt", status=4).stdout.splitlines()
    assert "archive: object-missing: by-date/2014/2014_08_12/p0.jpg: missing; 1 good copy in reach" in lines
    assert "2014: all 3 files missing" in lines
    assert "2014-08-12: 1 of 2 files corrupt in mirror one" in lines
    assert lines[-1] == "Run `siafs fsck --repair`."
    assert "by-date/2014/2014_09_01/p2.jpg" in (tmp_path / "list.txt").read_text().splitlines()


def test_the_exit_status_adds_up_and_json_says_what_was_repaired(site):
    shutil.rmtree(site.folder / "two")
    for path in (site.object(0), site.object(1), site.object(1, "one")):
        path.unlink()
    (report,) = siafs_json(site.root, "fsck", "--repair", status=1 + 4 + 8)
    (healed,) = (each for each in report["findings"] if each["repaired"])
    assert (healed["code"], healed["store"], healed["sha256"]) == (
        "object-missing",
        "archive",
        site.object(0).name,
    )
    assert healed["paths"] == [
        "by-date/2014/2014_08_12/p0.jpg",
        "versions/2014/2014_08_12/p0.v1.jpg",
        "unmanaged/2014/2014_08_12/p0.jpg",
    ]


@pytest.mark.parametrize("arguments", [["--quick", "--deep"], ["--budget", "soon"], ["--list", "/no/such/x"]])
def test_a_wrong_option_is_a_usage_error(site, arguments):
    siafs(site.root, "fsck", *arguments, status=2)


def test_what_is_no_archive_could_not_be_checked(tmp_path):
    assert "not a siafs archive" in siafs(tmp_path, "fsck", status=8).stderr


def test_durations_are_read_as_people_type_them():
    assert list(map(parse_duration, ["30m", "1H 30min", " 0.5 s", "2 days", "50ms"])) == [
        1800,
        5400,
        0.5,
        172800,
        0.05,
    ]
    for text in ("", "30", "-1m", "1m later"):
        with pytest.raises(InvalidInputError):
            parse_duration(text)


def test_rebuild_brings_back_the_catalog_and_the_metadata_files(site):
    before = siafs_json(site.root, "find"), files_below(site.root / "metadata")
    site.remove_catalog()
    shutil.rmtree(site.root / "metadata")
    assert siafs_json(site.root, "rebuild")[0]["files"] == 4
    assert (siafs_json(site.root, "find"), files_below(site.root / "metadata")) == before


def test_the_file_map_has_every_checksum(site):
    (row,) = csv.DictReader(io.StringIO(siafs(site.root, "filemap", "date:2015").stdout.lstrip("\ufeff")))
    data = site.photo(3)
    assert row.pop("modified").endswith("Z")
    assert row == {
        "path": "by-date/2015/2015_01_02/p3.jpg",
        "size": str(len(data)),
        "crc32": f"{zlib.crc32(data):08x}",
        "md5": hashlib.md5(data).hexdigest(),
        "sha256": sha256_of(data),
    }


@pytest.mark.parametrize("program", ["md5sum", "sha256sum"])
def test_checksum_programs_check_the_file_map_against_the_tree(site, tmp_path, program):
    require(program)
    siafs(site.root, "import", write_file(tmp_path / "Köln \\ 1.jpg", site.photo(9)))
    with site.open() as repo:
        disk = Disk(repo, read_only=True)
        for view in ("by-date", "versions"):
            for name, data in disk.contents(view).items():
                if data is not None:
                    write_file(tmp_path / "tree" / view / name, data)
    for options in ([], ["--versions"]):
        sums = siafs(site.root, "filemap", "--format", program, *options).stdout_bytes
        result = subprocess.run(
            [program, "--strict", "-c"], input=sums, cwd=tmp_path / "tree", capture_output=True
        )
        assert (result.returncode, len(result.stdout.splitlines())) == (0, 5)
