"""PDFs with text, and scans of print."""

from PIL import Image, ImageDraw, ImageFont

from store.library.search.hits import Hits
from store.library.search.queries import Query, find_files
from tests.support.archives import write_file


def write_pdf(path, *pages):
    """Each page is a text, in Windows-1252."""
    objects = [b"<</Type/Catalog/Pages 2 0 R>>", b""]
    objects.append(b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>")
    for text in pages:
        lines = b" ".join(b"<%s> '" % line.encode("cp1252").hex().encode() for line in text.splitlines())
        stream = b"BT /F 12 Tf 14 TL 20 280 Td %s ET" % lines
        objects.append(b"<</Length %d>>\nstream\n%s\nendstream" % (len(stream), stream))
        page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 400 300]/Resources<</Font<</F 3 0 R>>>>/Contents %d 0 R>>"
        objects.append(page % len(objects))
    kids = b" ".join(b"%d 0 R" % number for number in range(5, len(objects) + 1, 2))
    objects[1] = b"<</Type/Pages/Count %d/Kids[%s]>>" % (len(pages), kids)
    data, table = b"%PDF-1.4\n", b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1)
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    end = b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (len(objects) + 1, len(data))
    return write_file(path, data + table + end)


def write_scan(path, *pages):
    """A picture of each text. Several need a TIFF or a PDF."""
    pictures = [Image.new("L", (600, 120), "white") for _ in pages]
    for picture, text in zip(pictures, pages, strict=True):
        ImageDraw.Draw(picture).text((30, 30), text, font=ImageFont.load_default(40))
    path.parent.mkdir(parents=True, exist_ok=True)
    further = {"save_all": True, "append_images": pictures[1:]} if pictures[1:] else {}
    pictures[0].save(path, dpi=(200, 200), **further)
    return path


def hits_of(repo, query):
    """The name of the scan, the page and the source of each."""
    hits = Hits(repo, Query(query))
    return [
        (file.name, hit["page"], hit["source"])
        for file in find_files(repo, query)
        for hit in hits.of_photo(file.photo_id, only_file=file.file_id)
    ]
