from tests.support.filled_archive import filled  # noqa: F401
