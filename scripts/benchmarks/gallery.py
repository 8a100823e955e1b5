"""The first page of the timeline, over HTTP from `siafs serve`."""

import contextlib
import functools
import re
import subprocess
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from benchmarks.goals import Folders, Goal
from benchmarks.growth import archive_of
from benchmarks.measuring import Cost, summed_up, timed


def browsing(folders: Folders) -> Iterator[Goal]:
    for name, path in (("first timeline page", "/"), ("first page of the API", "/api/v1/photos")):
        small, large = (functools.partial(_fetch, folders, size, path) for size in (1000, 100_000))
        yield Goal(f"{name}, at 100,000", large, "1,000", small, "≤ 1.5")


def _fetch(folders: Folders, size: int, path: str) -> Cost:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served(archive_of(folders, size)) as url:
        return summed_up([timed(lambda: opener.open(url + path).read()) for _ in range(15)])


@contextlib.contextmanager
def served(archive: Path) -> Iterator[str]:
    with subprocess.Popen(
        ["siafs", "-a", archive, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(
                found[0] for line in server.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+", line))
            )
        finally:
            server.terminate()
