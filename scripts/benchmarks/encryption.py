"""The first sync to an encrypted mirror, against a plain one and restic."""

from collections.abc import Iterator
from functools import partial

from benchmarks.collection import Collection
from benchmarks.goals import Goal
from benchmarks.measuring import Cost, remove, siafs, warm
from benchmarks.peers import Collections


def encrypting(collections: Collections) -> Iterator[Goal]:
    for each, plain, restic in ((collections.large, "≤ 1.5", "> 1"), (collections.small, "", "")):
        work = f"first encrypted sync, {each.name}"
        ours = partial(_first_sync, each, "--encrypt", "--key-file", str(each.folder / "key.txt"))
        yield Goal(work, ours, "a plain mirror", partial(_first_sync, each), plain)
        yield Goal(work, ours, "restic", each.restic_backup, restic)


def _first_sync(collection: Collection, *options: str) -> Cost:
    mirror = remove(collection.folder / "mirror")
    warm(collection.archive)
    cost = siafs(collection.archive, "mirror", "add", "bench", mirror, *options)
    siafs(collection.archive, "mirror", "remove", "bench")
    remove(mirror)
    return cost
