"""Whether a decoded picture shows anything, and its thumbnail."""

from io import BytesIO

from PIL import Image

THUMBNAIL_SIDE = 96
FLAT_RANGE = 8  # Of 255. Less contrast than this is paper grain or sensor noise.
BLACK_LEVEL = 16
_OVERVIEW_SIDE = 400  # Averages noise away, and keeps a single line of print visible.


def overview_of(image: Image.Image) -> Image.Image:
    """A small 8-bit grey or RGB copy."""
    if image.mode.startswith(("I", "F")):
        import numpy as np

        from store.media.rendering.samples import eight_bit

        bits = getattr(image, "tag_v2", {}).get(258, (16,))[0] if image.mode.startswith("I;16") else 32
        image = Image.fromarray(eight_bit(np.asarray(image), bits))
    elif image.mode == "1":
        image = image.convert("L")
    elif image.mode == "LAB":
        image = image.getchannel("L")
    elif image.has_transparency_data:  # A drawing may consist of nothing but its transparency.
        colours, image = image.convert("RGBA"), Image.new("RGB", image.size, "white")
        image.paste(colours, mask=colours)
    elif image.mode not in ("L", "RGB", "CMYK", "YCbCr"):
        image = image.convert("RGB")
    small = image.reduce(max(1, max(image.size) // _OVERVIEW_SIDE))
    return small if small.mode in ("L", "RGB") else small.convert("RGB")


def state_of(overview: Image.Image) -> str:
    """ok, black, or blank for any other single colour."""
    histogram = overview.histogram()
    bands = [
        [level for level in range(256) if histogram[start + level]] for start in range(0, len(histogram), 256)
    ]
    if any(levels[-1] - levels[0] > FLAT_RANGE for levels in bands):
        return "ok"
    return "black" if all(levels[-1] <= BLACK_LEVEL for levels in bands) else "blank"


def thumbnail_of(overview: Image.Image) -> bytes:
    small = overview.copy()
    small.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE), Image.Resampling.BOX)
    small.info = {}  # Pillow would carry a JPEG comment over.
    small.save(jpeg := BytesIO(), "JPEG", quality=70)
    return jpeg.getvalue()
