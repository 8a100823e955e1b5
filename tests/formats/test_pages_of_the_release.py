"""The release took a file of several pages for one page."""

from store.core.repository import Repository
from tests.support.archives import siafs, siafs_json, write_file
from tests.support.gallery import client_of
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


PUBLISH = """
import sys
from siafs.cli.main import cli
for words in (
    ["init"],
    ["document", "import", sys.argv[2]],
    ["document", "set", "LOG-1", "description=Mutiny", "subject=Scurvy"],
    ["document", "set", "LOG-1", "--page", "1", "transcription=Treasure"],
    ["publish", "1"],
):
    cli.main(["-a", sys.argv[1], *words], standalone_mode=False)
"""


def words_for_visitors(root):
    """Those that they are shown, and those by which they find something."""
    words = ["Mutiny", "Scurvy", "Treasure"]
    with Repository(root) as repo:
        visitor = client_of(repo, owner=False)
        addresses = ["/documents/1", "/documents/1/pages/1", "/api/v1/documents/1/manifest.json"]
        told = "".join(visitor.get(each).text for each in [*addresses, "/api/v1/documents/1/pages"])
        found = [word for word in words if visitor.get(f"/api/v1/photos?q={word}").json["items"]]
    assert "LOG-1" in told
    return [word for word in words if word in told], found


def test_fields_that_it_kept_from_visitors_stay_private_until_published_again(released_python, tmp_path):
    root = tmp_path / "archive"
    released_python("-c", PUBLISH, root, write_logbook(tmp_path / "log", pages=["b.jpg"]))
    assert words_for_visitors(root) == ([], [])
    siafs(root, "fsck")
    siafs(root, "rebuild")
    assert words_for_visitors(root) == ([], [])
    siafs(root, "publish", 1)
    assert words_for_visitors(root) == (["Mutiny", "Scurvy", "Treasure"],) * 2
