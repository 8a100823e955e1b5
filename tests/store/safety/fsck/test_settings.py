"""The journal has a copy of siafs.toml, so losing the file must not lock the owner out."""

import re

import pytest

from tests.support.archives import siafs, siafs_json

pytestmark = pytest.mark.usefixtures("no_waiting")

DAMAGE = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "zeroed": lambda path: path.write_bytes(bytes(200)),
    "id changed": lambda path: path.write_text(re.sub('"[0-9a-f]{32}"', f'"{"0" * 32}"', path.read_text())),
}


@pytest.mark.parametrize("case", DAMAGE)
def test_damaged_settings_come_back_with_their_mirrors(site, case):
    path = site.root / "siafs.toml"
    whole = path.read_bytes()
    DAMAGE[case](path)
    for options, status in (((), 12), (("--repair",), 1)):
        (report,) = siafs_json(site.root, "fsck", *options, status=status)
        assert [each["code"] for each in report["findings"]] == ["settings-damaged"]
    assert (path.read_bytes(), len(site.quarantined())) == (whole, case != "deleted")
    siafs(site.root, "fsck")


def test_a_mistyped_line_is_left_for_the_owner_to_correct(site):
    path = site.root / "siafs.toml"
    path.write_text(mistyped := path.read_text() + "min_copies 2\n")
    assert "line" in siafs(site.root, "fsck", "--repair", status=8).stderr
    assert path.read_text() == mistyped


def test_other_commands_tell_lost_settings_from_a_mirror(site):
    (site.root / "siafs.toml").unlink()
    assert "siafs fsck --repair" in siafs(site.root, "find", status=1).stderr
    assert "siafs restore" in siafs(site.folder / "one", "fsck", "--repair", status=8).stderr
    assert not (site.folder / "one/siafs.toml").exists()


def test_an_unfinished_restore_does_not_get_the_saved_settings_unchecked(site):
    site.segment(-2, "one").unlink()
    target = site.folder / "restored"
    siafs(site.root, "restore", site.folder / "one", target, status=1)
    assert "siafs restore" in siafs(target, "fsck", "--repair", status=8).stderr
    assert not (target / "siafs.toml").exists()
