"""`siafs ocr` against Tesseract alone: a process with one thread on every core, which is its fastest."""

import os
import random
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from benchmarks.goals import Folders, Goal
from benchmarks.measuring import Cost, made_once, remove, shell, siafs, warm

_WORDS = "the committee met at noon and resolved that harbour dues be paid by every vessel before sailing"
_ALONE = 'ls *.png | OMP_THREAD_LIMIT=1 xargs -P "$1" -I PAGE tesseract PAGE stdout tsv'


def recognising(folders: Folders) -> Iterator[Goal]:
    cores = os.cpu_count() or 1

    def scans() -> Path:
        folder = made_once(folders.inputs / f"print-{10 * cores}", lambda new: make_scans(new, 10 * cores))
        warm(folder)
        return folder

    def ours() -> Cost:
        archive = remove(folders.scratch / "ocr")
        siafs(archive, "init")
        siafs(archive, "import", scans(), "--document", "Town/Minutes")
        return siafs(archive, "ocr")

    yield Goal("ocr, 10 pages a core", ours, "tesseract", lambda: shell(_ALONE, cores, cwd=scans()), "≤ 1.2")


def make_scans(folder: Path, count: int) -> None:
    """A4 at 300 dpi, with about 450 words."""
    folder.mkdir(parents=True)
    dice, font = random.Random(7), ImageFont.load_default(46)
    for number in range(count):
        page = Image.new("L", (2480, 3508), 240)
        text = "\n".join(" ".join(dice.choices(_WORDS.split(), k=11)) for _ in range(41))
        ImageDraw.Draw(page).multiline_text((250, 250), text, fill=30, font=font, spacing=28)
        page.save(folder / f"page{number:04}.png", dpi=(300, 300))
