import itertools

import pytest

from store.media.metadata.reading import read_metadata


@pytest.fixture
def nameless(tmp_path):
    """Saves bytes under a name that says nothing of them."""
    numbers = itertools.count()

    def save(data):
        path = tmp_path / str(next(numbers))
        path.write_bytes(data)
        return path

    return save


@pytest.fixture
def read(nameless):
    return lambda data: read_metadata([nameless(data)], use_exiftool=False)[0]
