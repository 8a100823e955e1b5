import io

import pytest
from PIL import Image

from store.base.errors import DamageError
from store.base.workers.pool import WorkerCrashed
from store.core.config.settings import change_settings
from store.derived import renditions
from store.derived.renditions import rendition
from store.media.rendering import workers
from store.media.rendering.errors import NoPictureError
from tests.support.archives import import_into, siafs, write_file, write_jpeg
from tests.support.exchange import damage


@pytest.fixture
def photo(repo, tmp_path):
    return import_into(repo, write_jpeg(tmp_path / "a.jpg", size=(1500, 1200)))[0].version


def test_cat_gives_built_in_own_and_ad_hoc_sizes(repo, photo):
    change_settings(repo.layout.settings, renditions={"Mail": "640", "strip": "900 x 100"})
    expected = {"thumbnail": (200, 160), "preview": (800, 640), "screen": (1000, 800), "master": (1500, 1200)}
    expected |= {"mail": (640, 512), "strip": (125, 100), "50": (50, 40), "100x40": (50, 40)}
    for name, size in expected.items():
        assert Image.open(io.BytesIO(siafs(repo, "cat", photo.seq, "--size", name).stdout_bytes)).size == size


def test_a_rendition_is_made_once_and_again_if_the_cache_is_deleted(repo, photo, monkeypatch):
    path = rendition(repo, photo.sha256, "thumbnail")
    first = path.read_bytes()
    with monkeypatch.context() as patch:
        patch.delattr(renditions, "on_page")
        assert rendition(repo, photo.sha256, "200") == path
    path.unlink()
    assert rendition(repo, photo.sha256, "thumbnail").read_bytes() == first


def test_the_cache_keeps_to_its_size(repo, photo):
    change_settings(repo.layout.settings, cache_size="6kB")
    for side in range(100, 115):
        rendition(repo, photo.sha256, str(side))
    assert 0 < sum(path.stat().st_size for path in repo.layout.cache.rglob("*.jpg")) <= 6000


@pytest.mark.parametrize("name", ["huge", "0", "99999", "../x", "odd"])
def test_a_wrong_size_is_explained(repo, photo, name):
    change_settings(repo.layout.settings, renditions={"odd": "large"})
    assert "1600x900" in siafs(repo, "cat", photo.seq, "--size", name, status=1).stderr


def test_a_file_without_a_picture_is_named(repo, tmp_path):
    [outcome] = import_into(repo, write_file(tmp_path / "notes.txt", "words"), take_all=True)
    with pytest.raises(NoPictureError, match=r"notes\.txt has no rendition"):
        rendition(repo, outcome.sha256, "preview")


def test_a_damaged_object_is_never_rendered(repo, photo):
    damage(repo, photo.sha256)
    with pytest.raises(DamageError):
        rendition(repo, photo.sha256, "preview")


def test_a_crashed_decoder_costs_one_request(repo, photo, monkeypatch):
    def crash(*_, timeout):
        raise WorkerCrashed("it ended")

    with monkeypatch.context() as patch, pytest.raises(NoPictureError, match="decoder failed"):
        patch.setattr(workers._pool(), "call", crash)
        rendition(repo, photo.sha256, "preview")
    assert rendition(repo, photo.sha256, "preview").is_file()
