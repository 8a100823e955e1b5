import os
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from store.core.creation import create_archive
from store.derived.after_commit import follow_commits
from tests.support.programs import unavailable
from tests.support.systems import WINDOWS, let_tests_remove_read_only_files

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
if WINDOWS:
    let_tests_remove_read_only_files()

PROJECT = Path(__file__).parent.parent


def pytest_ignore_collect(collection_path):
    """Wine has no FUSE driver and no browser, and the tests that need one cannot even be imported there."""
    if WINDOWS and collection_path.match("end_to_end/test_*.py"):
        return collection_path.match("test_mount_*") or b"playwright" in collection_path.read_bytes() or None
    return None


@pytest.fixture(scope="session")
def corpus():
    """Real files with their right answers in expected.json. They are not part of the project."""
    shared = PROJECT.parent / "shared"
    folder = Path(os.environ.get("SIAFS_CORPUS", shared / "corpus"))
    if not (folder / "expected.json").exists():
        if shared.exists() or "SIAFS_CORPUS" in os.environ:
            unavailable(f"{folder} holds no corpus: expected.json is not there")
        pytest.skip("the corpus of real files is absent; set SIAFS_CORPUS to its folder")
    return folder


@pytest.fixture(autouse=True)
def _no_default_archive(tmp_path, monkeypatch):
    """A test that forgets to name its archive must not reach the developer's own."""
    monkeypatch.setenv("SIAFS_ARCHIVE", str(tmp_path / "no-archive"))


@pytest.fixture
def other_disk(tmp_path):
    """A folder on another file system than tmp_path."""
    places = [each for each in ("/dev/shm", tempfile.gettempdir()) if os.access(each, os.W_OK)]
    others = [each for each in places if os.stat(each).st_dev != tmp_path.stat().st_dev]
    if not others:
        pytest.skip("there is no /dev/shm to serve as a second disk")
    with tempfile.TemporaryDirectory(dir=others[0]) as folder:
        yield Path(folder)


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("postgres") and "catalog_url" in metafunc.fixturenames:
        metafunc.parametrize("catalog_url", ["sqlite", "postgres"], indirect=True)


@pytest.fixture
def catalog_url(request):
    """None for SQLite. A test marked `postgres` runs again with the URL of an empty catalog there."""
    if getattr(request, "param", "sqlite") == "sqlite":
        yield None
        return
    url = os.environ.get("SIAFS_TEST_POSTGRES") or unavailable(
        "SIAFS_TEST_POSTGRES names no PostgreSQL server"
    )
    import psycopg

    schema = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
        yield f"{url}{'&' if '?' in url else '?'}options=-csearch_path%3D{schema}"
        connection.execute(f"DROP SCHEMA {schema} CASCADE")


@pytest.fixture
def repo(tmp_path, catalog_url):
    """An empty archive in tmp_path/archive. Its commits update the XML and CSV files and the mirrors."""
    with create_archive(tmp_path / "archive", catalog=catalog_url) as repository:
        follow_commits(repository)
        yield repository
