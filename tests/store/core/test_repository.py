from concurrent.futures import ThreadPoolExecutor

import pytest

from store.base.errors import ConflictError, DamageError, NotAnArchiveError
from store.core.catalog.database import CorruptCatalogError
from store.core.catalog.reads.calendar import cameras, days, years
from store.core.catalog.reads.categories import subcategories
from store.core.creation import create_archive
from store.core.rebuild import rebuild_catalog
from store.core.repository import Repository
from store.library.categories import ensure_category
from store.library.search.queries import find_files
from tests.support.archives import import_into, write_jpeg
from tests.support.systems import needs_removal_while_open


def add_category(repo, name):
    with repo.committing() as commit:
        ensure_category(commit, [name])


def category_names(repo):
    with repo.reading() as session:
        return [each.name for each in subcategories(session, 0)]


@pytest.mark.postgres
def test_a_failed_block_leaves_nothing(repo):
    before = repo.head()
    with pytest.raises(ZeroDivisionError), repo.committing() as commit:
        ensure_category(commit, ["Lost"])
        assert category_names(repo) == []
        raise ZeroDivisionError
    assert (repo.head(), repo.journal.newest(), category_names(repo)) == (before, before, [])


@pytest.mark.postgres
def test_writers_take_turns(repo):
    def write(writer):
        with Repository(repo.root) as own:
            for turn in range(5):
                add_category(own, f"{writer}-{turn}")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    assert (len(category_names(repo)), repo.head()) == (20, 21)


@pytest.mark.postgres
def test_a_segment_that_the_catalog_missed_is_applied(repo, monkeypatch):
    append = repo.journal.append

    def append_then_die(segment):
        append(segment)
        raise KeyboardInterrupt

    monkeypatch.setattr(repo.journal, "append", append_then_die)
    with pytest.raises(KeyboardInterrupt):
        add_category(repo, "Committed")
    assert category_names(repo) == []
    assert (repo.head(), category_names(repo)) == (2, ["Committed"])


@pytest.mark.postgres
def test_a_rebuild_reads_no_object_and_gives_the_same_files(repo, tmp_path):
    for card in "abc":
        import_into(repo, write_jpeg(tmp_path / card / "x.jpg"))
    before = list(find_files(repo))
    for file in before:
        repo.objects.path(file.sha256).unlink()
    rebuild_catalog(repo)
    assert list(find_files(repo)) == before


@pytest.mark.postgres
def test_years_days_and_cameras_are_listed_once_each(repo, tmp_path):
    for index, captured in enumerate(["1899:12:31", "2014:08:12", "2014:08:12", "2014:10:01", "2020:01:02"]):
        write_jpeg(
            tmp_path / "in" / f"{index}.jpg",
            captured=f"{captured} 10:00:00",
            **({} if index else {"make": None}),
        )
    import_into(repo, tmp_path / "in")
    with repo.reading() as session:
        assert years(session) == years(session, "all") == ["1899", "2014", "2020"]
        assert days(session, "2014") == ["2014-08-12", "2014-10-01"]
        assert (days(session, "2014-10-01"), days(session, "2014-10-02")) == (["2014-10-01"], [])
        assert (cameras(session), years(session, camera="Unknown")) == (["Nikon D70", "Unknown"], ["1899"])
        assert years(session, "published") == []


@needs_removal_while_open
def test_a_deleted_catalog_comes_back_also_for_a_process_that_has_it_open(repo):
    add_category(repo, "A")
    repo.layout.catalog.unlink()
    with Repository(repo.root) as other:
        add_category(other, "B")
    add_category(repo, "C")
    assert category_names(repo) == ["A", "B", "C"]


def test_a_corrupt_catalog_is_named_and_rebuilt(repo):
    add_category(repo, "A")
    repo.close()
    repo.layout.catalog.write_bytes(b"not a database" * 1000)
    with pytest.raises(CorruptCatalogError, match="siafs rebuild"):
        Repository(repo.root)
    with Repository(repo.root, catch_up=False) as damaged:
        rebuild_catalog(damaged)
        assert category_names(damaged) == ["A"]


@pytest.mark.parametrize("lost", [2, 3])
def test_a_lost_segment_never_leads_to_a_shorter_archive(repo, lost):
    add_category(repo, "A")
    add_category(repo, "B")
    repo.journal.path(lost).unlink()
    with pytest.raises(DamageError, match=f"segment {lost} is missing"):
        rebuild_catalog(repo)
    assert category_names(repo) == ["A", "B"]
    repo.catalog.delete_file()
    with pytest.raises(DamageError, match=f"segment {lost} is missing"):
        Repository(repo.root)


def test_a_typo_creates_nothing_and_init_overwrites_nothing(repo, tmp_path):
    with pytest.raises(NotAnArchiveError):
        Repository(tmp_path / "typo")
    assert not (tmp_path / "typo").exists()
    for occupied in (repo.root, tmp_path):
        with pytest.raises(ConflictError):
            create_archive(occupied)
