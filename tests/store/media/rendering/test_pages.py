import numpy as np
import pytest
import tifffile
from PIL import Image

from store.media.pages.decoding import decode_page, page_sizes
from store.media.pages.source import PageSource
from store.media.rendering.errors import NoSuchPageError
from store.media.rendering.render import render_picture
from store.media.rendering.sizes import Size
from tests.support.archives import siafs


def shades(path, count):
    """The grey of each page, of which there must be no more."""
    with pytest.raises(NoSuchPageError, match=f"no page {count + 1}"):
        render_picture(path, None, count + 1)
    return [render_picture(path, None, page).getpixel((1, 1))[0] for page in range(1, count + 1)]


def sheet(shade, side=64):
    return np.full((side, side), shade, "u1")


@pytest.mark.parametrize("options", [{}, {"bigtiff": True}, {"byteorder": ">"}])
@pytest.mark.parametrize("compression", [None, "lzw"])
def test_thumbnails_masks_and_levels_are_no_pages(tmp_path, options, compression):
    with tifffile.TiffWriter(tmp_path / "scan", **options) as tiff:
        tiff.write(sheet(1, 8), subfiletype=1)
        tiff.write(sheet(10), compression=compression)
        tiff.write(sheet(1) > 0, subfiletype=4, photometric="mask")
        tiff.write(sheet(20), compression=compression, tile=(16, 16))
        tiff.write(sheet(2, 32), tile=(16, 16))
        tiff.write(sheet(3, 16), subfiletype=1)
        tiff.write(np.full((3, 9, 9), 30 * 257, "u2"), photometric="rgb", planarconfig="separate")
        tiff.write(sheet(4, 4), subfiletype=1, subifds=1)
        tiff.write(sheet(40))
    assert shades(tmp_path / "scan", 4) == [10, 20, 30, 40]


def test_pages_that_are_all_marked_as_reduced_are_pages(tmp_path):
    with tifffile.TiffWriter(tmp_path / "scan") as tiff:
        for shade, side in (10, 64), (20, 60):
            tiff.write(sheet(shade, side), subfiletype=1)
    assert shades(tmp_path / "scan", 2) == [10, 20]


def test_a_pdf_gives_each_page_at_the_resolution_of_its_scan(tmp_path):
    first, *others = (Image.new("L", (100, 50), shade) for shade in (0, 128, 255))
    first.save(tmp_path / "scan", "PDF", resolution=200, save_all=True, append_images=others)
    assert shades(tmp_path / "scan", 3) == [0, 128, 255]
    half = render_picture(tmp_path / "scan", Size(50, 50), 3)
    assert (half.size, half.info["dpi"]) == ((50, 25), pytest.approx((100, 100)))


def test_any_other_picture_has_one_page(tmp_path):
    Image.new("L", (4, 4), 9).save(tmp_path / "scan", "PNG")
    assert shades(tmp_path / "scan", 1) == [9]


def test_a_fax_has_the_shape_of_its_paper(tmp_path):
    Image.new("1", (200, 150)).save(path := tmp_path / "fax.tif", compression="group4", dpi=(200, 100))
    assert render_picture(path, Size(30, 30)).size == (20, 30)
    assert render_picture(path, None).info["dpi"] == (200, 200)
    assert [decode_page(PageSource(path, 1, None), None).image.size] == page_sizes(path) == [(200, 300)]


def test_an_import_names_a_later_page_that_has_too_many_pixels(repo, tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "maps.tif") as tiff:
        tiff.write(sheet(10))
        tiff.write(sheet(20, 32))
    with tifffile.TiffFile(path, mode="r+b") as tiff:
        for side in ("ImageWidth", "ImageLength"):
            tiff.pages[1].tags[side].overwrite(30_000)
    assert "page 2 is not shown" in siafs(repo, "import", path).output
