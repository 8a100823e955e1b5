"""Layouts of TIFF, PSD and JPEG XL that Pillow lacks, and masters of 16 bits."""

import io
import sys

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image
from psd_tools.constants import ColorMode, Resource
from psd_tools.psd import PSD
from psd_tools.psd.color_mode_data import ColorModeData
from psd_tools.psd.header import FileHeader
from psd_tools.psd.image_data import ImageData
from psd_tools.psd.image_resources import ImageResource, ImageResources, VersionInfo

from store.media.metadata.builtin import read_file
from store.media.rendering import profiles
from store.media.rendering.errors import NoPictureError
from store.media.rendering.render import render_master, render_picture
from store.media.rendering.sizes import THUMBNAIL
from tests.support.colours import adobe_rgb_in_srgb, close
from tests.support.systems import skip_on_windows

DEEP = np.random.default_rng(1).integers(0, 65536, (16, 24, 4), dtype="u2")
RGB, GREY, SOLID = (
    (DEEP[..., :3] >> 8).astype("u1"),
    (DEEP[..., 0] >> 8).astype("u1"),
    np.full((16, 24), 255, "u1"),
)
YCBCR = np.asarray(Image.fromarray(RGB).convert("YCbCr"))
RAMP = np.tile(np.arange(65536, dtype="u2"), (3, 1))


@pytest.fixture
def source(tmp_path):
    return tmp_path / "object"


def shows(path, expected, within=1):
    picture = np.asarray(render_picture(path, THUMBNAIL), int)
    return (
        picture.shape[:2] == expected.shape[:2] and np.abs(picture - np.atleast_3d(expected)).max() <= within
    )


def mastered(path):
    done, losses = render_master(path, path.with_name("master"))
    return tifffile.imread(path.with_name("master")), "; ".join([done, *losses])


@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize(
    ("samples", "options", "expected"),
    [
        (GREY, {"photometric": "palette", "colormap": RAMP[:, :256]}, GREY),
        (DEEP[..., 0], {"photometric": "palette", "colormap": RAMP}, GREY),
        ((GREY ^ 128).view("i1"), {}, GREY),
        ((DEEP[..., 0] ^ 32768).view("i2"), {}, GREY),
        (DEEP[..., 0].astype("u4") << 16, {}, GREY),
        (1 - GREY.astype("f4") / 255, {"photometric": "miniswhite"}, GREY),
        (np.dstack([DEEP[..., 0], 0 * GREY]), {"photometric": "minisblack", "extrasamples": [2]}, SOLID),
        (YCBCR, {"photometric": "ycbcr", "subsampling": (1, 1)}, RGB),
        (np.rot90(RGB) / 255, {"photometric": "rgb", "extratags": [(274, "H", 1, 6)]}, RGB),
    ],
)
def test_rare_tiffs(source, samples, options, expected, compression, byteorder):
    tifffile.imwrite(source, samples, compression=compression, byteorder=byteorder, **options)
    assert shows(source, expected, 4)


def test_what_needs_the_codecs_says_so(source, monkeypatch):
    source.write_bytes(imagecodecs.jpegxl_encode(RGB))
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    monkeypatch.setattr("store.media.rendering.video.ffmpeg.has", lambda *_: False)
    with pytest.raises(NoPictureError, match=r"siafs\[codecs\]"):
        render_picture(source, THUMBNAIL)


def test_a_tiff_of_an_unknown_kind_is_not_taken_for_a_raw(source):
    tifffile.imwrite(source, np.tile(DEEP[..., 0], (4, 4)), extratags=[(271, "s", 0, "Scanner")])
    with tifffile.TiffFile(source, mode="r+") as tiff:
        tiff.pages.first.tags[262].overwrite(32844)
    with pytest.raises(NoPictureError):
        render_picture(source, THUMBNAIL)


def write_psd(path, samples, mode, version=1, palette=b"", resources=()):
    height, width, channels = samples.shape
    header = FileHeader(b"8BPS", version, channels, height, width, 8 * samples.itemsize, mode)
    pixels = ImageData(compression=1)
    big_endian = samples.astype(samples.dtype.newbyteorder(">"))
    pixels.set_data([plane.tobytes() for plane in np.moveaxis(big_endian, -1, 0)], header)
    blocks = ImageResources([(key, ImageResource(key=key, data=data)) for key, data in resources])
    with path.open("wb") as file:
        PSD(header, ColorModeData(palette), blocks, image_data=pixels).write(file)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("samples", "mode", "expected"),
    [
        (DEEP[..., :3], ColorMode.RGB, RGB),
        (np.dstack([RGB, SOLID, GREY]), ColorMode.CMYK, RGB),
        (np.full((4, 4, 1), 0.5, "f4"), ColorMode.GRAYSCALE, np.full((4, 4), 188)),
        (np.full((4, 4, 3), (32768, 22528, 40448), "u2"), ColorMode.LAB, np.full((4, 4, 3), (47, 136, 64))),
        (GREY[..., None], ColorMode.INDEXED, 255 - GREY),
    ],
)
def test_photoshop(source, samples, mode, expected, version):
    write_psd(source, samples, mode, version, bytes(range(255, -1, -1)) * 3 * (mode == ColorMode.INDEXED))
    assert shows(source, expected, 6 if mode == ColorMode.LAB else 1)


def test_a_further_channel_of_photoshop_is_opacity_unless_it_has_a_name(source):
    samples = np.dstack([RGB, 0 * GREY])
    write_psd(source, samples, ColorMode.RGB)
    assert shows(source, SOLID)
    write_psd(source, samples, ColorMode.RGB, resources=[(Resource.ALPHA_NAMES_PASCAL, b"\x03Sky")])
    assert shows(source, RGB)


def test_photoshop_is_upright_and_never_shows_a_missing_merged_picture(source):
    exif = Image.Exif()
    exif[0x112] = 6
    write_psd(source, np.rot90(RGB), ColorMode.RGB, resources=[(Resource.EXIF_DATA_1, exif.tobytes()[6:])])
    assert shows(source, RGB)
    write_psd(
        source, RGB, ColorMode.RGB, resources=[(Resource.VERSION_INFO, VersionInfo(has_composite=False))]
    )
    with pytest.raises(NoPictureError, match="Maximize Compatibility"):
        render_picture(source, THUMBNAIL)


@pytest.mark.parametrize("usecontainer", [False, True])
@pytest.mark.parametrize("size", [(16, 24), (8, 8), (601, 77), (9, 9000)])
def test_jpeg_xl_has_a_size_and_a_depth(source, size, usecontainer):
    samples = np.full(size, 1028, "u2")
    options = {"bitspersample": 12, "usecontainer": usecontainer, "lossless": True, "effort": 1}
    source.write_bytes(imagecodecs.jpegxl_encode(samples, **options))
    found, _ = read_file(str(source))
    assert (found["height"], found["width"], found["bit_depth"]) == (*size, 12)
    assert render_picture(source, THUMBNAIL).getpixel((0, 0)) == (64, 64, 64)


def test_jpeg_xl_is_upright_also_without_the_codecs(source, monkeypatch):
    exif, jpeg = Image.Exif(), io.BytesIO()
    exif[0x112] = 6
    Image.fromarray(np.rot90(GREY)).save(jpeg, "JPEG", exif=exif, quality=100)
    source.write_bytes(imagecodecs.jpegxl_encode_jpeg(jpeg.getvalue()))
    assert read_file(str(source))[0]["orientation"] == 6
    assert shows(source, GREY, 4)
    skip_on_windows("the FFmpeg that is packaged for Windows reads no JPEG XL")
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert shows(source, GREY, 4)


@pytest.mark.parametrize("channels", [[0], [0, 3], [0, 1, 2], [0, 1, 2, 3]])
@pytest.mark.parametrize("kind", ["tiff", "lzw", "png"])
def test_a_master_keeps_every_bit(source, kind, channels):
    samples = np.ascontiguousarray(DEEP[..., channels]).squeeze()
    if kind == "png":
        source.write_bytes(imagecodecs.png_encode(samples))
    else:
        options = {"compression": "lzw", "byteorder": ">"} if kind == "lzw" else {}
        options |= {"photometric": "rgb" if 1 in channels else "minisblack"}
        tifffile.imwrite(source, samples, extrasamples=[2] if 3 in channels else None, **options)
    master, story = mastered(source)
    assert np.array_equal(master, DEEP[..., channels if 1 in channels else [0, 0, *channels]])
    assert "reduced" not in story


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_deep_master_is_upright(source, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    write_psd(source, DEEP[..., :3], ColorMode.RGB, resources=[(Resource.EXIF_DATA_1, exif.tobytes()[6:])])
    assert shows(source, mastered(source)[0] >> 8)


def test_a_heif_of_ten_bits_has_a_deep_master(source):
    ramp = np.tile(np.linspace(0, 65535, 1024).astype("u2")[:, None], (8, 1, 3))
    pillow_heif.from_bytes("RGB;16", (1024, 8), ramp.tobytes()).save(source, quality=-1, chroma=444)
    assert len(np.unique(mastered(source)[0])) > 800


def test_a_deep_master_is_converted_or_else_keeps_its_profile(source, monkeypatch):
    samples = np.full((4, 4, 3), (100, 150, 50), "u2") * 257
    tifffile.imwrite(source, samples, photometric="rgb", iccprofile=profiles.adobe_rgb())
    assert close(mastered(source)[0][0, 0] / 257, adobe_rgb_in_srgb((100, 150, 50)), 1)
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    master, story = mastered(source)
    assert np.array_equal(master, samples)
    assert "siafs[codecs]" in story
    assert close(
        render_picture(source.with_name("master"), None).getpixel((0, 0)), adobe_rgb_in_srgb((100, 150, 50))
    )
