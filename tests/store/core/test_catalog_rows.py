import contextlib
import hashlib
import random
import sqlite3

import pytest

from store.base.errors import SiafsError
from store.core.catalog import tables as t
from store.core.catalog.digest_columns import digest_bytes
from store.core.catalog.fingerprint import matches_fingerprint
from store.core.catalog.reads.photos import file_by_id
from store.core.catalog.reads.version_metadata import metadata_values
from store.core.journal import records as r
from tests.support.archives import import_into, jpeg_bytes, write_jpeg


def photo_records(number, **metadata):
    sha256 = hashlib.sha256(b"%d" % number).hexdigest()
    return [
        r.ObjectStored(sha256, 1, "00" * 16, "11" * 16, "22" * 4, 0),
        r.PhotoFiled(number, "2014-08-12", f"p{number}", "given", "test"),
        r.FileAdded(number, number, f"p{number}.jpg", "pic"),
        r.VersionAdded(number, number, number, 1, sha256, 1, 0, "import", metadata=metadata),
    ]


def is_sound(repo):
    with repo.catalog.snapshot() as session:
        return not repo.catalog.path or matches_fingerprint(session)


def test_a_batch_costs_no_query_for_each_photo(repo):
    statements = []
    with repo.committing() as commit:
        driver = commit.session.connection.connection.driver_connection
        driver.set_trace_callback(statements.append)
        commit.add_all(record for number in range(1, 201) for record in photo_records(number))
        driver.set_trace_callback(None)
    assert 0 < sum(each.startswith("SELECT") for each in statements) < 5


@pytest.mark.postgres
def test_a_batch_may_change_and_remove_its_own_rows_and_earlier_ones(repo):
    with repo.committing() as commit:
        commit.add_all([*photo_records(1), r.AuthorsSet(1, [("A", "x"), ("B", "y")])])
    with repo.committing() as commit:
        commit.add_all(photo_records(2))
        commit.add_all(
            [
                *photo_records(3),
                *(
                    r.PhotoFiled(n, "2001-02-03", f"q{n}", "given", "", names=[(n, f"q{n}.jpg")])
                    for n in (1, 2, 3)
                ),
                *(r.AuthorsSet(1, authors) for authors in ([("C", "z")], [])),
                r.PhotoTrashed(3, True),
            ]
        )
        files = [file_by_id(commit.session, number) for number in (1, 2, 3)]
        assert [(file.name, file.trashed) for file in files] == [
            ("q1.jpg", False),
            ("q2.jpg", False),
            ("q3.jpg", True),
        ]
        assert not commit.session.rows(t.authors.select())
        assert commit.session.scalars(
            t.file_properties.select().with_only_columns(t.file_properties.c.name)
        ) == [file.name for file in files]
    assert is_sound(repo)


@pytest.mark.postgres
def test_metadata_comes_back_whole_and_odd_numbers_keep_the_fingerprint(repo):
    metadata = {
        "mime": "image/jpeg",
        "keywords": [["a/b", "c"]],
        "flash": False,
        "problem": "x",
        "title": "é",
    }
    metadata |= {"aperture": 2, "altitude": -0.0, "iso": 100.0, "exposure": 1e300}
    with repo.committing() as commit:
        commit.add_all(photo_records(1, **metadata))
        assert metadata_values(commit.session, 1) == metadata
    assert is_sound(repo)


@pytest.mark.parametrize("left_out", [0, 2])
def test_a_record_that_cannot_be_applied_never_reaches_the_journal(repo, left_out):
    records, last = photo_records(1), repo.head()
    del records[left_out]
    with pytest.raises(SiafsError, match="none of it"), repo.committing() as commit:
        commit.add(r.SearchSaved("a", "b"))
        with pytest.raises(SiafsError, match="lacks"):
            commit.add_all(records)
    assert repo.head() == repo.journal.newest() == last


def test_any_sqlite_client_reads_the_file_properties(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg", seed=1))
    with contextlib.closing(sqlite3.connect(repo.catalog.path)) as database:
        rows = database.execute("SELECT seq, name, mime, sha256, md5 FROM file_properties").fetchall()
    data = jpeg_bytes(1)
    assert rows == [
        (1, "a.jpg", "image/jpeg", hashlib.sha256(data).hexdigest(), hashlib.md5(data).hexdigest())
    ]


def test_bounds_keep_their_order_among_digests():
    dice = random.Random(1)
    for _ in range(2000):
        digest, other = dice.randbytes(32).hex(), dice.randbytes(32).hex()
        bound = dice.choice([digest, other])[: dice.randrange(6)] + dice.choice(["", "g", "~", "/"])
        assert (digest_bytes(bound) < digest_bytes(digest)) == (bound < digest), bound
