"""Whatever the two sides did, the merge goes through, loses no bytes, and leaves a sound catalog."""

import contextlib
import os
import random
from collections import Counter

import pytest

from store.core.catalog import tables as t
from store.core.catalog.table_rows import table_rows
from store.safety.merge.run import merge_into_archive
from tests.support.archives import jpeg_bytes, siafs, write_file
from tests.support.trees import Disk

SEEDS = range(int(os.environ.get("SIAFS_MERGE_SEEDS", "2")))


def rows(repo, table):
    with repo.reading() as session:
        return list(table_rows(session, table))


def change_something(repo, chance, card):
    """Names and bytes come from few, so that the sides meet. What siafs refuses is passed over."""
    pick = chance.choice
    one, other = (pick([row.seq for row in rows(repo, t.files)] or [1]) for _ in "12")
    word, second, name = pick("PQR"), pick("PQR"), pick("abcd") + pick([".jpg", ".jpg", ".jpeg", ".xmp"])
    data = jpeg_bytes(chance.randrange(8)) if name[-1] == "g" else b"<x:xmpmeta>%d</x:xmpmeta>" % pick([1, 2])
    new = write_file(card / str(chance.random()) / name, data)
    commands = [
        [["import", new]],
        [["import", new, "--category", f"{word}/{second}"]],
        [["import", new, "--document", f"Met/{word}"]],
        [["set", one, f"title={word}", f"person={second}", f"{word}={second}"]],
        [["redate", one, pick(["2014-08-12", "1999-01-01"])]],
        [["join", one, other]],
        [["split", one]],
        [["trash", one]],
        [["trash", one], ["purge", one, "--yes"]],
        [["category", "add", word, one]],
    ]
    if chance.random() < 0.65:
        for words in pick(commands):
            siafs(repo, *words, status=None)
        return
    disk, day = Disk(repo), "unmanaged/2014/2014_08_12"
    uses = [
        lambda: disk.write(f"{day}/{name}", data),
        lambda: disk.write(f"unmanaged/{word}/{second}.tmp", data),
        lambda: disk.mkdir(f"unmanaged/{word}"),
        lambda: disk.rename(f"unmanaged/{word}", f"unmanaged/{second}/{word}"),
        lambda: disk.rename(f"{day}/{name}", f"unmanaged/{word}/{name}"),
        lambda: disk.rename(f"by-category/{word}", f"by-category/{second}/{word}"),
        lambda: disk.rename(f"by-category/{word}", f"by-category/{second}"),
        lambda: disk.unlink(f"{day}/{name}"),
        lambda: disk.rmdir(f"unmanaged/{word}"),
    ]
    for use in chance.sample(uses, 4):
        with contextlib.suppress(OSError):
            use()
    disk.stop()


def require_sound(repo):
    files = {row.id: row for row in rows(repo, t.files)}
    photos = {row.id: row for row in rows(repo, t.photos)}
    assert {row.photo_id for row in files.values()} == photos.keys()
    assert {row.file_id for row in rows(repo, t.versions)} == files.keys()
    assert all(row.day == photos[row.photo_id].day for row in files.values())
    for table, place in (t.files, "day"), (t.categories, "parent_id"), (t.working, "parent_id"):
        assert (
            max(Counter((getattr(row, place), row.key) for row in rows(repo, table)).values(), default=1) == 1
        )
    for table in t.categories, t.working:
        assert {row.parent_id for row in rows(repo, table)} <= {0, *(row.id for row in rows(repo, table))}
    for row in (*rows(repo, t.category_entries), *rows(repo, t.pages), *rows(repo, t.sources)):
        assert row.file_id is None or files[row.file_id].photo_id == row.photo_id
    assert {row.file_id for row in rows(repo, t.working)} <= {None, *files}


@pytest.mark.parametrize("seed", SEEDS)
def test_random_changes(pair, tmp_path, seed):
    chance, sides = random.Random(seed), (pair.laptop, pair.desktop)
    for _ in range(6):
        change_something(pair.laptop, chance, tmp_path / "card")
    siafs(pair.desktop, "purge", "--follow", "--yes", status=None)
    siafs(pair.desktop, "sync")
    with pair.apart():
        for number, repo in enumerate(sides):
            siafs(repo, "category", "add", f"Side {number}")
            for _ in range(10):
                change_something(repo, chance, tmp_path / "card")
    siafs(pair.desktop, "sync")
    contents = {row.sha256 for repo in sides for row in rows(repo, t.versions)}
    assert merge_into_archive(pair.laptop, "nas", yes=True).forked
    require_sound(pair.laptop)
    purged = {row.sha256 for row in rows(pair.laptop, t.purged)}
    assert contents - purged <= {row.sha256 for row in rows(pair.laptop, t.versions)}
