"""The first page of the timeline, over HTTP from `siafs serve`."""

import contextlib
import functools
import re
import subprocess
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from benchmarks.growth import archive_of
from benchmarks.measuring import Cost, alternate, summed_up, timed
from benchmarks.results import Row


def browsing(work: Path, rounds: int) -> Iterator[Row]:
    with _served(archive_of(work, 1000)) as small, _served(archive_of(work, 100_000)) as large:
        for name, path in (("first timeline page", "/"), ("first page of the API", "/api/v1/photos")):
            costs = alternate(rounds, {url: functools.partial(_fetch, url + path) for url in (small, large)})
            yield Row(f"{name}, at 100,000", costs[large], "1,000", costs[small], "≤ 1.5")


def _fetch(url: str) -> Cost:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return summed_up([timed(lambda: opener.open(url).read()) for _ in range(15)])


@contextlib.contextmanager
def _served(archive: Path) -> Iterator[str]:
    with subprocess.Popen(
        ["siafs", "-a", archive, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(
                found[0] for line in server.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+", line))
            )
        finally:
            server.terminate()
