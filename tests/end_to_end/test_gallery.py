"""The gallery in headless Chromium, against `siafs serve`. A console error fails any test."""

import json
import re
import subprocess
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from store.core.creation import create_archive
from tests.support.archives import dated_paths, import_into, jpeg_bytes, siafs, write_file, write_jpeg
from tests.support.gallery import file_named, fill_archive
from tests.support.mounts import SIAFS
from tests.support.programs import require
from tests.support.servers import Client, basic
from tests.support.videos import write_video

PASSWORD = "open sesame"
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    for (const type of ["dragover", "drop"]) {
        document.body.dispatchEvent(new DragEvent(type, {dataTransfer, bubbles: true, cancelable: true}));
    }
}"""

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gallery")
    with create_archive(folder / "archive") as repo:
        fill_archive(repo, folder)
        for number in range(110):
            write_jpeg(folder / "card" / f"older{number}.jpg", captured=f"2009:03:0{1 + number % 3} 10:00:00")
        write_file(folder / "card" / "undecodable.nef", b"no picture", modified="2016-01-01T12:00:00")
        import_into(repo, folder / "card")
        command = [
            *SIAFS,
            "-a",
            repo.root,
            "serve",
            "--port",
            "0",
            "--public",
            "--password",
            PASSWORD,
            "--json",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            try:
                yield SimpleNamespace(repo=repo, url=json.loads(process.stdout.readline())["url"])
            finally:
                process.terminate()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=require("chromium"), args=OFFLINE)


@pytest.fixture
def open_page(browser, server):
    contexts, errors = [], []

    def opened(address, *, owner=True, **options):
        credentials = {"username": "anyone", "password": PASSWORD} if owner else None
        contexts.append(browser.new_context(base_url=server.url, http_credentials=credentials, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.on(
            "request",
            lambda request: request.url.startswith((server.url, "data:")) or errors.append(request.url),
        )
        page.goto(f"/login?next={address}" if owner else address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert errors == []


def expect_loaded(image):
    expect(image).to_have_js_property("complete", True)
    assert image.evaluate("image => image.naturalWidth") > 0


def search(page, query):
    page.keyboard.press("/")
    page.keyboard.type(query)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_the_timeline_loads_as_it_is_scrolled_and_returns_to_the_photo(open_page):
    page = open_page("/")
    tiles = page.locator("[data-tile]")
    expect(tiles).to_have_count(100)
    expect_loaded(page.get_by_label("undecodable.nef").locator("img"))
    expect(tiles.last.locator("img")).to_have_js_property("complete", False)

    page.keyboard.press("End")
    expect(page.get_by_label("p3.jpg")).to_be_attached()
    expect(page.get_by_role("heading", name="March 2009")).to_have_count(1)
    expect(page.locator("time[datetime='2009-03-01']")).to_have_count(1)
    page.get_by_label("p3.jpg").click()
    expect(page.locator("h1")).to_have_text("p3.jpg")
    page.go_back()
    expect(page.get_by_label("p3.jpg")).to_be_in_viewport()


def test_searching_and_stepping_through_photos_by_keyboard(open_page):
    page = open_page("/cameras")
    search(page, "harbour date:20x4")
    expect(page.get_by_role("alert")).to_contain_text("Column 9")
    search(page, "category:Italy -kind:video")
    expect(page.locator("h1")).to_have_text("3 photos")

    page.get_by_label("open.jpg").focus()
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    page.wait_for_url("**/photos/*")
    expect(page.locator("h1")).to_have_text("Harbour")
    expect_loaded(page.locator(".stage img"))
    with page.expect_navigation():
        page.keyboard.press("ArrowRight")
    expect(page.locator("h1")).to_have_text("edited.jpg")
    page.keyboard.press("Escape")
    expect(page.locator("h1")).to_have_text("3 photos")


def test_editing_and_reverting(open_page, server):
    page = open_page(f"/photos/{file_named(server.repo, 'older7.jpg').photo_id}")
    page.keyboard.press("e")
    page.get_by_label("Title").fill("<b>Spring</b>")
    page.get_by_label("Description").fill("First\nSecond")
    page.get_by_label("Add a category").fill("Seasons/Spring")
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    expect(page.locator("h1")).to_have_text("<b>Spring</b>")
    assert len(dated_paths(server.repo, "category:Seasons/Spring description:second")) == 1

    page.get_by_role("button", name="Edit").click()
    page.get_by_role("checkbox", name="Seasons/Spring").uncheck()
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    assert dated_paths(server.repo, "category:Seasons") == []

    page.goto(f"/photos/{file_named(server.repo, 'edited.jpg').photo_id}")
    page.get_by_role("button", name="Revert to version 1").click()
    expect(page.get_by_role("listitem").filter(has_text="Version 3")).to_contain_text("Current")


def test_uploading_by_drop_and_by_choosing(open_page, server, tmp_path):
    page = open_page("/upload")
    page.get_by_label("Category for these files").fill("Dropped")
    dropped = {"new.jpg": "2011:01:01 10:00:00", "future.jpg": "2099:01:01 10:00:00"}
    page.evaluate(DROP, [[name, list(jpeg_bytes(name, captured))] for name, captured in dropped.items()])
    expect(page.get_by_role("status")).to_have_text("1 held, 1 added")
    expect(page.get_by_role("listitem").filter(has_text="future.jpg")).to_contain_text("in the future")

    again = write_file(tmp_path / "again.jpg", jpeg_bytes("new.jpg", dropped["new.jpg"]))
    page.locator("[type=file]").set_input_files(again)
    expect(page.get_by_role("status")).to_contain_text("1 already archived")
    assert dated_paths(server.repo, "category:Dropped") == ["2011/2011_01_01/new.jpg"]
    page.get_by_role("link", name="Health").click()
    expect(page.locator("main")).to_contain_text("future.jpg")


def test_a_visitor_pages_through_a_document_with_zoom(open_page):
    page = open_page("/documents", owner=False)
    expect(page.get_by_role("link", name=re.compile("Upload|Health"))).to_have_count(0)
    page.get_by_role("link", name="LOG-1").click()
    with page.expect_navigation():
        page.get_by_role("link", name="Read").click()
    scan = page.get_by_alt_text("Page 1")
    expect_loaded(scan)
    expect(page.locator("aside")).to_contain_text("Local speed")

    fitted = scan.bounding_box()
    page.get_by_role("button", name="Zoom in").click()
    zoomed = scan.bounding_box()
    assert zoomed["width"] == pytest.approx(1.5 * fitted["width"])
    expect(page.locator("[data-canvas] canvas")).to_be_attached()  # The tiles.
    page.mouse.move(400, 300)
    page.mouse.down()
    page.mouse.move(450, 300)
    page.mouse.up()
    assert scan.bounding_box()["x"] == pytest.approx(zoomed["x"] + 50)

    for key in ("0", "ArrowRight"):
        page.keyboard.press(key)
    expect_loaded(page.get_by_alt_text("Page 2"))
    page.get_by_role("spinbutton").fill("1")
    page.get_by_role("button", name="Go").click()
    expect(scan).to_be_visible()


@pytest.fixture(scope="module")
def old_video(server, tmp_path_factory):
    path = write_video(tmp_path_factory.mktemp("card") / "old.avi", "-c:v mjpeg -c:a pcm_s16le", seconds=3)
    import_into(server.repo, path)
    siafs(server.repo, "publish", "--query", "name:old.avi")
    return f"/photos/{file_named(server.repo, path.name).photo_id}"


def test_a_visitor_plays_a_video_that_browsers_do_not_know(open_page, old_video):
    video = open_page(old_video, owner=False).locator("video")
    expect(video).to_have_js_property("videoWidth", 240)
    video.evaluate("video => { video.muted = true; video.currentTime = 2.5; return video.play(); }")
    expect(video).to_have_js_property("ended", True)
    assert video.evaluate("video => video.webkitAudioDecodedByteCount") > 0


def test_every_page_fits_a_phone_in_the_dark(open_page, server, old_video):
    page = open_page("/categories", viewport={"width": 340, "height": 700}, color_scheme="dark")
    photos = [f"/photos/{file_named(server.repo, 'placed.jpg').photo_id}", old_video]
    others = ["/?from=2015", "/categories/1", "/documents/1", "/documents/1/pages/1", "/health", "/upload"]
    for address in (*photos, *others):
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, address
    expect(page.locator("body")).to_have_css("background-color", "rgb(20, 21, 22)")


def test_another_site_cannot_write_with_the_owners_login(server):
    headers = {"Authorization": basic(PASSWORD), "Content_Type": "application/json"}
    client, body = Client(server.url), b'{"description": "changed"}'
    assert client("PATCH", "/api/v1/photos/1", body, Origin="https://example.org", **headers).status == 403
    assert client("PATCH", "/api/v1/photos/1", body, Origin=server.url.rstrip("/"), **headers).status == 200
