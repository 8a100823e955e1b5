import pytest

from store.mirrors.add_remove import add_mirror
from tests.support.s3 import point_aws_at, s3_server


@pytest.fixture(scope="session")
def moto():
    with s3_server() as server:
        yield server


@pytest.fixture
def bucket(moto, monkeypatch):
    point_aws_at(monkeypatch, moto.endpoint)
    return moto.new_bucket()


@pytest.fixture
def usb(repo, tmp_path):
    add_mirror(repo, "usb", str(tmp_path / "usb"))
    return tmp_path / "usb"


@pytest.fixture
def by_hand(repo, usb):
    """Commits no longer go to the mirror by themselves."""
    repo.upkeep.chores.clear()
