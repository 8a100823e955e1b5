import pytest

from store.safety.fsck import stores
from store.safety.fsck.checks import strays
from tests.support.damage import Site


@pytest.fixture(scope="session")
def whole_site(tmp_path_factory):
    return Site.create(tmp_path_factory.mktemp("whole"))


@pytest.fixture
def site(whole_site, tmp_path):
    """An archive of four photos with the mirrors one and two, all sound."""
    return whole_site.copy_to(tmp_path / "site")


@pytest.fixture
def no_waiting(monkeypatch):
    """Where nothing else is running, fsck need not wait to see whether it is."""
    monkeypatch.setattr(stores, "_SIGN_OF_LIFE_SECONDS", 0)
    monkeypatch.setattr(strays, "_SECOND_LOOK_SECONDS", 0)
