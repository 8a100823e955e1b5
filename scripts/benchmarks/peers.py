"""Import, fsck and the mount against cp, ExifTool, restic, git-annex, bagit and bindfs."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

from benchmarks.collection import Collection
from benchmarks.goals import Contender, Folders, Goal, memory_goal, once
from benchmarks.inputs import huge_jpegs, large_jpegs, small_jpegs
from benchmarks.measuring import Cost, read_all, run


class Collections(NamedTuple):
    large: Collection
    small: Collection
    huge: Collection
    one_huge: Collection

    @classmethod
    def within(cls, folders: Folders) -> Self:
        generators = (large_jpegs, small_jpegs, huge_jpegs, partial(huge_jpegs, count=1))
        return cls(*(Collection(folders, *each) for each in zip(cls._fields, generators, strict=True)))


def importing(collections: Collections) -> Iterator[Goal]:
    large, small = collections.large, collections.small
    yield from _against(
        "import, large",
        large.siafs_import,
        ("a bare threaded copy", large.bare_copy, "≤ 1.15"),
        ("cp -r + sync", large.copy, ""),
        ("ExifTool", large.exiftool, "> 1"),
        ("restic", large.restic_backup, "> 1"),
        ("git-annex", large.git_annex, "> 1"),
    )
    yield Goal("import again, large", large.siafs_import_again, "the first import", large.siafs_import)
    yield Goal("copy into inbox/ and sync, large", large.siafs_inbox, "import", large.siafs_import, "≤ 1.5")
    yield from _against(
        "import, small",
        small.siafs_import,
        ("restic", small.restic_backup, "≤ 2"),
        ("cp -r + sync", small.copy, ""),
        ("ExifTool", small.exiftool, ""),
        ("git-annex", small.git_annex, "≥ 7"),
    )
    yield Goal(
        "import without XML, small", small.siafs_import_without_xml, "restic", small.restic_backup, "≤ 1.3"
    )
    yield Goal("catalog, per photo", small.catalog_per_photo, target="≤ 1,500", measure="bytes", rounds=once)
    yield Goal(
        "import again, small", small.siafs_import_again, "the first import", small.siafs_import, "≤ 0.25"
    )
    yield Goal(
        "rebuild, small, in processor time",
        small.siafs_rebuild,
        "import",
        small.siafs_import,
        "≤ 1",
        "processor_seconds",
    )
    unpacked = partial(large.siafs_import_takeout, None)
    for name, packing in (("ZIP", "zip"), ("TGZ", "gztar")):
        work, packed = f"import of a Takeout {name}, large", partial(large.siafs_import_takeout, packing)
        yield Goal(work, packed, "the same unpacked", unpacked, "≤ 1.5")
        yield memory_goal(work, packed, 300)
    for each in (large, small):
        yield memory_goal(f"import, {each.name}", each.siafs_import, 300)


def checking(collections: Collections) -> Iterator[Goal]:
    for each, bagit, restic in ((collections.large, "> 1", "≥ 3"), (collections.small, "≤ 2", "≤ 1")):
        yield from _against(
            f"fsck --cached, {each.name}",
            each.fsck_cached,
            ("bagit", each.bagit_validate, bagit),
            ("restic", each.restic_check, restic),
        )
        yield Goal(f"fsck from a cold disk, {each.name}", each.fsck_cold, "reading the files", each.read_cold)
        yield memory_goal(f"fsck --cached, {each.name}", each.fsck_cached, 300)


def mounting(collections: Collections) -> Iterator[Goal]:
    large, small, huge, one_huge = collections
    for each, title, job, bindfs, restic in (
        (large, "first read through the mount", read_all, "≤ 2.5", "≥ 2"),
        (small, "ls -lR by-date", partial(run, "ls", "-lR"), "≤ 3", "> 1"),
    ):
        yield from _against(
            f"{title}, {each.name}",
            partial(each.through_siafs, job),
            ("bindfs", partial(each.through_bindfs, job), bindfs),
            ("restic", partial(each.through_restic, job), restic),
        )
    yield Goal(
        "read for the first 256 kB of a 30 MB file",
        one_huge.heads_through_siafs,
        target="≤ 2,500,000",
        measure="bytes",
    )
    yield Goal(
        "the first 256 kB of 200 files from a cold disk",
        huge.heads_through_siafs,
        "bindfs",
        huge.heads_through_bindfs,
        "≤ 2",
    )


def starting(collections: Collections) -> Iterator[Goal]:
    peer = "import sqlalchemy"

    def load_library() -> Cost:
        return Cost(run(sys.executable, "-c", peer).seconds)

    for work, ours, target in (
        ("siafs --help", lambda: Cost(run("siafs", "--help").seconds), "≤ 0.5"),
        ("siafs find seq:5", collections.small.siafs_find, "≤ 1.25"),
    ):
        yield Goal(work, ours, peer, load_library, target, rounds=lambda asked: 5 * asked)


def _against(work: str, ours: Contender, *peers: tuple[str, Contender, str]) -> Iterator[Goal]:
    return (Goal(work, ours, *peer) for peer in peers)
