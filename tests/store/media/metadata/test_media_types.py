import pytest

from store.core.config.file_types import read_file_types
from store.media.metadata.media_types import is_no_picture, media_type, media_type_of
from tests.support.containers import DATED


@pytest.mark.parametrize("name", DATED)
def test_the_usual_extension_is_of_the_kind_that_siafs_ships(tmp_path, name):
    mime, build = DATED[name]
    if name in ("pdf", "xmp"):
        assert media_type_of(build()) is None
    else:
        extension, kind = media_type(mime)
        assert read_file_types(tmp_path / "absent").kind(f"a.{extension}") == kind
        assert media_type_of(build()) in ((extension, kind), ("tif", "img"))


def test_a_picture_is_none_only_where_its_format_has_a_signature():
    assert is_no_picture(".JPG", None) and is_no_picture(".mp4", "text/html")
    assert not is_no_picture(".jpg", "image/png")
    assert not is_no_picture(".tga", None) and not is_no_picture(".raw", None)
