"""A visitor reads a long file and a large scan in headless Chromium."""

import json
import subprocess

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.support.archives import siafs
from tests.support.long_files import page_shown, write_long_file
from tests.support.mounts import SIAFS
from tests.support.programs import require

OFFLINE = ["--disable-gpu", "--disable-sync", "--disable-background-networking", "--disable-component-update"]
IS_SHARP = """() => {
    const canvas = document.querySelector(".openseadragon-canvas canvas");
    const pixels = canvas?.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 12, 1).data ?? [];
    const reds = pixels.filter((_, at) => at % 4 === 0);
    return Math.max(...reds) - Math.min(...reds) > 150;
}"""


def test_a_visitor_turns_pages_and_zooms_in_on_what_only_tiles_show(repo, tmp_path):
    write_long_file(tmp_path / "scans" / "a.pdf", 2)
    Image.frombytes("L", (4000, 1000), b"\x00\xff" * 2_000_000).save(tmp_path / "scans" / "hairlines.png")
    siafs(repo, "import", tmp_path / "scans", "--document", "Town/Maps")
    siafs(repo, "publish", "--query", "document:Maps")
    command = [*SIAFS, "-a", repo.root, "serve", "--port", "0", "--public", "--password", "secret", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server, sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=require("chromium"), args=OFFLINE)
            page, errors = browser.new_page(base_url=json.loads(server.stdout.readline())["url"]), []
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(error))
            page.goto("/documents/1/pages/2")
            assert page_shown(page.locator("[data-canvas]").screenshot()) == 2
            with page.expect_navigation():
                page.keyboard.press("ArrowRight")
            for _ in range(6):
                page.keyboard.press("+")
            expect(page.locator(".openseadragon-canvas canvas")).to_be_attached(timeout=20_000)
            for _ in range(100):
                if is_sharp := page.evaluate(IS_SHARP):
                    break
                page.wait_for_timeout(200)
            assert is_sharp
            assert errors == []
        finally:
            server.terminate()
