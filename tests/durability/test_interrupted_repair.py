"""A repair that is cut off does not forget the damage that it found."""

import pytest

from store.mirrors.folder import FolderBackend
from tests.support.archives import siafs, siafs_json
from tests.support.damage import Site, flip


@pytest.mark.parametrize("damaged", [lambda site: site.object(0, "one"), lambda site: site.segment(2, "one")])
def test_the_mirror_is_not_up_to_date_until_it_is_mended(tmp_path, monkeypatch, damaged):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    site = Site.create(tmp_path, ["one"], photos=3)
    flip(damaged(site))
    with monkeypatch.context() as patches:
        patches.setattr(FolderBackend, "write_batch", interrupt)
        siafs(site.root, "fsck", "--repair", status=130)
    assert siafs_json(site.root, "mirror", "list")[0]["state"] == "behind"
    siafs(site.root, "sync")
    assert site.stored("one") == site.stored()
