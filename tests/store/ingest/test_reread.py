"""`arrive` records the metadata that it is told, as an earlier reader would have, whatever the bytes say."""

import shutil
from pathlib import Path

import pytest

from siafs import Archive
from store.core.journal.records import PhotoDescribed
from tests.support.archives import jpeg_bytes, siafs, siafs_json
from tests.support.photos import arrive, facts, said
from tests.support.sidecars import takeout_text, xmp_text

TAKEOUT = "/in/takeout-001/Takeout/Google Photos"


def stored(source, data, **metadata):
    return source, data if isinstance(data, bytes) else data.encode(), *said(source, **metadata)[2:]


def reread(repo, *arguments):
    head = repo.head()
    foreseen = siafs_json(repo, "reread", "--dry-run", *arguments)
    assert repo.head() == head
    assert siafs_json(repo, "reread", *arguments) == foreseen
    head = repo.head()
    assert siafs_json(repo, "reread", *arguments) == []
    assert repo.head() == head
    return foreseen


@pytest.mark.postgres
def test_it_reads_again_joins_and_keeps_the_numbers(repo):
    description = takeout_text("p.jpg", "2015-01-18T12:00", favorited=True, people=[{"name": "Testperson"}])
    files = [stored(f"{TAKEOUT}/x/{name}", jpeg_bytes(name, None)) for name in ("p.jpg", "p-edited.jpg")]
    arrive(repo, *files, stored(f"{TAKEOUT}/x/p.jpg.json", description, subject="p.jpg"), alone=True)
    before = {file["name"]: file["seq"] for file in siafs_json(repo, "find", "kind:pic")}
    changes = reread(repo)
    assert facts(repo, "files", "date", "people", "favourite") == [
        ("p-edited.jpg p.jpg p.jpg.json", "2015-01-18", ["Testperson"], True)
    ]
    assert {file["name"]: file["seq"] for file in siafs_json(repo, "find", "kind:pic")} == before
    assert changes[0]["changes"]["date"] == {"from": "2025-06-01", "to": "2015-01-18"}
    siafs(repo, "fsck")


def test_a_json_leaves_the_namesake_of_its_picture(repo):
    wrong, right = (stored(f"{TAKEOUT}/{folder}/a.jpg", jpeg_bytes(folder, None)) for folder in "xy")
    description = stored(
        f"{TAKEOUT}/y/a.jpg.json", takeout_text("a.jpg", "2015-01-18T12:00", description="Pier")
    )
    arrive(repo, wrong, right)
    arrive(repo, description, photo_id=1)
    reread(repo)
    assert facts(repo, "files", "date", "description")[0][1:] == ("2015-01-18", "Pier")
    assert [file["seq"] for file in siafs_json(repo, "find", "Pier")] == [2, 3]


def test_the_owners_choices_stay_also_where_no_record_marks_them(repo):
    for stem in "ab":
        sidecar = stored(f"/in/{stem}.xmp", xmp_text("1987-06-14T12:00:00", title=f"Of {stem}"))
        arrive(repo, stored(f"/in/{stem}.jpg", jpeg_bytes(stem)), sidecar)
    siafs(repo, "redate", 1, "2001-02-03")
    with repo.committing() as commit:
        commit.add(PhotoDescribed(1, "Mine"))
    reread(repo)
    assert facts(repo, "date", "title") == [("2001-02-03", "Mine"), ("1987-06-14", "Of b")]


def test_what_the_owner_split_or_joined_stays_so(repo):
    arrive(repo, *(stored(f"/in/{name}", jpeg_bytes(name)) for name in ("IMG_1.jpg", "IMG_E1.jpg")))
    arrive(repo, stored("/a/b/beach.jpg", jpeg_bytes(1)), stored("/c/d/beach.mp4", "clip"))
    siafs(repo, "split", 2)
    siafs(repo, "join", 3, 4)
    reread(repo)
    assert len(facts(repo, "files")) == 3


def test_a_query_chooses_and_a_damaged_object_is_named_and_left(repo):
    outcomes = arrive(repo, *(stored(f"/in/{stem}.jpg", jpeg_bytes(stem)) for stem in "abc"))
    assert [each["seq"] for each in reread(repo, "name:a.jpg")] == [1]
    path = repo.objects.path(outcomes[1].sha256)
    path.chmod(0o644)
    path.write_bytes(jpeg_bytes("other", "1999:01:02 03:04:05"))
    assert "b.jpg" in siafs(repo, "reread", status=1).stderr
    assert facts(repo, "date") == ["2014-08-12", "2025-06-01", "2014-08-12"]


def test_an_archive_of_format_1_keeps_its_files_and_settles(tmp_path):
    root = shutil.copytree(Path(__file__).parents[2] / "formats/1/archive", tmp_path / "old")

    def owners():
        return sorted(
            (each["seq"], each["title"], each["published"], each["categories"])
            for each in siafs_json(root, "find", "kind:pic")
        )

    before = owners()
    siafs(root, "reread")
    assert owners() == before
    with Archive(root) as archive:
        assert archive.reread() == []
