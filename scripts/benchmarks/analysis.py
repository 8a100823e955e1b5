"""The built-in analysis modules against a loop that starts `file`, `exiftool` and `tiffinfo -D` per file."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

PROGRAMS = ("file", "exiftool", "tiffinfo")
_KINDS = (("RGB", "raw"), ("L", "raw"), ("L", "tiff_lzw"), ("RGB", "tiff_adobe_deflate"), ("1", "group4"))


def make_tiffs(folder: Path, count: int = 200, size: tuple[int, int] = (800, 600)) -> int:
    """Distinct scans with grain, in the five usual kinds. Returns their size in bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(7)
    for number in range(count):
        mode, compression = _KINDS[number % len(_KINDS)]
        scene = Image.fromarray(random.integers(8, 248, (24, 32, 3), dtype=np.uint8)).resize(size)
        grain = random.integers(-3, 4, (size[1], size[0], 3))
        scan = Image.fromarray(np.clip(np.asarray(scene) + grain, 0, 255).astype(np.uint8))
        scan.convert(mode, dither=Image.Dither.NONE).save(
            folder / f"scan{number:05}.tif",
            compression=compression,
            dpi=(300, 300),
            description=f"Scan {number}",
            date_time="2014:08:12 10:00:00",
        )
    return sum(path.stat().st_size for path in folder.iterdir())


def run_built_in(folder: Path, database: Path, jobs: int | None = None) -> None:
    """Lists and analyses the folder with the real command. `jobs=1` matches the loop's one file at a time."""
    database.unlink(missing_ok=True)
    for step in (["add", str(folder)], ["run", *(["--jobs", str(jobs)] if jobs else [])]):
        command = [sys.executable, "-m", "siafs", "analyze", *step, "--database", str(database)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def run_tool_loop(folder: Path, log: Path) -> None:
    with log.open("wb") as output:
        for path in sorted(folder.iterdir()):
            for command in (["file"], ["exiftool"], ["tiffinfo", "-D"]):
                subprocess.run([*command, str(path)], check=True, stdout=output, stderr=output)
