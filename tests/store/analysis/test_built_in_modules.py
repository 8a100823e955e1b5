import random
import sys
from io import BytesIO

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw

from store.analysis.modules.dispatch import run_module
from store.analysis.outcomes import JobOutcome
from tests.support.tiffs import BYTE, LONG, SHORT, UNDEFINED, text, tiff_bytes

XMP = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Label="Red"/></rdf:RDF></x:xmpmeta>"""
SCENE = Image.radial_gradient("L").convert("RGB")
RAMP = np.linspace(0, 1, 48 * 48).reshape(48, 48)


@pytest.fixture
def examine(tmp_path):
    def run(module, data):
        (tmp_path / "object").write_bytes(data)
        return run_module(module, str(tmp_path / "object"))

    return run


@pytest.fixture
def look(examine):
    return lambda data: examine("picture", data).rows["pictures"][0]


def saved(image, kind="TIFF", **options):
    image.save(stream := BytesIO(), kind, **options)
    return stream.getvalue()


def written(samples, **options):
    tifffile.imwrite(stream := BytesIO(), samples, **options)
    return stream.getvalue()


def overwritten(data):
    return data[:60] + random.Random(1).randbytes(200) + data[260:]


def paper(level, line=False):
    grain = np.random.default_rng(1).integers(level - 4, level + 4, (1200, 900), dtype=np.uint8)
    sheet = Image.fromarray(grain)
    if line:
        ImageDraw.Draw(sheet).text((400, 1100), "17", fill=40)
    return sheet


SOUND = {
    "lzw": lambda: saved(SCENE, compression="tiff_lzw"),
    "group4": lambda: saved(SCENE.convert("1"), compression="group4"),
    "palette": lambda: saved(SCENE.convert("P")),
    "cmyk": lambda: saved(SCENE.convert("CMYK")),
    "big-endian BigTIFF": lambda: tiff_bytes(big=True, order=">"),
    "16 bits": lambda: written((RAMP * 65535).astype(np.uint16)),
    "float": lambda: written(RAMP * 1e6),
    "deep planes": lambda: written(
        np.stack([(RAMP * 255).astype(np.uint16) << 8] * 3), photometric="rgb", planarconfig="separate"
    ),
    "only a page number": lambda: saved(paper(240, line=True)),
    "jpeg": lambda: saved(SCENE, "JPEG"),
    "transparent png": lambda: saved(
        Image.merge("LA", [Image.new("L", SCENE.size), SCENE.convert("L")]), "PNG"
    ),
}
SUSPECT = {
    "black": ("black", lambda: tiff_bytes(pixels=bytes(256))),
    "white": ("blank", lambda: tiff_bytes(pixels=b"\xff" * 256)),
    "zero is white": ("blank", lambda: tiff_bytes({262: (SHORT, [0])}, pixels=bytes(256))),
    "grainy paper": ("blank", lambda: saved(paper(240))),
    "lens cap": ("black", lambda: saved(paper(6), "JPEG")),
    "bad lzw": ("damaged", lambda: overwritten(SOUND["lzw"]())),
    "bad deflate": ("damaged", lambda: overwritten(saved(SCENE, compression="tiff_adobe_deflate"))),
    "bad group4": ("damaged", lambda: overwritten(SOUND["group4"]())),
    "cut tiff": ("damaged", lambda: saved(SCENE)[:9000]),
    "cut jpeg": ("damaged", lambda: saved(SCENE, "JPEG")[:2000]),
    "cut png": ("damaged", lambda: saved(SCENE, "PNG")[:2000]),
    "jbig": ("no-codec", lambda: tiff_bytes({259: (SHORT, [34661])})),
    "private codec": ("no-codec", lambda: tiff_bytes({259: (SHORT, [60001])})),
    "jbig but cut": ("damaged", lambda: tiff_bytes({259: (SHORT, [34661]), 279: (LONG, [9000])})),
    "vast": (
        "too-large",
        lambda: tiff_bytes({259: (SHORT, [8]), 278: None} | dict.fromkeys((256, 257), (LONG, [10**5]))),
    ),
}


@pytest.mark.parametrize("kind", SOUND)
def test_a_sound_picture_decodes_to_a_tiny_thumbnail(look, kind):
    state, message, *_, thumbnail = look(SOUND[kind]())
    assert (state, message) == ("ok", None)
    assert max(Image.open(BytesIO(thumbnail)).size) <= 96


@pytest.mark.parametrize("kind", SUSPECT)
def test_a_suspect_picture_is_told_apart(look, kind):
    state, make = SUSPECT[kind]
    assert look(make())[0] == state


def test_every_page_is_decoded(look):
    pages = saved(SCENE, save_all=True, append_images=[Image.new("L", (20, 20)), SCENE])
    assert look(pages)[:2] == ("black", "page 2 of 3")
    state, message, *_ = look(pages[:-1000])
    assert (state, message[:7]) == ("damaged", "page 3:")


def test_a_codec_from_an_absent_extra_is_not_damage(look, monkeypatch):
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert look(b"\xff\x0a" + bytes(50))[:2] == ("no-codec", "JPEG XL needs the extra [codecs]")


@pytest.mark.parametrize("big", [False, True])
def test_exif_iptc_and_xmp_are_listed(examine, big):
    blocks = {271: text("Epson"), 700: (BYTE, XMP), 33723: (UNDEFINED, b"\x1c\x02\x19\0\x05Basel")}
    found = {
        (standard, value)
        for _, standard, _, value in examine("metadata", tiff_bytes(blocks, big=big)).rows["metadata"]
    }
    assert found >= {("EXIF", "Epson"), ("IPTC", "Basel"), ("XMP", "Red")}


def test_modules_pass_over_what_is_not_theirs(examine):
    for module in ("structure", "tags", "metadata", "picture"):
        assert examine(module, b"MMXIV was a good year").outcome == JobOutcome.SKIPPED


def test_a_file_out_of_reach_is_not_called_damaged(tmp_path):
    assert run_module("picture", str(tmp_path / "gone.tif")).outcome == JobOutcome.UNAVAILABLE


def test_a_deep_jpeg_2000_is_judged_by_its_true_colours(look):
    page = np.full((48, 48, 3), 65535, np.uint16)
    assert look(imagecodecs.jpeg2k_encode(page, codecformat="jp2"))[0] == "blank"
    page[:24] = 0
    assert look(imagecodecs.jpeg2k_encode(page, codecformat="jp2"))[0] == "ok"
