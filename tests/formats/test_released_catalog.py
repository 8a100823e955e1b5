"""The release's catalog is converted, not made again: it may be all that knows a lost commit."""

import contextlib
import sqlite3

import pytest

from store.core.config.settings import change_settings
from tests.support.archives import siafs, siafs_json, write_jpeg

CREATE = "import siafs, sys; siafs.Archive.create(sys.argv[1]).close()"
FILL = """
import siafs, sys
with siafs.Archive(sys.argv[1]) as archive:
    archive.import_files(sys.argv[2], categories=["Travel"])
    archive.describe(1, title="Hills")
"""
SETS = [f"{name}_properties" for name in ("file", "asset", "camera", "copyright", "gps", "media")]


@pytest.fixture
def root(released_python, tmp_path, catalog_url):
    root = tmp_path / "archive"
    released_python("-c", CREATE, root)
    if catalog_url:
        change_settings(root / "siafs.toml", catalog=catalog_url)
    released_python("-c", FILL, root, write_jpeg(tmp_path / "a.jpg"))
    return root


def sql(root, statement):
    with contextlib.closing(sqlite3.connect(root / "catalog.db")) as database, database:
        cursor = database.execute(statement)
        return [[each[0] for each in cursor.description or ()], *cursor]


def lose_last_segments(root):
    for segment in sorted(root.glob("journal/*/*.jsonl"))[-2:]:
        segment.unlink()


@pytest.mark.postgres
def test_a_repair_starts_a_new_generation_from_it(root):
    lose_last_segments(root)
    siafs(root, "fsck", "--repair", status=None)
    siafs(root, "rebuild")
    assert siafs_json(root, "show", 1)[0]["title"] == "Hills"
    siafs(root, "fsck", "--deep")


def test_it_opens_whole_without_those_segments(root):
    lose_last_segments(root)
    assert siafs_json(root, "show", 1)[0]["title"] == "Hills"


def test_one_that_was_changed_by_hand_is_not_believed(root):
    sql(root, "UPDATE versions SET size = 1")
    assert "catalog-disagrees" in siafs(root, "fsck", "--json", status=None).stdout


def test_the_sets_answer_the_same_and_the_release_still_opens_it(root, released_python):
    before = [sql(root, f"SELECT * FROM {name}") for name in SETS]
    siafs(root, "fsck", "--deep")
    assert sql(root, "SELECT type FROM sqlite_master WHERE name = 'file_properties'")[1] == ("view",)
    for name, rows in zip(SETS, before, strict=True):  # A set may gain columns at its end.
        assert [row[: len(rows[0])] for row in sql(root, f"SELECT * FROM {name}")] == rows
    count = "import siafs, sys; print(len(list(siafs.Archive(sys.argv[1]).find(''))))"
    assert released_python("-c", count, root).strip() == "1"
