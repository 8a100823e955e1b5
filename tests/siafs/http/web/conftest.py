import pytest

from tests.support.gallery import client_of, fill_archive


@pytest.fixture
def filled(repo, tmp_path):
    fill_archive(repo, tmp_path)
    return repo


@pytest.fixture
def owner(repo):
    return client_of(repo)


@pytest.fixture
def visitor(repo):
    return client_of(repo, owner=False)
