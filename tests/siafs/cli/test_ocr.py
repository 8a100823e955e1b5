import shutil

import pytest

from siafs import Archive
from store.library.text import ocr
from store.library.text.forgetting import forget_text
from store.library.text.index import index_path
from store.library.text.pages import page_text
from tests.support.archives import import_into, siafs, siafs_json, write_file
from tests.support.dask import dask_cluster
from tests.support.gallery import file_named
from tests.support.programs import require
from tests.support.texts import hits_of, write_pdf, write_scan


@pytest.fixture
def book(repo, tmp_path):
    require("tesseract")
    write_scan(tmp_path / "book" / "a.tif", "Monday morning", "Harbour lights")
    siafs(repo, "import", tmp_path / "book", "--document", "Town/Minutes")
    return repo


def counts(repo, *arguments, status=0):
    (report,) = siafs_json(repo, "ocr", *arguments, status=status)
    return report["recognised"], report["skipped"], len(report["failures"])


def test_the_pages_of_documents_that_have_no_text_are_recognised(book, tmp_path):
    write_scan(tmp_path / "book" / "b.pdf", "Scanned letter")
    write_pdf(tmp_path / "book" / "c.pdf", "Typed")
    siafs(book, "import", tmp_path / "book", "--document", "Town/Minutes")
    siafs(book, "document", "set", "Minutes", "--page", "1", "transcription=Tuesday")
    import_into(book, write_scan(tmp_path / "sign.png", "Bakery street"))

    assert counts(book) == (2, 2, 0)
    assert hits_of(book, "harbour OR letter OR monday OR bakery") == [
        ("a.tif", 2, "ocr"),
        ("b.pdf", 3, "ocr"),
    ]
    [first, _] = page_text(book, file_named(book, "a.tif"), 2).words
    assert first == pytest.approx(("Harbour", 0.05, 0.33, 0.3, 0.58), abs=0.04)
    with Archive(book.root) as archive:
        assert archive.ocr("name:sign.png", language="en").recognised == 1
        assert [file.hits[0]["snippet"] for file in archive.find("bakery")] == ["Bakery street"]

    siafs(book, "document", "set", "Minutes", "--page", "2", "transcription=Harvest lights")
    assert hits_of(book, "harbour") == []


def test_what_was_recognised_outlives_a_cut_a_rebuild_and_the_index(book, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ocr, "_enter", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        siafs(book, "ocr", status=130)
    assert counts(book) == (1, 1, 0)
    assert len(hits_of(book, "monday harbour")) == 2

    siafs(book, "rebuild")
    index_path(book.layout).unlink()
    assert len(hits_of(book, "monday harbour")) == 2
    assert counts(book) == counts(book, "--redo") == (0, 2, 0)
    siafs(book, "fsck")

    forget_text(book, [file_named(book, "a.tif").sha256])
    assert not any(b"arbour" in path.read_bytes() for path in book.layout.cache.rglob("*.*"))


def test_a_cluster_recognises_and_a_bad_scan_blocks_no_other(book, tmp_path):
    siafs(book, "import", write_file(tmp_path / "0.png", b"rubbish"), "--document", "Town/Minutes")
    with dask_cluster(tmp_path / "dask", workers=1) as dask:
        assert counts(book, "--scheduler", dask.address, status=1) == (2, 0, 1)
    assert len(hits_of(book, "monday harbour")) == 2


def test_a_missing_language_or_program_is_named(book, monkeypatch):
    assert "lacks the language xyz; it has" in siafs(book, "ocr", "--language", "eng+xyz", status=1).stderr
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "install tesseract-ocr" in siafs(book, "ocr", status=1).stderr
