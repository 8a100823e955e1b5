import pytest

from tests.durability.claims.patches import skip_waits
from tests.support.damage import Site


@pytest.fixture(scope="session")
def small_site(tmp_path_factory):
    """One photo, and one mirror."""
    return Site.create(tmp_path_factory.mktemp("small"), ["one"], photos=1)


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    skip_waits(monkeypatch)
