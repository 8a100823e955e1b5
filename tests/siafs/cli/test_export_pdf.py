"""siafs export --format pdf, and the same over HTTP."""

import pypdfium2
import pytest
from PIL import Image

from tests.support.archives import import_into, siafs, write_file, write_jpeg
from tests.support.gallery import client_of, file_named
from tests.support.logbooks import import_tree, write_logbook
from tests.support.long_files import page_shown, write_long_file

WORDS = ["Überfahrt", "Владивосток", "航海日誌", "𠮷", "שלום"]


@pytest.fixture
def log(repo, tmp_path):
    """The second page of the PDF is turned, and has a note on it."""
    folder = write_logbook(tmp_path / "log", pages=())
    write_long_file(folder / "a.tif", 2, size=(200, 300))
    document = pypdfium2.PdfDocument(write_long_file(tmp_path / "b.pdf", 3, size=(400, 100)))
    document[1].set_rotation(90)
    pypdfium2.raw.FPDFPage_CloseAnnot(pypdfium2.raw.FPDFPage_CreateAnnot(document[1], 1))
    document.save(folder / "b.pdf")
    exif = Image.Exif()
    exif[0x112] = 6
    Image.new("RGB", (600, 300), (100, 100, 100)).save(folder / "c.jpg", exif=exif, dpi=(300, 300))
    import_tree(repo, folder)
    siafs(repo, "document", "reorder", "LOG-1", "b.pdf#2")
    for page in (1, 3):
        siafs(repo, "document", "set", "LOG-1", "--page", page, f"transcription={' '.join(WORDS)}")
    return folder


def drawn(document):
    return [page_shown(page.render().to_pil()) for page in document]


def inches(document):
    return [tuple(round(side / 72, 2) for side in page.get_size()) for page in document]


def test_a_document_is_one_pdf_upright_at_its_true_size_and_with_its_text(repo, log, tmp_path):
    siafs(repo, "export", tmp_path / "log.pdf", "document:LOG-1")
    document = pypdfium2.PdfDocument(tmp_path / "log.pdf")
    assert drawn(document) == [2, 1, 2, 1, 3, 5]
    assert inches(document) == [(1, 4), (2, 3), (2, 3), (4, 1), (4, 1), (1, 2)]
    assert pypdfium2.raw.FPDFPage_GetAnnotCount(document[0]) == 1
    texts = [page.get_textpage().get_text_range() for page in document]
    assert [[word for word in WORDS if word in text] for text in texts[:3]] == [WORDS, [], WORDS]
    assert len(document[2].render().to_pil().crop((2, 2, 140, 100)).getcolors()) == 1
    assert "already exists" in siafs(repo, "export", tmp_path / "log.pdf", status=1).stderr


def test_a_folder_gets_a_pdf_for_each_document_and_long_file(repo, log, tmp_path):
    import_into(repo, write_long_file(tmp_path / "fax.tif", 4), write_jpeg(tmp_path / "photo.jpg"))
    assert "2 documents" in siafs(repo, "export", tmp_path / "one.pdf", status=1).stderr
    assert (
        "photo.jpg: it is in no document" in siafs(repo, "export", tmp_path / "out", "--format", "pdf").stderr
    )
    counts = {path.name: len(pypdfium2.PdfDocument(path)) for path in (tmp_path / "out").rglob("*.pdf")}
    assert counts == {"LOG-1.pdf": 6, "fax.pdf": 4}


def test_an_unreadable_scan_leaves_a_note_and_a_damaged_one_no_pdf(repo, log, tmp_path):
    write_file(log / "d.pdf", b"%PDF-1.4 nothing\n%%EOF")
    import_tree(repo, log)
    assert "d.pdf" in siafs(repo, "export", tmp_path / "log.pdf", status=1).stderr
    assert (
        "could not be read" in pypdfium2.PdfDocument(tmp_path / "log.pdf")[6].get_textpage().get_text_range()
    )
    repo.objects.path(file_named(repo, "c.jpg").sha256).unlink()
    assert "fsck" in siafs(repo, "export", tmp_path / "again.pdf", status=1).stderr
    assert not (tmp_path / "again.pdf").exists()


def test_a_visitor_gets_published_pages_and_no_original_within_them(repo, log):
    visitor, address = client_of(repo, owner=False), "/api/v1/documents/1/export.pdf"
    assert visitor.get(address).status_code == 404
    siafs(repo, "publish", file_named(repo, "b.pdf").seq)
    document = pypdfium2.PdfDocument(visitor.get(address).data)
    assert (drawn(document), inches(document)) == ([2, 1, 3], [(1, 4), (4, 1), (4, 1)])
    assert pypdfium2.raw.FPDFPage_GetAnnotCount(document[0]) == 0
    assert WORDS[1] in document[0].get_textpage().get_text_range()
    siafs(repo, "publish", "--originals", file_named(repo, "b.pdf").seq)
    assert pypdfium2.raw.FPDFPage_GetAnnotCount(pypdfium2.PdfDocument(visitor.get(address).data)[0]) == 1
    assert not list(repo.layout.cache.glob("exports/*"))
