"""Files of several pages in the gallery, and the IIIF Image API."""

import io
import os
import re

import numpy
import pytest
from PIL import Image, ImageChops, ImageOps

from store.base.errors import DamageError
from store.derived import page_work
from store.derived.renditions import rendition
from tests.support.archives import import_into, siafs, write_jpeg
from tests.support.gallery import file_named, unzipped
from tests.support.logbooks import import_tree, write_logbook
from tests.support.long_files import page_shown, write_long_file


@pytest.fixture
def published(repo, tmp_path):
    """Page 2 of a.tif was taken out."""
    log = write_logbook(tmp_path / "log", pages=())
    write_long_file(log / "a.tif", 3)
    write_long_file(log / "c.pdf", 2, size=(90, 50))
    import_tree(repo, log)
    siafs(repo, "document", "remove", "LOG-1", "--page", 2)
    siafs(repo, "publish", "--query", "document:LOG-1")


def on_stage(client, address):
    picture = re.search(r'data-canvas>\s*<img src="([^"]+)"', client.get(address).text)[1]
    return page_shown(client.get(picture.replace("&amp;", "&")).data)


def picture_at(client, address):
    response = client.get(address)
    assert response.status_code == 200, response.text
    return Image.open(io.BytesIO(response.data))


def test_a_visitor_gets_every_page_in_the_reader_the_manifest_and_the_zip(published, visitor):
    assert [on_stage(visitor, f"/documents/1/pages/{number}") for number in range(1, 5)] == [1, 3, 1, 2]
    canvases = visitor.get("/api/v1/documents/1/manifest.json").json["items"]
    assert [(each["width"], each["height"]) for each in canvases] == [(60, 80)] * 2 + [(90, 50)] * 2
    bodies = [each["items"][0]["items"][0]["body"] for each in canvases]
    assert [page_shown(visitor.get(each["id"]).data) for each in bodies] == [1, 3, 1, 2]
    services = [each["service"][0]["id"] for each in bodies]
    assert [page_shown(visitor.get(f"{each}/full/max/0/default.jpg").data) for each in services] == [
        1,
        3,
        1,
        2,
    ]
    assert visitor.get(services[3], follow_redirects=True).json["id"] == services[3]
    packed = unzipped(visitor.get("/api/v1/export.zip"))
    shown = {
        name.rpartition("/")[2]: page_shown(data) for name, data in packed.items() if name.endswith(".jpg")
    }
    assert shown == {"a.jpg": 1, "a_p0003.jpg": 3, "c.jpg": 1, "c_p0002.jpg": 2}


def test_a_visitor_gets_no_tiles_beyond_what_is_published(published, repo, owner, visitor, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "photo.jpg"), write_long_file(tmp_path / "private.tif", 4))
    file, photo, private = (file_named(repo, name) for name in ("a.tif", "photo.jpg", "private.tif"))
    siafs(repo, "publish", photo.seq)
    for address in (
        f"/api/v1/versions/{file.seq}/renditions/screen?page=2",
        *(
            f"/api/v1/iiif/{each}/info.json"
            for each in (f"{file.seq}-2", f"{photo.seq}-1", f"{private.seq}-1")
        ),
        f"/api/v1/iiif/{photo.seq}-1/full/max/0/default.jpg",
    ):
        assert (owner.get(address).status_code, visitor.get(address).status_code) == (200, 404), address
    assert on_stage(visitor, f"/photos/{file.photo_id}?page=2") == 3


def test_a_first_page_that_was_taken_out_is_not_the_files_picture(published, repo, owner, visitor):
    siafs(repo, "document", "remove", "LOG-1", "--page", 1)
    file = file_named(repo, "a.tif")
    for address in (f"/api/v1/versions/{file.seq}/renditions/zoom", f"/api/v1/iiif/{file.seq}-1/info.json"):
        assert (owner.get(address).status_code, visitor.get(address).status_code) == (200, 404), address
    pictures = re.findall(rf'src="(/api/v1/versions/{file.seq}/[^"]+)"', visitor.get("/").text)
    assert {page_shown(visitor.get(each.replace("&amp;", "&")).data) for each in pictures} == {3}


def test_a_file_in_no_document_is_read_page_by_page(repo, visitor, tmp_path):
    import_into(repo, write_long_file(tmp_path / "letter.pdf", 3))
    siafs(repo, "publish", 1)
    address, seen = "/photos/1", []
    while address:
        seen.append(on_stage(visitor, address))
        link = re.search(r'rel="next" href="([^"]+)"', visitor.get(address).text)
        address = link and link[1].replace("&amp;", "&")
    assert seen == [1, 2, 3]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_any_region_is_that_of_the_upright_picture(repo, owner, tmp_path, orientation):
    red, green = (Image.linear_gradient("L").rotate(turn).resize((1101, 531)) for turn in (0, 90))
    exif = Image.Exif()
    exif[0x112] = orientation
    Image.merge("RGB", (red, green, red)).save(tmp_path / "map.png", exif=exif, compress_level=0)
    upright = ImageOps.exif_transpose(Image.open(tmp_path / "map.png"))
    import_into(repo, tmp_path / "map.png")
    information = owner.get("/api/v1/iiif/1-1/info.json").json
    assert (information["width"], information["height"]) == upright.size
    assert information["tiles"][0]["scaleFactors"] == [1, 2, 4]
    for asked, expected in {
        "full/max/0/default.png": upright,
        "0,0,512,512/512,512/0/default.jpg": upright.crop((0, 0, 512, 512)),
        "401,301,120,220/60,/!90/color.png": upright.crop((401, 301, 521, 521))
        .reduce(2)
        .transpose(Image.TRANSVERSE),
        "full/100,100/0/gray.jpg": upright.resize((100, 100)).convert("L"),
    }.items():
        image = picture_at(owner, f"/api/v1/iiif/1-1/{asked}")
        assert (image.size, image.mode) == (expected.size, expected.mode)
        assert numpy.asarray(ImageChops.difference(image, expected)).max() < 10, asked


def test_tiles_come_without_the_object_and_mistakes_are_explained(published, repo, visitor):
    file = file_named(repo, "a.tif")
    service = f"/api/v1/iiif/{file.seq}-3"
    visitor.get(f"{service}/info.json")
    repo.objects.path(file.sha256).unlink()
    assert page_shown(picture_at(visitor, f"{service}/square/^120,/0/default.webp")) == 3
    response = visitor.get(f"{service}/full/^9000,/0/default.jpg")
    assert (response.status_code, "4096" in response.text) == (400, True)


@pytest.mark.parametrize("name", ["long.tif", "long.pdf"])
def test_a_page_costs_its_own_blocks_and_is_never_drawn_from_damaged_ones(repo, tmp_path, monkeypatch, name):
    first, *further = (Image.effect_noise((900, 900), 80) for _ in range(3))
    first.save(
        tmp_path / name, save_all=True, append_images=further, **{"quality": 99} if "pdf" in name else {}
    )
    import_into(repo, tmp_path / name)
    sha256 = file_named(repo, name).sha256
    path = repo.objects.path(sha256)
    path.chmod(0o644)
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(os.urandom(16))
    with monkeypatch.context() as patch:
        patch.delattr(page_work, "sound_path")
        rendition(repo, sha256, "thumbnail", 3)
    with pytest.raises(DamageError, match="fsck"):
        rendition(repo, sha256, "thumbnail", 2)
