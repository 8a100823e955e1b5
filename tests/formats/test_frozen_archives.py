"""Each numbered folder holds an archive of that format, and what it showed when the format was released.

Never change those of a released format: they stand for the archives that people have. make_archive.py makes
the one that is not released yet.
"""

import hashlib
import json
import shutil
import stat
from pathlib import Path

import pytest

from store.core.catalog.reads.objects import totals
from store.core.config.settings import change_settings
from store.core.journal.records import RECORD_TYPES
from store.core.layout import FORMAT_VERSION
from store.core.repository import Repository
from tests.support.archives import siafs, siafs_json
from tests.support.trees import Disk

HERE = Path(__file__).parent
_GENERATED = ("/.metadata/", "/document.json", "/README.txt", ".jpg.txt")  # Their wording may improve.


def describe_tree(disk):
    tree = {}
    for path, data in disk.contents("").items():
        if data is None or any(part in f"/{path}" for part in _GENERATED):
            tree[path] = None
        else:
            attributes = disk.stat(path)
            tree[path] = {
                "sha256": hashlib.sha256(data).hexdigest(),
                "mode": stat.filemode(attributes.mode),
                "mtime_ns": attributes.mtime_ns,
                "xattrs": {name: disk.getxattr(path, name).decode() for name in disk.listxattr(path)},
            }
    return tree


def describe_archive(root):
    siafs(root, "sync")
    with Repository(root) as repo, repo.reading() as session:
        disk = Disk(repo, read_only=True)
        try:
            tree, versions = describe_tree(disk), totals(session).versions
        finally:
            disk.stop()
    return {
        "tree": tree,
        "versions": [siafs_json(root, "show", seq)[0] for seq in range(1, versions + 1)],
        "documents": json.loads(siafs(root, "document", "export", "--format", "json").stdout),
    }


def as_far_as(expected, found):
    """`found` without the fields that later releases have added."""
    if isinstance(expected, dict) and isinstance(found, dict):
        return {key: as_far_as(expected[key], found[key]) for key in expected if key in found}
    if isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        return list(map(as_far_as, expected, found))
    return found


@pytest.mark.postgres
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_format_opens_whole(tmp_path, catalog_url, version):
    root = shutil.copytree(HERE / str(version) / "archive", tmp_path / "archive")
    if catalog_url:
        change_settings(root / "siafs.toml", catalog=catalog_url)
    expected, found = json.loads((HERE / str(version) / "expected.json").read_bytes()), describe_archive(root)
    added = found["tree"].keys() - expected["tree"].keys()
    assert {path.partition("/")[0] for path in added} <= ({"trash", "by-folder"} if version == 1 else set())
    assert as_far_as(expected, found) == expected
    siafs(root, "fsck", "--deep")


def test_every_kind_of_record_is_in_a_frozen_archive():
    segments = HERE.glob("*/archive/journal/*/*.jsonl")
    lines = [json.loads(line) for segment in segments for line in segment.read_bytes().splitlines()[1:-1]]
    assert {line["type"] for line in lines} == set(RECORD_TYPES)
