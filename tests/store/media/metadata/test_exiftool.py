import os
import struct
import subprocess
import sys

import pytest

from store.media.metadata import reading
from store.media.metadata.reading import read_all_tags, read_metadata
from tests.support import containers as make
from tests.support.programs import require
from tests.support.systems import CAFE, needs_shell

pytestmark = needs_shell


def with_agfa_trailer():
    """A JPEG whose date only ExifTool reads."""
    picture, record = make.jpeg(), make.iptc_record()
    table = b"AXS!" + struct.pack(">HHI4sII", 0x100, 1, 0, b"IPTC", len(record), len(picture) + 24)
    return picture + table + record + b"AXS!" + struct.pack(">II", len(picture), 0)


RARE_JPEG = with_agfa_trailer()
ANSWERS = """while read -r line; do case $line in
  -execute) echo '[{"X:CreateDate": "2001:02:03 04:05:06"}]'; echo '{ready}';;
  /*) echo asked >> "$0.log";;
esac; done"""


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a script on PATH as ExifTool, and returns a reader of its log."""

    def install(script):
        program = tmp_path / "exiftool"
        program.write_text(f'#!/bin/sh\necho started >> "$0.log"\n{script}\n')
        program.chmod(0o755)
        (log := tmp_path / "exiftool.log").touch()
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.delenv("SIAFS_EXIFTOOL", raising=False)
        return lambda: log.read_text().split()

    return install


def test_one_process_is_asked_and_only_where_it_may_help(stand_in, nameless):
    log = stand_in(ANSWERS)
    plain = [make.jpeg(), make.jpeg(make.exif_block(None)), make.saved("PNG"), make.xmp_packet(""), b"text"]
    dated = make.jpeg(make.exif_block(exif={0x927C: b"maker note"}))
    noted = make.jpeg(make.exif_block(None, exif={0x927C: b"maker note"}))
    found = read_metadata([*map(nameless, [*plain, dated, noted])], use_exiftool=True)
    found += read_metadata([nameless(RARE_JPEG)], use_exiftool=True)
    assert [each.captured for each in found] == [None] * 5 + [make.CAPTURED] + ["2001-02-03T04:05:06"] * 2
    assert log() == ["started", "asked", "asked"]


def test_it_can_be_turned_off(stand_in, nameless, monkeypatch):
    log = stand_in(ANSWERS)
    read_metadata([nameless(RARE_JPEG)], use_exiftool=False)
    monkeypatch.setenv("SIAFS_EXIFTOOL", "off")
    read_metadata([nameless(RARE_JPEG)], use_exiftool=True)
    assert log() == []


@pytest.mark.parametrize("script", ["sleep 600", "exit 1"])
def test_one_that_hangs_or_dies_costs_only_its_answer_and_is_then_rested(
    stand_in, nameless, monkeypatch, script
):
    monkeypatch.setattr(reading, "EXIFTOOL_SECONDS", 0.5)
    log = stand_in(script)
    found = read_metadata([nameless(RARE_JPEG)] * 6, use_exiftool=True)
    assert all(each.width == 48 and each.problem.startswith("ExifTool") for each in found)
    assert len(log()) <= 3


@pytest.mark.parametrize("name", ["$x @y *", "line\nbreak", CAFE])
def test_the_real_one_dates_what_the_built_in_reader_cannot(tmp_path, monkeypatch, name):
    require("exiftool")
    monkeypatch.delenv("SIAFS_EXIFTOOL", raising=False)
    if sys.platform == "darwin" and not name.isprintable():
        pytest.skip("the file system refuses the name")
    (path := tmp_path / name).write_bytes(RARE_JPEG)
    assert read_metadata([path], use_exiftool=False)[0].captured is None
    assert read_metadata([path], use_exiftool=True)[0].captured == make.CAPTURED
    assert read_all_tags(path, use_exiftool=True)["File:ImageWidth"] == "48"


def test_a_reader_that_hangs_costs_that_file_its_metadata_only(tmp_path, nameless, monkeypatch):
    monkeypatch.setattr(reading, "READ_SECONDS", 1.5)
    os.mkfifo(tmp_path / "stuck")
    photo = nameless(make.jpeg(make.exif_block()))
    before, stuck, after = read_metadata([photo, tmp_path / "stuck", photo], use_exiftool=False)
    assert before.captured == after.captured == make.CAPTURED
    assert "no answer" in stuck.problem


def test_the_caller_loads_no_decoder():
    script = "import sys, store.media.metadata.reading; sys.exit('PIL' in sys.modules or 'exifread' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
