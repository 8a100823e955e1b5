"""TIFFs and PDFs of several pages. Each page has a grey of its own, by which a picture of it is known."""

import io

from PIL import Image

from tests.support.archives import write_file


def long_file_bytes(form, count, size=(60, 80), dpi=100):
    first, *further = (Image.new("L", size, 20 * number) for number in range(1, count + 1))
    buffer = io.BytesIO()
    first.save(buffer, form, save_all=True, append_images=further, dpi=(dpi, dpi))
    return buffer.getvalue()


def write_long_file(path, count, **options):
    return write_file(path, long_file_bytes("PDF" if path.suffix == ".pdf" else "TIFF", count, **options))


def page_shown(picture):
    """From a picture's bytes, or the picture."""
    image = (Image.open(io.BytesIO(picture)) if isinstance(picture, bytes) else picture).convert("L")
    return round(image.getpixel((image.width // 2, image.height // 2)) / 20)
