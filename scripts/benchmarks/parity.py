"""`siafs parity on` against the PAR2 program alone, and the room that it takes."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.collection import Collection
from benchmarks.goals import Goal
from benchmarks.measuring import Cost, remove, shell, siafs, warm
from benchmarks.peers import Collections
from store.safety.parity.program import require_par2

# It needs at least one block for each file; 2,000 is its default.
_ALONE = '"$1" create -qq -r5 -b"$2" -B"$PWD" "$3/all.par2" objects/*/* journal/*/*'


def covering(collections: Collections) -> Iterator[Goal]:
    for each, blocks in ((collections.large, 2000), (collections.small, 12_000)):
        ours = partial(_ours, each)
        yield Goal(f"parity, {each.name}", ours, "par2", partial(_alone, each, blocks), "≤ 1.3")
        yield Goal(f"parity at 5%, per 1,000 bytes, {each.name}", ours, target="≤ 65", measure="bytes")


def _ours(collection: Collection) -> Cost:
    archive = Path(shutil.copytree(collection.archive, remove(collection.folder / "copy")))
    warm(archive)
    cost = siafs(archive, "parity", "on")
    share = _bytes_in(archive / "parity") / (_bytes_in(archive / "objects") + _bytes_in(archive / "journal"))
    remove(archive)
    return Cost(cost.seconds, cost.megabytes, cost.processor_seconds, 1000 * share)


def _alone(collection: Collection, blocks: int) -> Cost:
    (output := remove(collection.folder / "par2")).mkdir()
    warm(collection.archive)
    return shell(_ALONE, require_par2(), blocks, output, cwd=collection.archive)


def _bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
