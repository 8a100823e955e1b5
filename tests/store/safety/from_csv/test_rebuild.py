import csv
import io
import shutil

import pytest
from sqlalchemy import select

from store.base.errors import ConflictError
from store.core.catalog import tables as t
from store.core.catalog.reads.categories import categories_of_photo
from store.core.catalog.reads.held import held_files
from store.core.repository import Repository
from store.derived.metadata_files.checking import stale_days
from store.derived.metadata_files.writing import write_stale
from store.library.search.queries import find_files
from store.safety.from_csv.rebuild import rebuild_from_csv
from tests.support import containers as make
from tests.support.archives import import_into, write_file, write_jpeg

DAY = "metadata/2014/2014_08_12/.metadata/csv"
KEPT = ("photos", "files", "versions", "authors", "attributes", "asset_properties")


def lose_journal(repo):
    repo.close()
    shutil.rmtree(repo.layout.journal)
    for path in repo.root.glob("catalog.db*"):
        path.unlink()


def knowledge(repo):
    with repo.reading() as session:
        known = {"categories": [categories_of_photo(session, photo) for photo in range(1, 9)]}
        for table in (
            *map(t.schema.tables.get, KEPT),
            t.file_properties,
            t.camera_properties,
            t.media_properties,
        ):
            columns = [column for column in table.c if column is not t.versions.c.time]
            known[table.name] = list(
                map(tuple, session.rows(select(*columns).order_by(*table.primary_key or [table.c.seq])))
            )
    return known


def numbers(repo):
    return {(file.seq, file.version_path, file.sha256) for file in find_files(repo, "")}


def as_a_spreadsheet_saves(path):
    table = csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""))
    with path.open("w", encoding="utf-16", newline="") as file:
        spelling = {"true": "TRUE", "false": "FALSE"}
        csv.writer(file, delimiter=";").writerows([spelling.get(cell, cell) for cell in row] for row in table)


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_files_versions_dates_and_numbers_come_back(filled, is_saved_again):
    before = knowledge(filled)
    lose_journal(filled)
    for path in filled.layout.metadata.rglob("*.csv") if is_saved_again else ():
        as_a_spreadsheet_saves(path)
    report = rebuild_from_csv(filled.root)
    assert (report.problems, report.photos, report.files, report.versions, report.held) == ([], 8, 10, 11, 0)
    with Repository(filled.root) as repo:
        assert knowledge(repo) == before
        assert stale_days(repo) == []


def test_the_recovered_archive_goes_on_counting_and_forming_sets(filled, tmp_path):
    import_into(filled, write_jpeg(tmp_path / "card" / "DSC_0042.jpg"))
    write_stale(filled)
    lose_journal(filled)
    rebuild_from_csv(filled.root)
    with Repository(filled.root) as repo:
        import_into(repo, write_file(tmp_path / "DSC_0042.xmp", make.xmp_packet("")))
        files = {file.name: file for file in find_files(repo, "")}
    assert (files["DSC_0042.xmp"].seq, files["DSC_0042.xmp"].photo_id) == (13, files["DSC_0042.jpg"].photo_id)


def test_missing_and_damaged_objects_are_named(filled):
    files = {file.name: filled.objects.path(file.sha256) for file in find_files(filled, "")}
    lose_journal(filled)
    files["b.jpg"].unlink()
    files["b.nef"].chmod(0o644)
    files["b.nef"].write_bytes(b"rot")
    problems = sorted(rebuild_from_csv(filled.root).problems)
    assert [("b.v1.jpg" in each and "missing" in each, "damaged" in each) for each in problems] == [
        (True, False),
        (False, True),
    ]


def test_the_lookup_stands_in_for_a_ruined_table_which_is_kept(filled):
    before = numbers(filled)
    lose_journal(filled)
    (filled.root / DAY / "asset.csv").write_bytes(b"ruined")
    report = rebuild_from_csv(filled.root)
    assert "asset.csv" in report.problems[0]
    assert [path.read_bytes() for path in filled.layout.quarantine.iterdir()] == [b"ruined"]
    with Repository(filled.root) as repo:
        assert {(seq, sha256) for seq, _, sha256 in before} <= {
            (seq, sha256) for seq, _, sha256 in numbers(repo)
        }
        assert {each for each in before if "nnn" not in each[1]} <= numbers(repo)


def test_objects_that_no_csv_file_lists_wait_in_held(filled):
    lose_journal(filled)
    for folder in "sequence", "1853":
        shutil.rmtree(filled.layout.metadata / folder)
    assert rebuild_from_csv(filled.root).held == 1
    with Repository(filled.root) as repo, repo.reading() as session:
        assert [held.name[-4:] for held in held_files(session)] == [".jpg"]


def test_a_whole_journal_is_never_replaced(filled):
    with pytest.raises(ConflictError, match="journal is whole"):
        rebuild_from_csv(filled.root)


def test_a_broken_journal_and_its_catalog_go_to_quarantine(filled):
    before = numbers(filled)
    filled.close()
    filled.journal.path(1).unlink()
    rebuild_from_csv(filled.root)
    assert sorted(path.name.split(".")[0] for path in filled.layout.quarantine.iterdir()) == [
        "catalog",
        "journal",
    ]
    with Repository(filled.root) as repo:
        assert numbers(repo) == before


def test_a_recovery_that_is_cut_off_can_be_run_again(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    lose_journal(repo)

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rebuild_from_csv(repo.root, interrupt)
    assert rebuild_from_csv(repo.root).versions == 1
