"""Runs the chosen parts, and prints one table."""

import argparse
import functools
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks import analysis, gallery, growth, peers
from benchmarks.measuring import alternate, remove, timed, warm
from benchmarks.results import Row, chart, table

CHARTED = ("import", "fsck", "mount", "analysis")
NOT_PEERS = ("import", "the first import")


def analysing(work: Path, rounds: int) -> Iterator[Row]:
    folder = remove(work / "tiffs")
    analysis.make_tiffs(folder)
    warm(folder)
    contenders = {
        "siafs": lambda: timed(lambda: analysis.run_built_in(folder, work / "analysis.db")),
        "loop": lambda: timed(lambda: analysis.run_tool_loop(folder, work / "loop.log")),
    }
    costs = alternate(rounds, contenders)
    yield Row("analyze, 200 TIFFs", costs["siafs"], "file, exiftool, tiffinfo", costs["loop"], "≥ 5")
    for name, count, size in (("tiny", 2000, (32, 32)), ("large", 20, (4000, 3000))):
        analysis.make_tiffs(remove(folder), count, size)
        print(
            f"  rates on {name} TIFFs: {analysis.measure_rates(folder, work / 'analysis.db')}",
            file=sys.stderr,
        )


def main() -> None:
    parts = {
        "start": peers.starting,
        "import": peers.importing,
        "fsck": peers.checking,
        "mount": peers.mounting,
        "analysis": analysing,
        "gallery": gallery.browsing,
        "growth": growth.growing,
        "crowd": growth.crowding,
        "video": growth.filming,
    }
    parser = argparse.ArgumentParser(
        "scripts/bench", description="Measures siafs against its peers. Needs 25 GB."
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument(
        "--rounds", type=int, default=3, help="runs of each program, of which the median counts"
    )
    parser.add_argument("--million", action="store_true", help="grow to a million photos; needs 20 GB more")
    parser.add_argument("--work", type=Path, help="keep the inputs in this folder, and use them again")
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the comparisons with peers")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    sizes = (10_000, 100_000, 1_000_000) if options.million else (10_000, 100_000)
    parts["growth"] = functools.partial(growth.growing, sizes=sizes)

    work = (options.work or Path(tempfile.mkdtemp(prefix="siafs-bench-"))).absolute()
    work.mkdir(parents=True, exist_ok=True)
    results: dict[str, list[Row]] = {}
    before = psutil.cpu_times()
    try:
        for name in options.parts or parts:
            print(name, file=sys.stderr, flush=True)
            results[name] = list(parts[name](work, options.rounds))
    finally:
        print(table([row for rows in results.values() for row in rows]))
        spent = [now - then for now, then in zip(psutil.cpu_times(), before, strict=True)]
        stolen = (psutil.cpu_times().steal - before.steal) / sum(spent)
        print(f"\nOther virtual machines took {stolen:.0%} of the processor time.")
        if not options.work:
            remove(work)
    if options.chart:
        rows = [row for name in CHARTED for row in results.get(name, ()) if row.peer not in NOT_PEERS]
        options.chart.write_text(chart(rows), "utf-8")


main()
