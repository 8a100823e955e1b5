import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pyrage
import pytest

from siafs import Archive
from store.core.layout import object_key, segment_key
from store.mirrors.encryption.keys import Key, create_key_file
from store.mirrors.errors import LockedMirrorError, UnauthenticFileError
from store.mirrors.finder import Copy
from store.mirrors.folder import FolderBackend
from store.mirrors.marker import MARKER_KEY, write_marker
from store.mirrors.opening import open_mirror, open_store
from store.mirrors.verified_read import sound_chunks
from store.safety.fsck.checks.copy import Reading
from store.safety.fsck.health import read_health
from store.safety.fsck.options import Options
from store.safety.fsck.run import run_fsck
from store.safety.fsck.scrubber import _Pass
from store.safety.restore.archive import restore_archive
from store.safety.salvage import salvaged
from tests.support.archives import siafs, siafs_json
from tests.support.dask import dask_cluster
from tests.support.mirrors import add_photos, archived_files, spoil, whole_tree
from tests.support.systems import not_on_windows


@pytest.fixture
def key(tmp_path):
    return tmp_path / "key.txt"


def add(repo, place, key):
    siafs(repo, "mirror", "add", "vault", place, "--encrypt", "--key-file", key)
    return open_mirror(repo, "vault")


@pytest.fixture
def vault(request, repo, tmp_path, key):
    is_s3 = getattr(request, "param", None) == "s3"
    return add(repo, request.getfixturevalue("bucket") if is_s3 else tmp_path / "vault", key)


on_both_kinds = pytest.mark.parametrize("vault", ["folder", "s3"], indirect=True)


@pytest.fixture
def bytes_read(vault, monkeypatch):
    """The size of each chunk that is read from the mirror's objects."""
    sizes, read = [], FolderBackend.read

    def counting(self, key, **options):
        for chunk in read(self, key, **options):
            sizes.append(len(chunk) * key.endswith(".age"))
            yield chunk

    monkeypatch.setattr(FolderBackend, "read", counting)
    return sizes


def state(repo):
    return siafs_json(repo, "mirror", "list")[0]["state"]


@on_both_kinds
def test_a_rotten_newest_segment_of_the_right_size_is_noticed(repo, vault):
    add_photos(repo, "wedding")
    assert state(repo) == "ok"
    stored = bytearray(vault.inner.read_bytes(newest := segment_key(repo.head())))
    stored[-1] ^= 1
    vault.inner.write(newest, [bytes(stored)])
    assert state(repo) == "behind"


@on_both_kinds
def test_it_hides_all_repairs_both_ways_and_restores(repo, vault, tmp_path, key):
    first, second = add_photos(repo, "wedding", "funeral")
    sound = archived_files(repo.root)
    assert not any(b"AGE-SECRET" in data for data in sound.values())
    for entry in vault.inner.list(""):
        seen = entry.key.encode() + vault.inner.read_bytes(entry.key)
        assert not any(word.encode() in seen for word in ("wedding", first, second, repo.id, "JFIF"))
    spoil(repo.objects.path(first))
    assert b"".join(sound_chunks(repo, first)) == sound[object_key(first)]
    vault.inner.write(vault._stored_key(object_key(second)), [b"rot"])
    vault.inner.write(segment_key(1), [b"rot"])
    vault.inner.write(MARKER_KEY, [b"rot"])
    siafs(repo, "fsck", "--repair", status=1)
    siafs(repo, "fsck")
    assert archived_files(repo.root) == sound == {each: vault.read_bytes(each) for each in sound}
    siafs(repo, "mirror", "sync")
    siafs(repo, "restore", "--key-file", key, vault.location, tmp_path / "new")
    assert archived_files(tmp_path / "new") == sound
    assert whole_tree(tmp_path / "new").keys() == whole_tree(repo.root).keys()


@pytest.mark.parametrize("size", [100, 1_700_000])
@pytest.mark.parametrize("harm", ["forged", "swapped", "cut", "plain"])
def test_a_file_that_is_not_ours_is_unreadable(vault, key, harm, size):
    vault.write("one", [bytes(size)])
    vault.write("other", [b"other"])
    data = {
        "forged": lambda: pyrage.encrypt((b"0" * 64 + b"one").ljust(256) + bytes(size), [Key(key).recipient]),
        "swapped": lambda: vault.inner.read_bytes("other"),
        "cut": lambda: vault.inner.read_bytes("one")[: -((size + 256) % 65536 + 16)],
        "plain": lambda: bytes(size),
    }[harm]()
    vault.inner.write("one", [data])
    with pytest.raises(UnauthenticFileError):
        vault.read_bytes("one")


def test_a_plain_mirror_in_its_place_gets_nothing_and_is_not_restored(repo, vault, key, tmp_path):
    shutil.rmtree(vault.location)
    shutil.copytree(repo.root / "journal", Path(vault.location, "journal"))
    write_marker(open_store(vault.location), repo.id)
    before = archived_files(Path(vault.location))
    add_photos(repo, "a")
    assert (state(repo), archived_files(Path(vault.location))) == ("locked", before)
    with pytest.raises(LockedMirrorError, match="not encrypted"):
        restore_archive([vault.location], tmp_path / "new", key_file=key)


def test_a_wrong_or_absent_key_is_named(repo, vault, key, tmp_path):
    with pytest.raises(LockedMirrorError, match="--key-file"):
        restore_archive([vault.location], tmp_path / "new")
    key.unlink()
    assert state(repo) == "locked"
    assert f"the key file {key} cannot be read" in siafs(repo, "mirror", "sync", status=1).output
    create_key_file(key)
    assert state(repo) == "locked"
    with pytest.raises(LockedMirrorError, match="is not the key"):
        restore_archive([vault.location], tmp_path / "new", key_file=key)


def test_a_moved_key_is_named_by_adding_the_mirror_again(repo, vault, key):
    add(repo, vault.location, key.rename(key.with_name("moved.txt")))
    assert state(repo) == "ok"


def test_no_key_is_made_for_a_mirror_that_is_unplugged(repo, vault, tmp_path):
    Path(vault.location).rename(tmp_path / "away")
    siafs(repo, "mirror", "add", "vault", vault.location, "--key-file", tmp_path / "typo.txt", status=1)
    assert not (tmp_path / "typo.txt").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_key_file_may_be_saved_again_on_windows(repo, vault, key, encoding):
    key.write_text(key.read_text(encoding="utf-8").lower(), encoding=encoding, newline="\r\n")
    assert state(repo) == "ok"


def test_a_program_adds_one_and_confirms_the_copy_of_its_key(repo, tmp_path, key):
    (sha256,) = add_photos(repo, "a")
    with Archive(repo.root) as archive:
        archive.add_mirror("vault", tmp_path / "vault", key_file=key)
        assert "key-not-saved" in str(siafs_json(repo, "status"))
        archive.confirm_key_copy("vault")
    assert "key-not-saved" not in str(siafs_json(repo, "status"))
    assert open_store(str(tmp_path / "vault"), key=Key(key)).stat(object_key(sha256))


def test_a_lost_video_is_not_decrypted_again_for_each_piece(repo, vault, bytes_read):
    (sha256,) = add_photos(repo, "a", padding=20_000_000)
    data = repo.objects.path(sha256).read_bytes()
    assert b"".join(sound_chunks(repo, sha256)) == data
    repo.objects.path(sha256).unlink()
    bytes_read.clear()
    assert b"".join(sound_chunks(repo, sha256)) == data
    assert len(data) < sum(bytes_read) < 1.5 * len(data)


def test_a_damaged_copy_is_salvaged_in_one_reading(repo, vault, bytes_read):
    (sha256,) = add_photos(repo, "a", padding=2_000_000)
    spoil(vault.stored_path(object_key(sha256)), at=1_200_000)
    bytes_read.clear()
    start = b"".join(salvaged(Copy("vault", vault, object_key(sha256)), 2_000_000))
    assert start and repo.objects.path(sha256).read_bytes().startswith(start)
    assert sum(bytes_read) < 2_100_000


def test_status_warns_until_a_copy_of_the_key_is_confirmed(repo, vault, key):
    assert os.name == "nt" or key.stat().st_mode & 0o777 == 0o600
    assert "key-not-saved" in str(siafs_json(repo, "status"))
    siafs(repo, "mirror", "key-saved", "vault")
    assert "key-not-saved" not in str(siafs_json(repo, "status"))


def test_a_key_file_in_the_archive_or_the_mirror_is_refused(repo, tmp_path):
    for key in (repo.root / "key", tmp_path / "vault" / "key"):
        siafs(repo, "mirror", "add", "vault", tmp_path / "vault", "--encrypt", "--key-file", key, status=1)
        assert not key.exists()


@on_both_kinds
def test_a_purge_removes_the_object_and_its_copy_in_quarantine(repo, vault):
    (sha256,) = add_photos(repo, "a")
    vault.inner.write(vault._stored_key(object_key(sha256)), [b"rot"])
    siafs(repo, "fsck", "--repair", status=1)
    assert any(vault.inner.list("quarantine"))
    siafs(repo, "trash", "by-date/2014/2014_08_12/a.jpg")
    siafs(repo, "purge", "1", "--yes")
    assert [*vault.inner.list("objects"), *vault.inner.list("quarantine")] == []
    assert not any(b"a.jpg" in vault.read_bytes(each.key) for each in vault.list("journal"))


def test_a_cluster_reads_it(repo, vault, tmp_path):
    bad, _ = add_photos(repo, "a", "b")
    spoil(vault.stored_path(object_key(bad)), at=-1)
    with dask_cluster(tmp_path, workers=1) as cluster:
        report = run_fsck(repo, Options(scheduler=cluster.address))
    assert [(each.store, each.sha256) for each in report.findings] == [("vault", bad)]


def test_the_scrub_reads_it(repo, vault):
    bad, _ = add_photos(repo, "a", "b")
    spoil(vault.stored_path(object_key(bad)), at=-1)
    list(_Pass(repo, "vault", Reading()).steps())
    assert [(each.store, each.sha256) for each in read_health(repo).damage] == [("vault", bad)]


@on_both_kinds
def test_it_opens_in_place(repo, vault, key, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (sha256,) = add_photos(repo, "a")
    shown = siafs(repo, "cat", "-a", vault.location, "1", "--key-file", key)
    assert shown.stdout_bytes == repo.objects.path(sha256).read_bytes()
    assert "is encrypted" in siafs(repo, "cat", "-a", vault.location, "1", status=1).stderr
    assert "--key-file" in siafs(repo, "cat", "--help").output


def test_an_import_skips_the_key_file(repo, vault, key):
    assert "key of an encrypted" in siafs(repo, "import", "--all", key, "--json", status=None).output
    assert not any(b"AGE-SECRET" in data for data in archived_files(repo.root).values())


@not_on_windows("needs the age program")
def test_the_documented_recovery_needs_only_age_and_python(repo, vault, key, tmp_path):
    add_photos(repo, "a", "b")
    page = (Path(__file__).parents[3] / "docs" / "encryption.md").read_text(encoding="utf-8")
    script = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    subprocess.run([sys.executable, "-IS", "-c", script, key, vault.location, tmp_path / "out"], check=True)
    assert archived_files(tmp_path / "out") == archived_files(repo.root)
