import pytest

from store.safety.fsck.checks import strays
from store.safety.parity.program import par2_program
from tests.support.parity import ParitySite
from tests.support.programs import unavailable


@pytest.fixture(scope="session")
def covered_site(tmp_path_factory):
    if not par2_program():
        unavailable("par2 is not installed")
    return ParitySite.covered(tmp_path_factory.mktemp("covered"))


@pytest.fixture
def site(covered_site, tmp_path, monkeypatch):
    """An archive with parity and no mirror. Photos 0 and 1 have 30 kB, and 2 and 3 have 400 kB."""
    monkeypatch.setattr(strays, "_SECOND_LOOK_SECONDS", 0)
    return ParitySite(covered_site.copy_to(tmp_path / "site").folder)
