import pytest

from tests.support.s3 import point_aws_at, s3_server


@pytest.fixture(scope="session")
def moto():
    with s3_server() as server:
        yield server


@pytest.fixture
def bucket(moto, monkeypatch):
    point_aws_at(monkeypatch, moto.endpoint)
    return moto.new_bucket()
