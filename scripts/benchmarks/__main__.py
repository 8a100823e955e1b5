"""Measures the chosen rows, and prints one table."""

import argparse
import compileall
import sys
import tempfile
from pathlib import Path

import psutil

from benchmarks import analysis, encryption, gallery, growth, pages, parity, peers, recognition
from benchmarks.goals import Folders, Goal, Row, matching, measured
from benchmarks.measuring import remove
from benchmarks.results import chart, listing, table

CHARTED = ("import", "fsck", "mount", "analysis")
NOT_PEERS = ("import", "the first import", "the same unpacked")


def all_parts(folders: Folders, million: bool) -> dict[str, list[Goal]]:
    collections = peers.Collections.within(folders)
    sizes = (10_000, 100_000, 1_000_000) if million else (10_000, 100_000)
    parts = {
        "start": peers.starting(collections),
        "import": peers.importing(collections),
        "fsck": peers.checking(collections),
        "mount": peers.mounting(collections),
        "analysis": analysis.analysing(folders),
        "ocr": recognition.recognising(folders),
        "parity": parity.covering(collections),
        "encryption": encryption.encrypting(collections),
        "gallery": gallery.browsing(folders),
        "pages": pages.paging(folders),
        "growth": growth.growing(folders, sizes),
        "purge": growth.purging(folders, sizes[1]),
        "crowd": growth.crowding(folders),
        "video": growth.filming(folders),
    }
    return {name: list(goals) for name, goals in parts.items()}


def chosen(parts: dict[str, list[Goal]], options: argparse.Namespace) -> dict[str, list[Goal]]:
    if unknown := set(options.parts) - set(parts):
        sys.exit(f"no such part: {', '.join(unknown)}; there are {', '.join(parts)}")
    parts = {name: parts[name] for name in options.parts or parts}
    for field, wanted in (("work", options.rows), ("peer", options.peers)):
        names = {getattr(goal, field) for goals in parts.values() for goal in goals}
        kept: set[str] = set() if wanted else names
        for each in wanted or ():
            kept |= matching(names, each) or sys.exit(f"nothing chosen matches {each!r}; try --list")
        parts = {name: [g for g in goals if getattr(g, field) in kept] for name, goals in parts.items()}
    return {name: goals for name, goals in parts.items() if goals}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "scripts/bench", description="Measures siafs against its peers. All of it needs 40 GB."
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    several = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    parser.add_argument("--rows", **several, help="only these; a piece of a name means all that have it")
    parser.add_argument("--peers", **several, help="only against these")
    parser.add_argument("--list", action="store_true", help="list parts, rows and peers; measure nothing")
    parser.add_argument(
        "--rounds", type=int, default=3, help="runs of each program, of which the median counts"
    )
    parser.add_argument("--million", action="store_true", help="grow to a million photos; needs 20 GB more")
    parser.add_argument("--work", type=Path, help="keep the inputs in this folder, and use them again")
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the comparisons with peers")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    return options


def measure(parts: dict[str, list[Goal]], rounds: int) -> dict[str, list[Row]]:
    for package in ("siafs", "store", "views"):  # As installing does.
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    results: dict[str, list[Row]] = {}
    before = psutil.cpu_times()
    try:
        for name, goals in parts.items():
            print(name, file=sys.stderr, flush=True)
            results[name] = list(measured(goals, rounds))
    finally:
        print(table([row for rows in results.values() for row in rows]))
        spent = [now - then for now, then in zip(psutil.cpu_times(), before, strict=True)]
        stolen = (psutil.cpu_times().steal - before.steal) / (sum(spent) or 1)
        print(f"\nOther virtual machines took {stolen:.0%} of the processor time.")
    return results


def main() -> None:
    options = parse_options()
    if options.work:
        options.work.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix="siafs-bench-", dir=options.work)).absolute()
    try:
        folders = Folders(options.work.absolute() if options.work else scratch / "inputs", scratch)
        parts = chosen(all_parts(folders, options.million), options)
        if options.list:
            print(listing(parts))
            return
        results = measure(parts, options.rounds)
    finally:
        remove(scratch)
    if options.chart:
        rows = [row for name in CHARTED for row in results.get(name, ()) if row.goal.peer not in NOT_PEERS]
        options.chart.write_text(chart(rows), "utf-8")


main()
