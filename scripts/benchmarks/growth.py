"""The same work on a small archive and on a large one."""

import datetime
import os
import random
import struct
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.inputs import LAST_YEAR, grow_archive, small_jpegs
from benchmarks.measuring import (
    Cost,
    alternate,
    mount_megabytes,
    remove,
    run,
    shell,
    siafs,
    siafs_mount,
    summed_up,
    timed,
    warm,
)
from benchmarks.results import Row
from store.core.repository import Repository
from store.library.search.queries import find_files

_IMPORTED = 4000
_DAY = f"{LAST_YEAR}/{LAST_YEAR}_01_05"


def archive_of(work: Path, size: int) -> Path:
    root = work / f"archive-{size}"
    return root if root.exists() else grow_archive(root, size)


def growing(work: Path, rounds: int, sizes: Sequence[int]) -> Iterator[Row]:
    archives = {size: archive_of(work, size) for size in (0, *sizes)}
    costs: dict[str, dict[int, list[Cost]]] = defaultdict(lambda: defaultdict(list))
    for _ in range(3 * rounds):
        for size in sizes:
            for name, cost in _browse(archives[size], work / "mount"):
                costs[name][size].append(cost)
    for name, command in (
        ("fsck --cached, per object", ("fsck", "--cached")),
        ("rebuild, per file", ("rebuild",)),
    ):
        start_up = siafs(archives[0], "status").seconds
        for size in sizes:
            for _ in range(rounds if size == sizes[0] else 1):
                warm(archives[size] if "fsck" in command else archives[size] / "journal")
                cost = siafs(archives[size], *command)
                print(f"  {command[0]} at {size:,}: {cost}", file=sys.stderr, flush=True)
                costs[name][size].append(Cost((cost.seconds - start_up) / size, cost.megabytes))
    for _ in range(rounds):
        pictures = small_jpegs(remove(work / "more"), _IMPORTED, 1_000_000 + random.randrange(1_000_000))
        for size in sizes:
            warm(pictures)
            cost = siafs(archives[size], "import", pictures)
            costs["import, per file"][size].append(Cost(cost.seconds / _IMPORTED, cost.megabytes))
    for name, by_size in costs.items():
        for size in sizes[1:]:
            yield Row(
                f"{name}, at {size:,}",
                summed_up(by_size[size]),
                f"{sizes[0]:,}",
                summed_up(by_size[sizes[0]]),
                "≤ 1.5",
            )
    yield from _memory(archives[sizes[-1]], work / "mount", sizes[-1], costs)


def crowding(work: Path, rounds: int) -> Iterator[Row]:
    """Linear time means the same time for each entry."""
    noon = datetime.datetime(LAST_YEAR, 1, 5, 12)
    archives = {
        size: grow_archive(remove(work / f"crowd-{size}"), size, lambda _: noon, (("All",),))
        for size in (2000, 20_000)
    }

    def per_entry(size: int, folder: str) -> Cost:
        with siafs_mount(archives[size], work / "mount"):
            return Cost(run("ls", "-l", work / "mount" / folder).seconds / size)

    for name, folder in (("day", f"by-date/{_DAY}"), ("category", "by-category/All")):
        costs = alternate(rounds, {str(size): lambda s=size, f=folder: per_entry(s, f) for size in archives})
        yield Row(f"ls -l of a {name} of 20,000, per file", costs["20000"], "2,000", costs["2000"], "≤ 1.5")


def filming(work: Path, _: int) -> Iterator[Row]:
    video, archive, size = work / "video.mp4", remove(work / "video-archive"), 8_000_000_000
    with video.open("wb") as file:
        file.write(
            struct.pack(">I4s4sI4s", 20, b"ftyp", b"isom", 0, b"isom")
            + struct.pack(">I4sQ", 1, b"mdat", size - 20)
        )
        file.truncate(size)
    run("siafs", "init", archive)
    yield Row("import of one 8 GB video", siafs(archive, "import", video), target="< 300")
    yield Row("fsck of one 8 GB video", siafs(archive, "fsck"), target="< 300")
    remove(archive)


def _browse(archive: Path, mount: Path) -> Iterator[tuple[str, Cost]]:
    """Each is the first of its kind on a fresh mount, so no cache of the mount helps."""
    with siafs_mount(archive, mount) as cost:
        yield "mounting", Cost(cost.seconds)
        yield "listing the root", timed(lambda: os.listdir(mount))
        yield "listing a year", timed(lambda: os.listdir(mount / f"by-date/{LAST_YEAR}"))
        yield "listing a day", timed(lambda: os.listdir(mount / "by-date" / _DAY))
        yield "listing the cameras", timed(lambda: os.listdir(mount / "by-camera"))
        copy = mount / "unmanaged" / _DAY / "DSC_00130.jpg"
        yield "one lookup", timed(copy.stat)
        yield "one check-in", Cost(shell('date +%N >"$1"; siafs -a "$2" sync', copy, archive).seconds)
    with Repository(archive) as repo:
        list(find_files(repo, "subject1"))  # Compiles the statement, which would hide the search itself.
        yield "a selective search", timed(lambda: list(find_files(repo, "subject77")))


def _memory(archive: Path, mount: Path, size: int, costs: dict[str, dict[int, list[Cost]]]) -> Iterator[Row]:
    with siafs_mount(archive, mount):
        walk = Cost(run("find", mount).seconds, mount_megabytes(archive))
    yield Row(f"the mount while find walks {size:,}", walk, target="< 200")
    for name in ("import, per file", "fsck --cached, per object"):
        yield Row(f"memory of {name}, at {size:,}", summed_up(costs[name][size]), target="< 300")
