import shutil
from pathlib import Path

import pytest
from sqlalchemy import update

from store.base.errors import DamageError
from store.core import new_generation
from store.core.catalog import tables as t
from store.core.catalog.fingerprint import SUMMED_TABLES
from store.core.catalog.reads.objects import saved_settings
from store.core.catalog.table_rows import table_rows
from store.core.config.settings import change_settings
from store.core.journal.records import CategoryRemoved, CategorySet, SearchSaved
from store.core.new_generation import start_generation
from store.core.rebuild import rebuild_catalog
from store.core.repository import Repository
from tests.support.archives import dated_paths, import_into, siafs, siafs_json, write_jpeg

FROZEN = sorted((Path(__file__).parents[2] / "formats").glob("*/archive"))


@pytest.fixture(autouse=True)
def _short_segments(monkeypatch):
    monkeypatch.setattr(new_generation, "SEGMENT_BYTES", 2000)


def all_rows(repo):
    with repo.reading() as session:
        rows = {table.name: list(table_rows(session, table)) for table in SUMMED_TABLES}
        return rows | {"settings": saved_settings(session)}


def drop_history(repo):
    for number in range(1, repo.journal.generation()):
        repo.journal.path(number).unlink(missing_ok=True)


def save_search(repo, name):
    with repo.committing() as commit:
        commit.add(SearchSaved(name, "iso:100"))


@pytest.mark.postgres
@pytest.mark.parametrize("frozen", FROZEN, ids=lambda path: path.parent.name)
def test_a_generation_alone_gives_every_row_of_every_table(tmp_path, catalog_url, frozen):
    root = shutil.copytree(frozen, tmp_path / "archive")
    change_settings(root / "siafs.toml", catalog=catalog_url)
    with Repository(root) as repo:
        with repo.committing() as commit:  # Leaves only a counter behind.
            commit.add(CategorySet(number := commit.new_id("category"), 0, "Gone"))
            commit.add(CategoryRemoved(number))
        before, found = all_rows(repo), dated_paths(repo, "nikon")
        if frozen == FROZEN[-1]:
            assert [name for name, rows in before.items() if not rows] == [], "add these to make_archive.py"
        first = start_generation(repo)
        assert repo.head() > first + 5
        drop_history(repo)
        rebuild_catalog(repo)
        after = all_rows(repo)
        assert dated_paths(repo, "nikon") == found != []
    assert after.pop("segments")[: first - 1] == before.pop("segments")
    assert dict(after.pop("counters")) == dict(before.pop("counters")) | {"generation": first}
    assert after == before
    siafs(root, "fsck", "--deep", "--repair", status=None)  # Writes the XML and CSV files.
    siafs(root, "fsck", "--deep")


@pytest.mark.postgres
def test_a_catalog_that_was_changed_is_not_believed(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    last = repo.head()
    with Repository(repo.root) as other, other.catalog.writing() as session:
        session.run(update(t.asset_properties).values(path="x"))
    with pytest.raises(DamageError, match="checksum" if repo.catalog.path else "asset_properties"):
        start_generation(repo)
    assert repo.head() == repo.journal.newest() == last


def test_what_a_generation_would_drop_stops_it(repo, monkeypatch):
    save_search(repo, "kept")
    whole, last = new_generation.restate, repo.head()
    monkeypatch.setattr(new_generation, "restate", lambda s: (r for r in whole(s) if r.TYPE != "search"))
    with pytest.raises(DamageError, match="rows in: searches"):
        start_generation(repo)
    assert repo.head() == repo.journal.newest() == last


def test_an_open_archive_follows_and_goes_on(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    with Repository(repo.root) as other:
        first = start_generation(other)
        drop_history(other)
    import_into(repo, write_jpeg(tmp_path / "b.jpg"))
    assert repo.journal.read(repo.head()).generation == first
    assert len(dated_paths(repo)) == 2
    siafs(repo, "fsck", "--deep")


@pytest.mark.parametrize("has_forked", [False, True])
def test_an_older_copy_leaps_over_a_gap_unless_it_has_forked(repo, tmp_path, has_forked):
    repo.catalog.reconnect()
    older = shutil.copytree(repo.root, tmp_path / "older")
    for name in ("a", "b", "c"):
        save_search(repo, name)
    first = start_generation(repo)
    with Repository(older) as copy:
        if has_forked:
            save_search(copy, "own")
        before = all_rows(copy)
        for number in range(first, repo.head() + 1):
            copy.journal.put(repo.journal.read(number))
        if has_forked:
            with pytest.raises(DamageError, match="does not follow"):
                copy.catch_up()
        else:
            copy.catch_up()
        assert all_rows(copy) == (before if has_forked else all_rows(repo))


def test_the_log_keeps_what_is_left_of_the_history(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    siafs(repo, "publish", "1")
    lost = repo.head()
    siafs(repo, "category", "add", "Travel", "1")
    before = siafs_json(repo, "log", "1")
    repo.journal.path(lost).unlink()
    start_generation(repo)
    rebuild_catalog(repo)
    after = siafs_json(repo, "log", "1")
    assert [(old["type"], new["type"]) for old, new in zip(before, after, strict=True) if old != new] == [
        ("published", "lost")
    ]


def test_another_releases_catalog_is_kept_while_a_segment_is_lost(repo):
    save_search(repo, "only here")
    repo.journal.path(repo.head()).unlink()
    with repo.catalog.writing() as session:
        session.put(t.facts, name="schema", value="0")
    with pytest.raises(DamageError, match="is missing"):
        Repository(repo.root)
    assert len(all_rows(repo)["searches"]) == 1
