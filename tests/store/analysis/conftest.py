import pytest

from store.analysis.database import open_results


@pytest.fixture
def results(tmp_path):
    with open_results(tmp_path / "results.db", create=True) as opened:
        yield opened
