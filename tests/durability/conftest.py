import pytest

from store.safety.fsck import stores
from store.safety.fsck.checks import strays
from tests.support.damage import Site


@pytest.fixture(scope="session")
def small_site(tmp_path_factory):
    """One photo, and one mirror."""
    return Site.create(tmp_path_factory.mktemp("small"), ["one"], photos=1)


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    """Nothing else is running, so fsck need not wait to see whether it is."""
    monkeypatch.setattr(stores, "_SIGN_OF_LIFE_SECONDS", 0)
    monkeypatch.setattr(strays, "_SECOND_LOOK_SECONDS", 0)
