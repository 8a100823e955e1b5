"""After a purge, nothing anywhere tells of the photo, and everything else is as it was."""

import os
import random
import shutil
import struct
import sys
from pathlib import Path

import pytest

from siafs import Archive
from store.core import new_generation
from store.core.layout import object_key
from store.core.new_generation import start_generation
from store.core.objects import quarantine
from store.library.text import recognised
from store.media.text.tesseract import Recognition, Word
from tests.support.archives import siafs, siafs_json, write_file, write_jpeg
from tests.support.damage import Site, files_below, flip, sha256_of
from tests.support.gallery import placed_jpeg
from tests.support.mirrors import add_photos, unplug
from tests.support.sidecars import xmp_text
from tests.support.systems import not_on_windows
from tests.support.texts import write_pdf
from tests.support.traces import traces_in
from tests.support.trees import Disk

NAME = "Pässport"
SECRETS = [
    NAME,
    "ssport",
    "Wardrobe",
    "Embarrassing",
    "Confidant",
    "Hideaway",
    "Stamped",
    "Visaword",
    "48.125",
]
NOISE = random.Random(1).randbytes(300)


@pytest.fixture(autouse=True)
def _small_segments(monkeypatch):
    monkeypatch.setattr(new_generation, "SEGMENT_BYTES", 1500)


def all_about(root, query=""):
    with Archive(root) as archive:
        return {file.seq: (archive.show(file), archive.log(file)) for file in list(archive.find(query))}


def assert_sound(root):
    assert siafs_json(root, "fsck", "--deep", "--cached")[0]["findings"] == []


def test_no_byte_of_the_archive_or_of_two_mirrors_tells_of_it(tmp_path):
    site = Site.create(tmp_path / "site", photos=2)
    root, stores = site.root, [site.folder / name for name in ("archive", "one", "two")]
    first, second = placed_jpeg("red") + NOISE, placed_jpeg("blue") + NOISE[::-1]
    write_file(tmp_path / "Wardrobe" / f"{NAME}.jpg", first)
    write_file(tmp_path / "Wardrobe" / f"{NAME}.xmp", xmp_text(keywords=["Hideaway"], title="Embarrassing"))
    siafs(root, "import", tmp_path / "Wardrobe")
    pdf = write_pdf(tmp_path / f"{NAME} scan.pdf", "Visaword")
    siafs(root, "import", pdf, "--document", "Home/Hideaway papers", "--use-date", "2001-02-03")
    site.add(2)
    seq = siafs_json(root, "find", f"name:{NAME}.jpg")[0]["seq"]
    siafs(root, "set", seq, "person=Confidant", "note=Embarrassing too")
    siafs(root, "redate", seq, "2014-09-01")
    with site.open() as repo:
        disk = Disk(repo)
        disk.mkdir("/unmanaged/Wardrobe")
        disk.rename(f"/unmanaged/2014/2014_09_01/{NAME}.jpg", f"/unmanaged/Wardrobe/{NAME} 2.jpg")
        disk.sync()
        disk.write(f"/unmanaged/Wardrobe/{NAME} 2.jpg", second)
        disk.stop()
        recognised.keep(
            repo.layout, sha256_of(second), 1, Recognition("eng", [[Word("Stamped", 0, 0, 1, 1)]])
        )
    (root / "cache/text/index.db").unlink()
    with Archive(root) as archive, archive.open(seq, "thumbnail") as file:
        thumbnail = file.read()
    assert len(siafs_json(root, "find", "Visaword")) == 1
    siafs(root, "analyze", "add", "--query")
    siafs(root, "analyze", "run")
    flip(site.folder / "one" / object_key(sha256_of(first)), 30)
    flip(site.segment(-4))
    siafs(root, "fsck", "--repair", status=1)
    quarantine(root, write_file(root / "unknown.bin", second))
    write_file(root / "state/mount.log", f"checked in inbox/{NAME}.jpg")
    siafs(root, "trash", "--query", f"name:{NAME}*")
    contents = [first, second, thumbnail, pdf.read_bytes(), struct.pack(">d", 48.125)]
    before, others = traces_in(stores, SECRETS, contents), all_about(root)
    for place in (
        "catalog.db",
        "analysis.db",
        "cache/text",
        "cache/renditions",
        "metadata",
        "quarantine",
        "state",
    ):
        assert any(path.startswith(f"archive/{place}") for path in before), place

    plug_in = unplug(site.folder / "two")
    with site.open() as reader:  # As a mount would, it keeps the write-ahead log in being.
        [report] = siafs_json(root, "purge", "--trash", "--yes")
        assert traces_in(stores, SECRETS, contents) == {}
        assert reader.head() == reader.journal.newest()
    assert (report["photos"], report["objects"], report["waiting_mirrors"]) == (2, 4, ["two"])
    assert "Mirror two may still hold purged files" in siafs(root, "status", status=None).output
    plug_in()
    assert traces_in(stores, SECRETS, contents)
    siafs(root, "fsck", "--repair", "--cached", status=None)

    assert traces_in(stores, SECRETS, contents) == {}
    assert "purged" not in siafs(root, "status", status=None).output
    assert all_about(root) == others
    assert_sound(root)
    site.remove_catalog()
    siafs(root, "restore", site.folder / "two", tmp_path / "restored", "--no-mirrors")
    assert all_about(root) == others
    assert [log for _, log in all_about(tmp_path / "restored").values()] == [
        log for _, log in others.values()
    ]


@not_on_windows("it has no desktop bin in the mount")
@pytest.mark.parametrize("is_mounted", [True, False])
def test_the_desktops_bin_and_the_staging_log_forget_it(repo, is_mounted):
    add_photos(repo, NAME, "other")
    disk, bin = Disk(repo), f"/.Trash-{os.getuid()}" if sys.platform != "win32" else ""
    for name in (f"{NAME}.jpg", "other.jpg"):
        disk.write(f"{bin}/info/{name}.trashinfo", f"[Trash Info]\nPath=unmanaged/{name}\n".encode())
        disk.rename(f"/unmanaged/2014/2014_08_12/{name}", f"{bin}/files/{name}")
    disk.tree.start() if is_mounted else disk.stop()
    assert any("staging" in path for path in traces_in([repo.root], [NAME]))
    siafs(repo, "purge", f"trash/{NAME}.jpg", "--yes")
    assert traces_in([repo.root], [NAME]) == {}
    disk = disk if is_mounted else Disk(repo)
    assert disk.names(f"{bin}/files") + disk.names(f"{bin}/info") == ["other.jpg", "other.jpg.trashinfo"]
    disk.stop()


@pytest.mark.postgres
def test_the_logs_of_others_outlast_several_purges_and_other_generations(repo):
    add_photos(repo, "kept", "Wardrobe", "Hideaway", "Confidant")
    for step, name in enumerate(("Wardrobe", "Hideaway", "Confidant")):
        siafs(repo, "set", "by-date/2014/2014_08_12/kept.jpg", f"title=Title {step}")
        siafs(repo, "category", "add", f"Both/{step}", "--query", f"name:kept.jpg OR name:{name}.jpg")
        siafs(repo, "trash", "--query", f"name:{name}.jpg")
        if step != 1:
            start_generation(repo)
        before = all_about(repo.root)
        siafs(repo, "purge", "--trash", "--yes")
        assert traces_in([repo.root], [name]) == {}
        assert all_about(repo.root) == before
    assert_sound(repo.root)
    newest = add_photos(repo, "new") and siafs_json(repo, "find", "name:new.jpg")[0]
    assert (newest["seq"], newest["photo"]) == (5, 5)


def test_a_photo_that_it_was_part_of_forgets_its_name_and_position(repo, tmp_path):
    siafs(repo, "import", write_jpeg(tmp_path / "kept.jpg", captured=None), "--use-file-date")
    siafs(repo, "import", write_file(tmp_path / "Hideaway.jpg", placed_jpeg("red")))
    siafs(repo, "join", 1, 2)
    siafs(repo, "split", 2)
    siafs(repo, "trash", 2)
    [joined] = siafs_json(repo, "purge", 2, "--yes")[0]["joined"]
    assert joined.endswith("/kept.jpg")
    assert traces_in([repo.root], ["Hideaway", "48.125"]) == {}
    assert_sound(repo.root)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SIAFS_MODEL_SEEDS", 2))))
def test_photos_that_have_traded_files_stay_as_they_are(repo, seed):
    chance = random.Random(seed)
    add_photos(repo, *"abcdef")
    with Archive(repo.root) as archive:
        for step in range(30):
            files = list(archive.find())
            one, other = chance.choice(files), chance.choice(files)
            what = chance.choice(["join"] * 3 + ["split"] * 3 + ["describe", "classify", "redate", "purge"])
            if what == "join" and one.photo != other.photo:
                archive.join(one, other)
            elif what == "split" and sum(each.photo == one.photo for each in files) > 1:
                archive.split(one)
            elif what == "describe":
                archive.describe(
                    one, title=f"Title {step}", attributes={"step": step}, people=[f"Person {step}"]
                )
            elif what == "classify":
                archive.classify(one, f"Top/{step % 3}")
            elif what == "redate":
                archive.redate(one, f"2010-01-{step % 3 + 1:02d}")
            elif (what == "purge" or step == 29) and len({each.photo for each in files}) > 1:
                archive.trash(one)
                before = list(archive.find())
                assert archive.purge(one).problems == []
                assert list(archive.find()) == before
                assert all(archive.log(each) for each in before)
    assert_sound(repo.root)


def test_an_archive_of_the_first_format_can_be_purged(tmp_path):
    root = Path(shutil.copytree(Path(__file__).parents[3] / "formats/1/archive", tmp_path / "archive"))
    siafs(root, "mirror", "add", "usb", tmp_path / "usb")
    before, trashed = all_about(root), siafs_json(root, "find", "is:trashed")
    assert siafs_json(root, "purge", "--trash", "--yes")[0]["photos"] == len(trashed) > 0
    assert traces_in([root, tmp_path / "usb"], [each["name"] for each in trashed]) == {}
    assert all_about(root) == before


def test_a_page_keeps_its_place_so_that_the_others_keep_their_numbers(repo, tmp_path):
    pages = [write_jpeg(tmp_path / "scans" / f"{name}.jpg") for name in ("1", "2 Hideaway", "4")]
    pages.append(write_pdf(tmp_path / "scans" / "3 Hideaway.pdf", "Its three pages", "take one", "number"))
    siafs(repo, "import", *pages, "--document", "Met/Log")
    siafs(repo, "trash", "--query", "name:*Hideaway*")
    siafs(repo, "purge", "--trash", "--yes")
    assert traces_in([repo.root], ["Hideaway"]) == {}
    disk = Disk(repo, read_only=True)
    assert [name for name in disk.names("/by-document/Met/Log") if name.endswith("jpg")] == [
        "0001_1.jpg",
        "0004_4.jpg",
    ]
    disk.stop()
    assert_sound(repo.root)


def test_a_mistake_in_what_is_left_out_stops_the_purge(repo, monkeypatch):
    from store.safety.purge.retelling import _Editor

    add_photos(repo, "a", "b")
    siafs(repo, "set", 1, "title=Kept")
    siafs(repo, "trash", 2)
    monkeypatch.setattr(_Editor, "_described", lambda *_: None)
    before = files_below(repo.layout.journal), files_below(repo.layout.objects)
    assert (
        "would also have changed other rows in: photos"
        in siafs(repo, "purge", 2, "--yes", status=None).stderr
    )
    assert (files_below(repo.layout.journal), files_below(repo.layout.objects)) == before
