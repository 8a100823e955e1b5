"""A few real kill -9s. scripts/soak makes hundreds."""

import pytest

from tests.support.killing import CopyInKiller, ImportKiller


def test_a_killed_import_loses_no_file_that_it_moved(tmp_path):
    assert ImportKiller(tmp_path / "site", seed=3).run(2)["import: kills"] == 2


@pytest.mark.mount
def test_a_killed_mount_loses_no_file_that_was_closed(tmp_path):
    assert CopyInKiller(tmp_path / "site", seed=3).run(1)["copy-in: files promised and found"] > 0
