import html
import re

import pytest

from tests.support.archives import import_into, siafs, write_file, write_jpeg
from tests.support.gallery import file_named
from tests.support.texts import write_pdf


@pytest.fixture
def minutes(repo, tmp_path):
    write_pdf(tmp_path / "in" / "a.pdf", "A secret ballot")
    write_pdf(tmp_path / "in" / "b.pdf", "Agenda", "The <b>ballot</b> was lost")
    write_jpeg(tmp_path / "in" / "c.jpg")
    write_file(tmp_path / "in" / "c.txt", "Signed by the clerk")
    siafs(repo, "import", tmp_path / "in", "--document", "Town/Minutes")
    siafs(repo, "publish", "--query", "name:b.pdf OR name:c.jpg")
    return repo


def hits(client, query, listing="photos"):
    items = client.get(f"/api/v1/{listing}?q={query}").json["items"]
    return sorted((hit["page"], hit["snippet"]) for item in items for hit in item["hits"])


@pytest.mark.postgres
def test_hits_are_numbered_as_each_viewer_sees_the_pages(minutes, owner, visitor):
    lost = "The <b>ballot</b> was lost"
    assert hits(owner, "ballot") == hits(owner, "ballot", "files") == [(1, "A secret ballot"), (3, lost)]
    assert hits(visitor, "ballot") == hits(visitor, "ballot", "files") == [(2, lost)]
    assert hits(visitor, "clerk") == [(3, "Signed by the clerk")]


def test_a_hit_in_the_gallery_opens_the_reader_at_its_page(minutes, visitor):
    marked = "The &lt;b&gt;<mark>ballot</mark>&lt;/b&gt; was lost"
    results = visitor.get("/?q=ballot").text
    assert marked in results
    assert set(re.findall(r'href="(/documents/[^"]+)"', results)) == {"/documents/1/pages/2?q=ballot"}
    assert marked in visitor.get("/documents/1/pages/2?q=ballot").text


def test_a_hit_in_a_pdf_outside_documents_opens_that_page(repo, owner, tmp_path):
    import_into(repo, write_pdf(tmp_path / "bill.pdf", "Invoice", "Two anchors"))
    address = re.search(r'<li><a href="([^"]+)"', owner.get("/?q=anchors").text)[1]
    assert address.startswith(f"/photos/{file_named(repo, 'bill.pdf').photo_id}?")
    assert "Two <mark>anchors</mark>" in owner.get(html.unescape(address)).text


@pytest.mark.parametrize("transcript", ["Agenda\fA ballot", "Agenda, and a ballot"])
def test_a_page_taken_out_of_its_document_is_found_only_with_the_original(
    minutes, visitor, tmp_path, transcript
):
    import_into(minutes, write_file(tmp_path / "in" / "b.txt", transcript))
    siafs(minutes, "document", "remove", "Minutes", "--page", "3")
    assert hits(visitor, "ballot") == []
    assert [page for page, _ in hits(visitor, "agenda")] == [1]
    assert "ballot" not in visitor.get("/documents/1/pages/1").text

    siafs(minutes, "publish", "--originals", "--query", "name:b.pdf")
    assert hits(visitor, "ballot")


def test_visitors_find_a_document_by_its_description_and_not_by_its_notes(minutes, visitor, owner):
    siafs(minutes, "document", "set", "Minutes", "description=Parish council", "notes=Council dispute")
    assert set(hits(visitor, "council")) == {(None, "Parish council")}
    assert hits(owner, "dispute") and not hits(visitor, "dispute")


def test_text_that_was_cropped_away_is_not_given(repo, visitor, tmp_path):
    data = write_pdf(tmp_path / "a.pdf", "Letterhead" + "\n" * 15 + "Salary").read_bytes()
    cropped = data.replace(b"/MediaBox", b"/CropBox[0 150 400 300]/MediaBox")
    import_into(repo, write_file(tmp_path / "a.pdf", cropped))
    siafs(repo, "publish", 1)
    assert (hits(visitor, "letterhead"), hits(visitor, "salary")) == ([(1, "Letterhead")], [])
