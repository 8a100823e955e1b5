import io

from PIL import Image

from tests.support.archives import import_into

THUMBNAIL = "/api/v1/versions/1/renditions/thumbnail"


def test_the_gallery_shows_the_first_page_of_a_pdf(repo, owner, tmp_path):
    Image.new("RGB", (400, 600), "red").save(tmp_path / "scan.pdf")
    import_into(repo, tmp_path / "scan.pdf")
    assert THUMBNAIL in owner.get("/").text
    assert Image.open(io.BytesIO(owner.get(THUMBNAIL).data)).size == (133, 200)
