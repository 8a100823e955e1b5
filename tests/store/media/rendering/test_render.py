import io
import struct
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

from store.base.errors import InvalidInputError
from store.media.rendering import profiles
from store.media.rendering.decoding import decode
from store.media.rendering.errors import NoPictureError, TooManyPixelsError
from store.media.rendering.render import render_jpeg, render_master
from store.media.rendering.sizes import BUILT_IN, PREVIEW, THUMBNAIL, Size, parse_size
from tests.support.colours import CORNERS, adobe_rgb_in_srgb, close, corners, grey_press_profile, quadrants

T = Image.Transpose
STORED_AS = {2: T.FLIP_LEFT_RIGHT, 3: T.ROTATE_180, 4: T.FLIP_TOP_BOTTOM, 5: T.TRANSPOSE}
STORED_AS |= {6: T.ROTATE_90, 7: T.TRANSVERSE, 8: T.ROTATE_270}


@pytest.fixture
def source(tmp_path):
    return tmp_path / "object"


def rendered(path, box=THUMBNAIL):
    return Image.open(io.BytesIO(render_jpeg(path, box)))


def mastered(path, profile=None):
    done, losses = render_master(path, path.with_name("master"), profile)
    return Image.open(io.BytesIO(path.with_name("master").read_bytes())), "; ".join([done, *losses])


@pytest.mark.parametrize("kind", ["JPEG", "TIFF", "PNG", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_comes_out_upright(source, kind, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    stored = quadrants().transpose(STORED_AS[orientation]) if orientation > 1 else quadrants()
    stored.save(source, kind, exif=exif)
    for picture, size in (rendered(source, Size(120, 100)), (120, 80)), (mastered(source)[0], (240, 160)):
        assert picture.size == size
        assert close(corners(picture), CORNERS, 12)
        assert picture.getexif().get(0x112, 1) == 1


@pytest.mark.parametrize("kind", ["JPEG2000", "AVIF", "HEIF", "GIF", "BMP"])
def test_formats_are_known_by_content(source, kind):
    pillow_heif.register_heif_opener()
    quadrants((243, 161)).save(source, kind)
    picture = rendered(source, Size(30, 30))
    assert picture.size == (30, 20)
    assert close(corners(picture), CORNERS, 25)


def test_jpeg_is_decoded_no_larger_than_needed_and_nothing_is_enlarged(source):
    quadrants((1800, 1600)).save(source, "JPEG")
    assert decode(source, THUMBNAIL).image.size == (225, 200)
    assert [rendered(source, box).size for box in BUILT_IN.values()] == [(200, 178), (800, 711), (900, 800)]
    assert rendered(source, Size(5000, 5000)).size == (1800, 1600)


@pytest.mark.parametrize("colour", [(100, 150, 50), (180, 90, 60), (30, 30, 30), (90, 120, 200)])
@pytest.mark.parametrize("marked_by", ["profile", "exif"])
def test_adobe_rgb_gets_the_right_srgb_values(source, colour, marked_by):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    mark = {"icc_profile": profiles.adobe_rgb()} if marked_by == "profile" else {"exif": exif}
    Image.new("RGB", (16, 16), colour).save(source, "PNG", **mark)
    assert close(mastered(source)[0].getpixel((8, 8)), adobe_rgb_in_srgb(colour), 1)
    assert close(rendered(source).getpixel((8, 8)), adobe_rgb_in_srgb(colour), 2)


def test_the_master_takes_the_profile_that_is_asked_for(source, tmp_path):
    Image.new("RGB", (4, 4), adobe_rgb_in_srgb((100, 150, 50))).save(source, "PNG", dpi=(600, 600))
    (tmp_path / "adobe.icc").write_bytes(profiles.adobe_rgb())
    master, _ = mastered(source, tmp_path / "adobe.icc")
    assert close(master.getpixel((0, 0)), (100, 150, 50), 2)
    assert master.info["icc_profile"] == profiles.adobe_rgb()
    assert round(master.info["dpi"][0]) == 600
    with pytest.raises(InvalidInputError, match="not an ICC profile"):
        mastered(source, source)


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_cmyk_follows_its_profile(source, kind):
    cyan = Image.new("CMYK", (16, 16), (255, 0, 0, 0))
    cyan.save(source, kind)
    assert close(rendered(source).getpixel((8, 8)), (0, 255, 255))
    cyan.save(source, kind, icc_profile=grey_press_profile())
    assert close(rendered(source).getpixel((8, 8)), (128, 128, 128))


def test_lab_is_converted(source):
    srgb, lab = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    brick = Image.new("RGB", (400, 400), (180, 90, 60))
    ImageCms.profileToProfile(brick, srgb, lab, outputMode="LAB").save(source, "TIFF")
    assert close(rendered(source, Size(20, 20)).getpixel((8, 8)), (180, 90, 60))


def test_a_broken_profile_costs_no_picture(source):
    quadrants().save(source, "PNG", icc_profile=b"junk")
    master, changes = mastered(source)
    assert corners(master) == CORNERS
    assert "unusable" in changes


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (np.full((300, 300), 0x4040, "<u2"), {}),
        (np.full((300, 300), 0x4040, ">u2"), {"byteorder": ">"}),
        (np.full((300, 300), 0xBFBF, "<u2"), {"photometric": "miniswhite"}),
        (np.full((300, 300), 0.25, "f4"), {}),
        (np.full((300, 300, 3), 0.25, "f4"), {"photometric": "rgb"}),
        (np.full((300, 300, 3), 0x4040, "u2"), {"photometric": "rgb", "compression": "zlib"}),
        (np.full((3, 300, 300), 0x4040, "u2"), {"photometric": "rgb", "planarconfig": "separate"}),
    ],
)
def test_deep_tiffs_keep_their_tones_and_any_loss_is_stated(source, samples, options):
    tifffile.imwrite(source, samples, **options)
    assert close(rendered(source, Size(20, 20)).getpixel((8, 8)), (64, 64, 64), 1)
    master, changes = mastered(source)
    assert master.getpixel((8, 8)) == (64, 64, 64)
    assert ("reduced from 32 to 16 bits" in changes) == (samples.itemsize == 4)


@pytest.mark.parametrize("kind", ["PNG", "JPEG2000"])
def test_other_deep_formats(source, kind):
    Image.fromarray(np.full((40, 40), 0x4040, "u2")).save(source, kind)
    assert close(rendered(source).getpixel((8, 8)), (64, 64, 64), 1)
    mastered(source)
    assert tifffile.imread(source.with_name("master"))[8, 8, 0] == 0x4040


def test_transparency_is_white_in_a_jpeg_and_kept_in_the_master(source):
    Image.new("RGBA", (8, 8)).save(source, "PNG")
    assert rendered(source).getpixel((4, 4)) == (255, 255, 255)
    assert mastered(source)[0].getpixel((4, 4))[3] == 0


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_nothing_of_the_metadata_is_passed_on(source, kind):
    exif = Image.Exif()
    exif[0x10E] = "secret"
    exif[700] = b"<x>secret</x>"
    quadrants((60, 40)).save(source, kind, exif=exif, comment=b"secret", xmp=b"<x>secret</x>")
    mastered(source)
    assert b"secret" in source.read_bytes()
    assert b"secret" not in render_jpeg(source, THUMBNAIL) + source.with_name("master").read_bytes()


def write_dng(path, orientation):
    """Evenly lit sensor data under a preview of four colours, so the result shows which was used."""
    tags = [
        (50706, "B", 4, (1, 4, 0, 0)),
        (271, "s", 0, "Maker"),
        (272, "s", 0, "One"),
        (274, "H", 1, orientation),
    ]
    pattern = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2))]
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(np.array(quadrants()), photometric="rgb", subfiletype=1, subifds=1, extratags=tags)
        tiff.write(np.full((400, 600), 9000, "u2"), photometric="cfa", extratags=pattern)


def test_raw_uses_its_preview_first_and_the_sensor_for_more(source):
    write_dng(source, orientation=6)
    assert close(corners(rendered(source).transpose(T.ROTATE_90)), CORNERS, 12)
    developed = rendered(source, PREVIEW)
    assert developed.size == (400, 600)
    assert close(corners(developed)[0], corners(developed)[3])
    assert mastered(source)[0].tag_v2[258] == (16, 16, 16)


def test_a_raw_of_an_unknown_camera_gives_its_largest_preview(source):
    small, large = io.BytesIO(), io.BytesIO()
    quadrants((30, 20)).save(small, "JPEG")
    quadrants().save(large, "JPEG")
    source.write_bytes(b"\0\0\0\x18ftypcrx " + bytes(500) + small.getvalue() + large.getvalue())
    assert rendered(source).size == (200, 133)


def test_a_cut_off_jpeg_shows_what_it_has(source):
    quadrants().save(source, "JPEG")
    source.write_bytes(source.read_bytes()[:-100])
    assert close(corners(rendered(source))[0], CORNERS[0])


def test_a_scan_past_pillows_own_limit_is_rendered(source, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 1_000_000)
    Image.new("1", (2500, 2000), 1).save(source, "TIFF", compression="group4")
    monkeypatch.setattr("store.media.rendering.render._BAND_PIXELS", 500_000)
    assert rendered(source).getextrema() == ((255, 255),) * 3


def test_the_pixel_limit_is_met_before_decoding(source):
    Image.new("1", (8, 8)).save(source, "PNG")
    header = b"IHDR" + struct.pack(">II", 60_000, 60_000) + source.read_bytes()[24:29]
    data = source.read_bytes()
    source.write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
    with pytest.raises(TooManyPixelsError, match="60000 × 60000"):
        rendered(source)


@pytest.mark.parametrize("data", [b"", b"<x:xmpmeta/>", b"II*\0junk", b"\xff\xd8\xff\xe0", b"%!PS-Adobe-3.0"])
def test_what_is_no_picture_says_so(source, data):
    source.write_bytes(data)
    with pytest.raises(NoPictureError):
        rendered(source)


@given(*[st.integers(1, 20_000)] * 4)
def test_a_size_reads_back_and_holds_any_picture(box_width, box_height, width, height):
    box = parse_size(f"{box_width}x{box_height}")
    assert box == Size(box_width, box_height)
    fitted = box.fit(width, height)
    assert 1 <= fitted[0] <= min(box_width, width)
    assert 1 <= fitted[1] <= min(box_height, height)
    assert fitted[0] == box_width or fitted[1] == box_height or fitted == (width, height)


@pytest.mark.corpus
def test_the_real_orientations_agree(corpus):
    pictures = [np.array(rendered(path), int) for path in sorted((corpus / "orientation").iterdir())]
    assert len(pictures) == 9
    assert all(np.abs(picture - pictures[1]).mean() < 3 for picture in pictures)


def jpeg2000_with_profile(data, profile):
    header, colour = data.index(b"jp2h") - 4, data.index(b"colr") - 4
    (header_size,), (colour_size,) = (struct.unpack_from(">I", data, at) for at in (header, colour))
    box = struct.pack(">I", 11 + len(profile)) + b"colr\2\0\0" + profile
    grown = struct.pack(">I", header_size + len(box) - colour_size)
    return data[:header] + grown + data[header + 4 : colour] + box + data[colour + colour_size :]


@pytest.mark.parametrize("sample", [np.uint8, np.uint16])
def test_jpeg_2000_is_converted_from_its_profile(source, sample):
    pixels = np.full((16, 16, 3), (170, 60, 40), sample) * (np.iinfo(sample).max // 255)
    data = imagecodecs.jpeg2k_encode(pixels, codecformat="jp2")
    source.write_bytes(jpeg2000_with_profile(data, profiles.adobe_rgb()))
    for picture in rendered(source), mastered(source)[0]:
        assert close(corners(picture), [adobe_rgb_in_srgb((170, 60, 40))] * 4, 3)


@pytest.mark.parametrize("channels", [3, 4])
def test_white_stays_white_in_deep_jpeg_2000(source, channels):
    pixels = np.full((8, 12, channels), 65535, np.uint16)
    pixels[:, 1::2, :2] = 0
    data = imagecodecs.jpeg2k_encode(pixels, codecformat="jp2")
    source.write_bytes(data)
    assert np.array_equal(mastered(source)[0], pixels[..., :3] >> 8)
    source.write_bytes(data[:-40])
    with pytest.raises(NoPictureError):
        rendered(source)


def test_what_is_transparent_in_deep_jpeg_2000_is_white(source):
    pixels = np.zeros((8, 12, 4), np.uint16)
    pixels[:, 6:, 3] = 65535
    source.write_bytes(imagecodecs.jpeg2k_encode(pixels, codecformat="jp2"))
    assert [rendered(source).getpixel((x, 4))[0] // 128 for x in (1, 10)] == [1, 0]


def test_sixteen_bit_lab_keeps_its_colours(source):
    lab = np.full((8, 8, 3), (32768, -40 * 256, 30 * 256), np.int32).astype(np.uint16)  # L 50, a -40, b 30.
    tifffile.imwrite(source, lab, photometric="cielab")
    assert close(corners(rendered(source)), [(47, 136, 64)] * 4, 6)


def test_a_thumbnail_ahead_of_the_scan_is_passed_over(source):
    with tifffile.TiffWriter(source) as tiff:
        tiff.write(np.asarray(quadrants((24, 16))), subfiletype=1)
        tiff.write(np.asarray(quadrants()))
    assert mastered(source)[0].size == (240, 160)


def test_a_pdf_shows_its_first_page_at_the_resolution_of_its_scan(source):
    quadrants().save(source, "PDF", resolution=150, save_all=True, append_images=[Image.new("RGB", (9, 9))])
    master, story = mastered(source)
    assert (master.size, rendered(source, Size(120, 120)).size) == ((240, 160), (120, 80))
    assert close(corners(rendered(source)), CORNERS, 12)
    assert "page 1 of 2" in story


@pytest.mark.corpus
@pytest.mark.parametrize("name", ["DNG.dng", "Panasonic.rw2"])
def test_a_raw_that_was_stripped_of_its_sensor_data_gives_its_preview(corpus, name):
    assert rendered(corpus / "raw" / name).size == (8, 8)
