"""The built-in analysis modules against a loop that starts `file`, `exiftool` and `tiffinfo -D` per file."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.goals import Folders, Goal, once
from benchmarks.measuring import Cost, made_once, timed, warm
from store.analysis.database import open_results
from store.analysis.listing import AddReport, add_files, walk
from store.analysis.run import run_analysis

_KINDS = (("RGB", "raw"), ("L", "raw"), ("L", "tiff_lzw"), ("RGB", "tiff_adobe_deflate"), ("1", "group4"))


def analysing(folders: Folders) -> Iterator[Goal]:
    database = folders.scratch / "analysis.db"

    def tiffs(count: int = 200, size: tuple[int, int] = (800, 600)) -> Path:
        folder = made_once(folders.inputs / f"tiffs-{count}", lambda new: make_tiffs(new, count, size))
        warm(folder)
        return folder

    def built_in() -> Cost:
        folder = tiffs()
        return timed(lambda: run_built_in(folder, database))

    def tool_loop() -> Cost:
        folder = tiffs()
        return timed(lambda: run_tool_loop(folder, folders.scratch / "loop.log"))

    def rates(name: str, folder: Path) -> Cost:
        found = measure_rates(folder, database)
        print(f"  rates on {name} TIFFs: {found}", file=sys.stderr)
        return Cost(0, bytes=found["database_bytes_per_file"])

    yield Goal("analyze, 200 TIFFs", built_in, "file, exiftool, tiffinfo", tool_loop, "≥ 5")
    for name, count, size in (("tiny", 2000, (32, 32)), ("large", 20, (4000, 3000))):
        yield Goal(
            f"results of analyze, per {name} TIFF",
            lambda name=name, count=count, size=size: rates(name, tiffs(count, size)),
            measure="bytes",
            rounds=once,
        )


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


def measure_rates(folder: Path, database: Path) -> dict[str, float]:
    """The rates that docs/cluster.md calculates with, from processor time. POSIX only.

    Tiny files give the cost per file, and large ones the cost per byte.
    """
    database.unlink(missing_ok=True)
    with open_results(database, create=True) as results:
        add_files(results, walk(results, [folder], listed := AddReport()), listed)
        before, writer_before = sum(os.times()[:4]), time.thread_time()
        run_analysis(results)
        writer = time.thread_time() - writer_before
        workers = sum(os.times()[:4]) - before - writer
        size = results.count("SELECT sum(size) FROM files")
    return {
        "worker_seconds_per_file": workers / listed.added,
        "bytes_per_worker_second": size / workers,
        "results_per_writer_second": listed.added / writer,
        "database_bytes_per_file": database.stat().st_size / listed.added,
    }
