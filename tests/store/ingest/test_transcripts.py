import shutil

import pytest

from store.library.search.queries import find_files
from tests.support.archives import import_into, siafs, write_file, write_jpeg
from tests.support.texts import hits_of


def photos(repo):
    found = {}
    for file in find_files(repo):
        found.setdefault(file.photo_id, []).append(f"{file.name} {file.kind}")
    return sorted(map(sorted, found.values()))


@pytest.mark.parametrize("name", ["p1.txt", "P1.TXT", "p1.jpg.txt"])
@pytest.mark.parametrize("order", ["together", "text first", "text alone at first", "scan moved away"])
def test_a_text_joins_the_scan_of_its_name(repo, tmp_path, name, order):
    folder = tmp_path / "in"
    if order == "scan moved away":
        import_into(repo, write_jpeg(folder / "p1.jpg"), move=True)
    text = write_file(folder / name, "Dear Anna", modified="2014-08-12T12:00:00")
    if order == "text alone at first":
        import_into(repo, text, take_all=True)
    if order != "scan moved away":
        write_jpeg(folder / "p1.jpg")
    write_file(folder / "notes.txt", "Buy milk")
    import_into(repo, *([text, folder / "p1.jpg"] if order == "text first" else [folder]))
    assert [[each.lower() for each in sorted(files, key=len)] for files in photos(repo)] == [
        ["p1.jpg pic", f"{name.lower()} sidecar"]
    ]

    import_into(repo, write_file(text, "Dear Berta"))
    assert (hits_of(repo, "anna"), hits_of(repo, "berta")) == ([], [("p1.jpg", 1, "transcript")])
    siafs(repo, "fsck", "--deep")


def test_a_text_from_another_folder_stays_a_file_of_its_own(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "scans" / "DSC_0042.jpg"))
    import_into(repo, write_file(tmp_path / "mail" / "DSC_0042.txt", "Invoice"), take_all=True)
    assert photos(repo) == [["DSC_0042.jpg pic"], ["DSC_0042.txt other"]]


def test_reread_joins_a_text_that_was_filed_apart(repo, tmp_path):
    write_jpeg(tmp_path / "in" / "p1.jpg")
    write_file(tmp_path / "in" / "p1.txt", "Dear Anna")
    import_into(repo, tmp_path / "in", alone=True)
    assert len(photos(repo)) == 2
    siafs(repo, "reread")
    assert photos(repo) == [["p1.jpg pic", "p1.txt sidecar"]]


def test_a_transcript_is_no_page(repo, tmp_path):
    write_jpeg(tmp_path / "in" / "p1.jpg")
    write_file(tmp_path / "in" / "p1.txt", "Dear Anna")
    siafs(repo, "import", tmp_path / "in", "--document", "Home/Letters")
    assert "p1.txt" not in siafs(repo, "document", "show", "Letters", "--json").stdout


def test_a_text_saved_in_a_checkout_joins_its_scan(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "in" / "p1.jpg"))
    siafs(repo, "checkout", tmp_path / "out")
    [scan] = (tmp_path / "out").rglob("p1.jpg")
    for name in ("p1.txt", "notes.txt"):
        write_file(scan.with_name(name), f"Dear {name}")
    siafs(repo, "checkin", tmp_path / "out")
    assert photos(repo) == [["p1.jpg pic", "p1.txt sidecar"]]


@pytest.mark.parametrize("form", ["zip", "gztar"])
def test_a_packed_transcript_is_taken_with_its_scan(repo, tmp_path, form):
    write_jpeg(tmp_path / "in" / "p1.jpg")
    write_file(tmp_path / "in" / "p1.txt", "Anchored at noon")
    write_file(tmp_path / "in" / "readme.txt", "Anchored elsewhere")
    packed = shutil.make_archive(tmp_path / "scans", form, tmp_path / "in")
    assert "2 added" in (said := siafs(repo, "import", "--unpack", packed).output)
    assert "1 skipped" in said
    assert hits_of(repo, "anchored") == [("p1.jpg", 1, "transcript")]
