import re
import struct
import subprocess
from io import BytesIO

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from store.analysis.tiff.checks import check
from store.analysis.tiff.findings import NOT_WELL_FORMED, VALID, WELL_FORMED, verdict_of
from store.analysis.tiff.reader import Tiff
from store.analysis.tiff.tags import list_tags
from tests.support.programs import require
from tests.support.tiffs import ASCII, LONG, RATIONAL, SHORT, UNDEFINED, text, tiff_bytes

FLAVOURS = pytest.mark.parametrize(
    "flavour",
    [{}, {"order": ">"}, {"big": True}, {"big": True, "order": ">"}],
    ids=["II", "MM", "bigII", "bigMM"],
)
LONG_TEXT = {305: text("longer than a word")}
DEFECTS = [
    ({"next_ifd": "self"}, NOT_WELL_FORMED, "ifd-loop", "loops back to IFD0"),
    ({"next_ifd": 10**6}, NOT_WELL_FORMED, "ifd-outside-file", "IFD1"),
    ({"ifd_padding": 1}, NOT_WELL_FORMED, "ifd-alignment", "word-aligned"),
    ({"value_padding": 1, "changes": LONG_TEXT}, NOT_WELL_FORMED, "value-alignment", "Software"),
    ({"arrange": lambda tags: [257, 256, *sorted(tags)[2:]]}, NOT_WELL_FORMED, "tag-order", "ImageWidth"),
    ({"arrange": lambda tags: [256, *sorted(tags)]}, NOT_WELL_FORMED, "tag-duplicate", "ImageWidth"),
    ({"changes": {305: (99, b"a")}}, NOT_WELL_FORMED, "unknown-type", "99"),
    ({"changes": {273: (LONG, [10**6])}}, NOT_WELL_FORMED, "strip-outside-file", "strip 0"),
    ({"changes": {279: (LONG, [10**6])}}, NOT_WELL_FORMED, "strip-outside-file", "1000000 bytes"),
    ({"tiled": True, "changes": {324: (LONG, [10**6])}}, NOT_WELL_FORMED, "tile-outside-file", "tile 0"),
    ({"changes": {34665: (LONG, [10**6])}}, NOT_WELL_FORMED, "ifd-outside-file", "IFD0/Exif"),
    ({"changes": {256: (ASCII, b"16\0")}}, WELL_FORMED, "tag-type", "ASCII, not SHORT"),
    ({"changes": {296: (SHORT, [2, 2])}}, WELL_FORMED, "tag-count", "ResolutionUnit"),
    ({"changes": {274: (SHORT, [9])}}, WELL_FORMED, "tag-value", "Orientation"),
    ({"changes": {282: (RATIONAL, [300, 0])}}, WELL_FORMED, "tag-value", "denominator"),
    ({"changes": {306: text("2014-08-12 10:00:00")}}, WELL_FORMED, "tag-value", "DateTime"),
    ({"changes": {305: (ASCII, b"unended")}}, WELL_FORMED, "tag-value", "NUL"),
    ({"changes": {256: None}}, WELL_FORMED, "missing-tag", "ImageWidth"),
    ({"changes": {262: None}}, WELL_FORMED, "missing-tag", "PhotometricInterpretation"),
    ({"changes": {273: None}}, WELL_FORMED, "missing-tag", "StripOffsets"),
    ({"changes": {279: None}}, WELL_FORMED, "missing-tag", "StripByteCounts"),
    ({"changes": {282: None}}, WELL_FORMED, "missing-tag", "XResolution"),
    ({"changes": {262: (SHORT, [3])}}, WELL_FORMED, "missing-tag", "ColorMap"),
    ({"changes": {278: (SHORT, [8])}}, WELL_FORMED, "strip-count", "needs 2 strips"),
    ({"changes": {279: (LONG, [100])}}, WELL_FORMED, "strip-size", "at least 256"),
    ({"changes": {282: None, 283: None}}, VALID, "no-resolution", "print size"),
]


def findings_in(data):
    return check(Tiff(BytesIO(data)))


@FLAVOURS
@pytest.mark.parametrize("tiled", [False, True])
def test_a_sound_file_has_no_findings(flavour, tiled):
    assert findings_in(tiff_bytes(LONG_TEXT, tiled=tiled, **flavour)) == []


@FLAVOURS
@pytest.mark.parametrize(("defect", "verdict", "code", "reason"), DEFECTS)
def test_one_defect_gets_its_verdict_and_its_reason(flavour, defect, verdict, code, reason):
    findings = findings_in(tiff_bytes(**defect, **flavour))
    assert verdict_of(findings) == verdict
    assert {finding.code for finding in findings} == {code}
    assert any(reason in finding.message for finding in findings)


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"IM" + tiff_bytes()[2:], "header"),
        (b"II\x29\0" + tiff_bytes()[4:], "header"),
        (b"II+\0\4\0" + tiff_bytes(big=True)[6:], "header"),
        (b"II*\0\x08", "header"),
        (b"II*\0" + bytes(20), "no-ifd"),
        (b"II*\0\x08\0\0\0" + bytes(6), "ifd-empty"),
    ],
)
def test_a_bad_start_is_not_well_formed(data, code):
    findings = findings_in(data)
    assert ([finding.code for finding in findings], verdict_of(findings)) == ([code], NOT_WELL_FORMED)


@FLAVOURS
def test_a_file_cut_anywhere_is_not_well_formed(flavour):
    whole = tiff_bytes({305: text("seven + 1 + 8 b")}, **flavour)
    assert {verdict_of(findings_in(whole[:length])) for length in range(len(whole))} == {NOT_WELL_FORMED}


@pytest.mark.parametrize("bigtiff", [False, True])
def test_pages_and_their_sub_images_are_all_read(bigtiff):
    with tifffile.TiffWriter(stream := BytesIO(), bigtiff=bigtiff) as writer:
        for sub_images in (2, None, None, None):
            writer.write(np.ones((40, 40), np.uint8), subifds=sub_images, tile=(16, 16), metadata=None)
    tiff = Tiff(stream)
    assert [each.label for each in tiff.directories] == ["IFD0", "IFD1", "IFD0/SubIFD0", "IFD0/SubIFD1"]
    assert check(tiff) == []


def test_an_endless_run_of_directories_is_given_up():
    chain = b"".join(struct.pack("<HI", 0, 14 + 6 * at) for at in range(30_000))
    assert "too-many-entries" in {finding.code for finding in findings_in(b"II*\0\x08\0\0\0" + chain)}


@given(
    st.booleans(), st.lists(st.tuples(st.integers(-220, 15), st.integers(0, 255)), min_size=1, max_size=12)
)
def test_any_scrambled_directory_gets_a_verdict(big, scrambles):
    data = bytearray(tiff_bytes(LONG_TEXT, big=big))
    for at, byte in scrambles:
        data[at] = byte
    tiff = Tiff(BytesIO(data))
    assert verdict_of(check(tiff)) in (VALID, WELL_FORMED, NOT_WELL_FORMED)
    assert len(list(list_tags(tiff))) == sum(len(directory.entries) for directory in tiff.directories)


@FLAVOURS
def test_tags_are_listed_as_number_type_and_value(flavour):
    extra = {270: text("Zürich"), 50000: (UNDEFINED, b"\1\xff"), 50001: (SHORT, [7] * 70_000)}
    tags = {tag.number: tag for tag in list_tags(Tiff(BytesIO(tiff_bytes(extra, **flavour))))}
    assert tags[256][1:] == ("IFD0", 256, "ImageWidth", 3, "SHORT", 1, "16")
    assert [tags[number].value for number in (270, 282, 50000)] == ["Zürich", "300/1", "01 ff"]
    assert (tags[50001].length, tags[50001].value[-5:]) == (70_000, "7 7 …")


@pytest.mark.corpus
def test_tags_of_real_files_agree_with_tiffdump(corpus):
    line = re.compile(r"^.+? \((\d+|0x[0-9a-f]+)\) \w+ \((\d+)\) (\d+)<(.*)>$", re.MULTILINE)
    paths = sorted((corpus / "tiff").iterdir())
    assert paths
    for path in paths:
        dump = subprocess.run([require("tiffdump"), "-m", "65536", path], capture_output=True, check=True)
        theirs = line.findall(dump.stdout.decode("latin-1"))
        ours = [tag for tag in list_tags(Tiff(BytesIO(path.read_bytes()))) if "/" not in tag.directory]
        assert [(tag.number, tag.type, tag.length) for tag in ours] == [
            tuple(int(number, 0) for number in fields[:3]) for fields in theirs
        ], path.name
        for tag, (*_, value) in zip(ours, theirs, strict=True):
            assert_same_value(tag, value)


def assert_same_value(tag, dumped):
    if tag.type == ASCII:
        escaped = tag.value.replace("\r", r"\r").replace("\n", r"\n").replace("\t", r"\t")
        assert escaped == re.sub(r"(\\0)+$", "", dumped)
        return
    ours, theirs = tag.value.removesuffix(" …").split(), dumped.removesuffix(" ...").split()
    if tag.type_name in ("BYTE", "UNDEFINED"):
        assert [int(byte, 16) for byte in ours] == [int(byte, 16) for byte in theirs]
    elif tag.type_name in ("RATIONAL", "SRATIONAL", "FLOAT", "DOUBLE"):
        quotients = [
            float(top) / float(bottom or 1) for top, _, bottom in (each.partition("/") for each in ours)
        ]
        assert quotients == pytest.approx([float(number) for number in theirs], rel=1e-5)
    else:
        assert [int(number) for number in ours] == [int(number, 0) for number in theirs]
