"""Programs written against the release keep working, and what it stored opens whole."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from siafs import Archive
from tests.support.archives import jpeg_bytes, siafs, siafs_json, write_jpeg

SURFACE = Path(__file__).with_name("surface.py")

# The release never changes, so this may use its internals. It ends as a killed mount does.
MAKE_ARCHIVE_AND_CRASH = """
import json, os, sys
from pathlib import Path
from siafs import Archive
from store.repository import Repository
from views.tree import Tree

os.chdir(sys.argv[1])
with Archive.create("archive") as archive:
    archive.add_mirror("usb", Path("usb").resolve())
    archive.import_files("card", categories=["Travel/Italy"])
    archive.describe(1, title="Hills", attributes={"film": "Portra 400"})
    assert archive.sync() == []

tree, day = Tree(Repository(Path("archive").resolve())), "/unmanaged/2014/2014_08_12"
def write(path, source):
    handle = tree.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    handle.write(Path(source).read_bytes(), 0)
    handle.flush()
    handle.release()

write(f"{day}/a.jpg", "saved.jpg")
write(f"{day}/b.jpg.tmp", "renamed.jpg")
tree.rename(f"{day}/b.jpg.tmp", f"{day}/b.jpg")
write("/inbox/dropped.jpg", "dropped.jpg")
with Archive("archive") as archive:
    print(json.dumps([(file.name, file.version) for file in archive.find()]), flush=True)
os._exit(0)
"""
HISTORIES = {"a.jpg": ["a", "saved"], "b.jpg": ["b", "renamed"], "é.jpg": ["é"], "dropped.jpg": ["dropped"]}


def test_all_that_the_release_offers_programs_is_still_there(released_python, current_python, tmp_path):
    with ThreadPoolExecutor() as threads:
        runs = [
            threads.submit(python, SURFACE, tmp_path / name)
            for name, python in (("released", released_python), ("current", current_python))
        ]
    released, current = (json.loads(run.result()) for run in runs)
    assert {
        "siafs mirror add argument 1",
        "siafs import --dry-run",
        "siafs.Archive.fsck(repair=)",
        "route POST /api/v1/files/{}/revert",
        "WebDAV PROPFIND",
        "answer to GET /api/v1/photos/1: .title",
        "report of `find`: .sha256",
    } <= set(released["offers"])
    gone = sorted(set(released["offers"]) - set(current["offers"]))
    assert not gone, "\n".join(gone)
    newly_required = [
        (name, needed)
        for name, before in released["demands"].items()
        for needed in current["demands"][name]
        if needed not in before
    ]
    assert newly_required == []


@pytest.fixture
def crashed(released_python, tmp_path):
    """A folder with the release's `archive`, its mirror `usb`, and three saves that are only staged."""
    for name in ("card/a", "card/b", "card/é", "saved", "renamed", "dropped"):
        write_jpeg(tmp_path / f"{name}.jpg", seed=Path(name).name)
    archived = json.loads(released_python("-c", MAKE_ARCHIVE_AND_CRASH, tmp_path))
    assert archived == [["a.jpg", 1], ["b.jpg", 1], ["é.jpg", 1]]
    return tmp_path


def assert_holds(root, histories):
    with Archive(root) as archive:
        files = {file.name: file for file in archive.find()}
        assert {name: file.version for name, file in files.items()} == {
            name: len(seeds) for name, seeds in histories.items()
        }
        for name, seeds in histories.items():
            for number, seed in enumerate(seeds, 1):
                with archive.open(f"versions/2014/2014_08_12/{Path(name).stem}.v{number}.jpg") as version:
                    assert version.read() == jpeg_bytes(seed)
        assert (files["a.jpg"].title, files["a.jpg"].categories) == ("Hills", ["Travel/Italy"])
        assert "Portra 400" in json.dumps(archive.show(files["a.jpg"]))
    siafs(root, "fsck", "--deep")


def test_the_releases_archive_opens_whole_with_its_staging_and_its_mirror(crashed):
    (report,) = siafs_json(crashed / "archive", "sync")
    assert (report["staged"], report["problems"]) == ([], [])
    assert_holds(crashed / "archive", HISTORIES)

    shutil.rmtree(crashed / "archive")
    siafs(crashed / "archive", "restore", crashed / "usb", crashed / "restored", "--no-mirrors")
    assert_holds(crashed / "restored", HISTORIES)


def test_the_releases_mirror_alone_gives_the_archive_back(crashed):
    shutil.rmtree(crashed / "archive")
    siafs(crashed / "archive", "restore", crashed / "usb", crashed / "restored", "--no-mirrors")
    assert_holds(crashed / "restored", {"a.jpg": ["a"], "b.jpg": ["b"], "é.jpg": ["é"]})
