"""The release took a file of several pages for one page."""

from tests.support.archives import siafs, siafs_json, write_file
from tests.support.logbooks import shown, write_logbook
from tests.support.long_files import write_long_file


def test_reread_finds_the_further_pages_and_keeps_the_observations(released_python, tmp_path):
    log, root = write_logbook(tmp_path / "log", pages=["b.jpg"]), tmp_path / "archive"
    write_long_file(log / "a.tif", 3)
    write_long_file(log / "c.pdf", 2)
    write_file(log / "seen.csv", "file_name,time_after_image_start\nb.jpg,04:00\nc.pdf,05:00\n")
    released_python("-m", "siafs", "-a", root, "init")
    released_python("-m", "siafs", "-a", root, "document", "import", log)
    before = [page["image_id"] for page in shown(root)["pages"]]
    siafs(root, "reread")
    pages = shown(root)["pages"]
    assert [page.get("file_page") for page in pages] == [1, 2, 3, None, 1, 2]
    assert [pages[at]["image_id"] for at in (0, 3, 4)] == before
    assert [each["page"] for each in siafs_json(root, "observation", "list")] == [4, 5]
    assert siafs_json(root, "show", "by-document/Musée de la Marine/LOG-1/0002_b.jpg")[0]["name"] == "b.jpg"
    siafs(root, "fsck")
