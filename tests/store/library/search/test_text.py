"""Searching the text of pages."""

import shutil

import pytest

from store.core.repository import Repository
from store.library.text.forgetting import forget_text
from store.library.text.index import index_path
from store.library.text.pages import page_text
from tests.support.archives import dated_paths, import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.gallery import file_named, save_version
from tests.support.logbooks import import_tree, write_logbook
from tests.support.texts import hits_of, write_pdf, write_scan


@pytest.fixture
def report(repo, tmp_path):
    pages = "The storm began", "", "We reached the old har-\nbour of Tromsø in a storm"
    import_into(
        repo, write_pdf(tmp_path / "in" / "report.pdf", *pages), write_jpeg(tmp_path / "in" / "storm.jpg")
    )
    return file_named(repo, "report.pdf")


@pytest.mark.postgres
def test_a_pdf_is_found_by_its_own_text(repo, report):
    assert hits_of(repo, '"old harbour" kind:doc') == [("report.pdf", 3, "pdf")]
    assert [page for _, page, _ in hits_of(repo, "storm tromso")] == [3, 1]
    assert len(dated_paths(repo, "storm")) == 2
    assert dated_paths(repo, "storm -harb*") == dated_paths(repo, "name:storm.jpg")
    assert dated_paths(repo, '"harbour old"') == []


def test_the_command_shows_the_page_and_the_words_around(repo, report):
    snippet = "We reached the old harbour of Tromsø in a storm"
    assert siafs(repo, "find", "harbour").stdout == f"{report.seq:>7}  {report.path}\tpage 3: {snippet}\n"
    [[hit]] = (file["hits"] for file in siafs_json(repo, "find", "harbour"))
    assert (hit["page"], hit["snippet"], hit["marks"]) == (3, snippet, [[19, 26]])


@pytest.mark.postgres
def test_fields_are_found_as_they_stand(repo, tmp_path):
    import_tree(repo, write_logbook(tmp_path / "log", pages=("p1.jpg", "p2.jpg")))
    siafs(repo, "document", "set", "LOG-1", "description=Icebergs", "subject=Whaling", "notes=Mouldy")
    siafs(repo, "document", "set", "LOG-1", "--page", "2", "transcription=Sighted an albatross")
    assert hits_of(repo, "albatross") == [("p2.jpg", 2, "transcription")]
    assert hits_of(repo, "icebergs whaling mouldy") == [(f"p{n}.jpg", None, "document") for n in (1, 2)]

    siafs(repo, "document", "set", "LOG-1", "notes=")
    siafs(repo, "document", "set", "LOG-1", "--page", "2", "transcription=Sighted a petrel")
    siafs(repo, "document", "reorder", "LOG-1", "p2.jpg", "--to", "1")
    assert hits_of(repo, "albatross OR mouldy OR petrel") == [("p2.jpg", 1, "transcription")]


@pytest.mark.postgres
def test_a_transcript_is_found_by_page_in_its_newest_version(repo, tmp_path):
    write_scan(tmp_path / "in" / "diary.tif", "a", "b")
    write_file(tmp_path / "in" / "diary.txt", "Monday\fTuesday at the Café".encode("utf-16"))
    import_into(repo, tmp_path / "in")
    assert hits_of(repo, "cafe") == [("diary.tif", 2, "transcript")]

    save_version(repo, file_named(repo, "diary.txt"), write_file(tmp_path / "edit", "Sunday"))
    assert hits_of(repo, "cafe OR sunday") == [("diary.tif", 1, "transcript")]
    assert page_text(repo, file_named(repo, "diary.tif"), 1) == ("Sunday", "transcript", [])


@pytest.mark.parametrize("loss", ["deleted", "garbled", "rebuilt", "restored"])
def test_the_text_comes_back_by_itself(repo, report, tmp_path, loss):
    root = repo.root
    if loss == "deleted":
        shutil.rmtree(repo.layout.cache)
    elif loss == "garbled":
        index_path(repo.layout).write_bytes(b"rubbish" * 999)
    elif loss == "rebuilt":
        siafs(repo, "rebuild")
    else:
        siafs(repo, "mirror", "add", "copy", tmp_path / "copy")
        siafs(repo, "restore", tmp_path / "copy", root := tmp_path / "new")
    assert "page 3" in siafs(root, "find", "harbour").stdout
    siafs(root, "fsck")


def test_a_damaged_pdf_is_read_once_it_is_repaired(repo, report, tmp_path, caplog):
    shutil.rmtree(repo.layout.cache)
    repo.objects.path(report.sha256).rename(tmp_path / "away")
    assert len(dated_paths(repo, "storm")) == 1
    assert "report.pdf: its text cannot be searched" in caplog.text
    (tmp_path / "away").rename(repo.objects.path(report.sha256))
    assert len(dated_paths(repo, "storm")) == 2


def test_a_search_reads_no_object_and_no_segment_again(repo, report, tmp_path, monkeypatch):
    monkeypatch.setattr("store.library.text.following._texts", None)
    import_into(repo, write_jpeg(tmp_path / "later.jpg"))
    with Repository(repo.root) as again:
        monkeypatch.setattr(again.journal, "read", None)
        assert hits_of(again, "harbour")


def test_forgotten_text_is_in_no_file_of_the_cache(repo, report, tmp_path):
    def cached():
        return b"".join(path.read_bytes() for path in repo.layout.cache.rglob("*") if path.is_file()).lower()

    import_into(repo, write_pdf(tmp_path / "other.pdf", "Kept"))
    assert b"troms" in cached()
    forget_text(repo, [report.sha256])
    assert b"troms" not in cached()
    assert hits_of(repo, "kept OR tromso") == [("other.pdf", 1, "pdf")]
