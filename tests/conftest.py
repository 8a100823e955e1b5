import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

PROJECT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def corpus():
    """Real files with their right answers in expected.json. They are not part of the project."""
    folder = Path(os.environ.get("SIAFS_CORPUS", PROJECT.parent / "shared" / "corpus"))
    if not (folder / "expected.json").exists():
        pytest.skip("the corpus of real files is absent; set SIAFS_CORPUS to its folder")
    return folder


@pytest.fixture(autouse=True)
def _no_default_archive(tmp_path, monkeypatch):
    """A test that forgets to name its archive must not reach the developer's own."""
    monkeypatch.setenv("SIAFS_ARCHIVE", str(tmp_path / "no-archive"))
