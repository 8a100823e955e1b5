import shutil

import pytest

from store.core.config.settings import change_settings
from store.derived.metadata_files.checking import stale_days
from store.derived.metadata_files.writing import write_stale
from tests.support.archives import siafs
from tests.support.trees import Disk

XML = "/by-date/2014/2014_08_12/.metadata/xml"


def on_disk(root):
    metadata = root / "metadata"
    return {path.relative_to(metadata): path.read_bytes() for path in metadata.rglob("*") if path.is_file()}


def only_csv(files):
    return {path: data for path, data in files.items() if path.suffix == ".csv"}


def in_mount(repo):
    disk = Disk(repo, read_only=True)
    try:
        assert disk.names(XML.removesuffix("/xml")) == ["csv", "xml"]
        assert not any(disk.exists(f"{XML}/{name}") for name in ("trashed.xml", "b.jpg", "a~b.xml", ".xml"))
        return {name: disk.read(f"{XML}/{name}") for name in disk.names(XML)}
    finally:
        disk.stop()


@pytest.mark.postgres
def test_switching_off_and_on_changes_the_disk_but_not_the_mount(filled):
    everything, shown = on_disk(filled.root), in_mount(filled)
    assert len(shown) == 12
    for setting, expected in (False, only_csv(everything)), (True, everything):
        change_settings(filled.layout.settings, metadata_xml=setting)
        assert in_mount(filled) == shown
        assert (write_stale(filled), write_stale(filled)) == (3, 0)
        assert (on_disk(filled.root), in_mount(filled)) == (expected, shown)
        assert stale_days(filled) == stale_days(filled, trust_checksums=True) == []


def test_no_check_or_recovery_wants_the_xml_back(filled, tmp_path):
    root, tables = filled.root, only_csv(on_disk(filled.root))
    change_settings(filled.layout.settings, metadata_xml=False)
    for command in ["fsck"], ["fsck", "--deep"], ["rebuild"], ["mirror", "add", "usb", tmp_path / "usb"]:
        siafs(root, *command)
        assert on_disk(root) == tables
    siafs(root, "restore", tmp_path / "usb", tmp_path / "restored")
    assert on_disk(tmp_path / "restored") == tables

    shutil.rmtree(tmp_path / "usb")
    shutil.rmtree(root / "journal")
    filled.catalog.delete_file()
    siafs(root, "rebuild", "--from", "csv")
    assert on_disk(root).keys() == tables.keys()
