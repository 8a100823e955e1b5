import shutil

import pytest

from store.core.config.settings import change_settings, read_settings
from store.core.creation import create_archive
from store.core.hooks import find_hook
from store.core.journal.records import ObjectStored, SettingsSaved
from store.core.journal.segments import encode_record, encode_segment
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.mirrors import backend
from store.mirrors.add_remove import add_mirror
from store.safety.restore.archive import UNNAMED, restore_archive
from tests.support.archives import dated_paths, siafs, siafs_json, write_file
from tests.support.mirrors import add_photos, archived_files, live_in, spoil, whole_commits, whole_tree


@pytest.fixture
def usb(repo, tmp_path):
    add_mirror(repo, "usb", str(tmp_path / "usb"))
    return tmp_path / "usb"


@pytest.fixture
def new(tmp_path):
    return tmp_path / "restored" / "archive"


def append_to(mirror, repo, record):
    """A commit that only the mirror has, as anyone who can write to it could make."""
    last = repo.journal.read(repo.head())
    segment = encode_segment(last.number + 1, repo.id, last.checksum, last.time, "0", [encode_record(record)])
    write_file(mirror / segment_key(segment.number), segment.data)


def test_the_tree_is_identical_after_the_archive_is_deleted_and_restored(repo, usb):
    live_in(repo)
    before = whole_tree(repo.root)
    for path in ("/by-category/Travel/Italy/c.jpg", "/versions/2014/2014_08_12/a.v2.jpg", "/held/future.jpg"):
        assert path in before
    assert "/unmanaged/Best/renamed.jpg" in before
    repo.close()
    shutil.rmtree(repo.root)
    siafs(repo, "restore", usb, repo.root)
    assert whole_tree(repo.root) == before
    assert archived_files(repo.root) == archived_files(usb)
    siafs(repo, "trash", "1")
    with Repository(repo.root) as restored:
        assert whole_commits(usb) == restored.head()


def test_settings_come_back_but_nothing_that_runs_a_program(repo, usb, new):
    write_file(repo.layout.hooks / "post-ingest", "#!/bin/sh\n").chmod(0o755)
    write_file(repo.layout.extensions, repo.layout.extensions.read_text() + "# my own\n")
    change_settings(
        repo.layout.settings, min_copies=2, exiftool=True, catalog="postgresql://me@127.0.0.1:1/db"
    )
    repo.save_settings()
    assert "hooks/post-ingest is disabled" in siafs(repo, "restore", usb, new).stdout
    with Repository(new) as restored:
        assert find_hook(restored, "post-ingest") is None
        settings = restored.settings
    assert (settings.min_copies, settings.exiftool, settings.catalog) == (2, False, None)
    assert settings.mirrors == {"usb": str(usb)}
    assert (new / "hooks/post-ingest.disabled").read_text() == "#!/bin/sh\n"
    assert not (new / "hooks/post-ingest.disabled").stat().st_mode & 0o111
    assert (new / "extensions.txt").read_text().endswith("# my own\n")


def test_a_trial_restore_can_be_kept_from_the_mirrors(repo, usb, new):
    siafs(repo, "restore", usb, new, "--no-mirrors")
    assert read_settings(new / "siafs.toml").mirrors == {}


def test_paths_in_saved_settings_cannot_leave_the_archive(repo, usb, new, tmp_path):
    paths = [
        "../out",
        str(tmp_path / "out"),
        "hooks/../../out",
        "hooks/..",
        "hooks\\..\\..\\out",
        "objects/out",
    ]
    append_to(usb, repo, SettingsSaved(dict.fromkeys(paths, "x") | {"siafs.toml": "not = = TOML"}))
    assert "earlier settings were used" in siafs(repo, "restore", usb, new).stdout
    assert list(tmp_path.rglob("*out*")) == []
    assert read_settings(new / "siafs.toml").mirrors == {"usb": str(usb)}


def test_an_object_name_cannot_be_a_path(repo, usb, new):
    append_to(usb, repo, ObjectStored("../../usb/siafs-mirror.json", 1, "", "", "", 0))
    assert "as an object" in siafs(repo, "restore", usb, new, status=1).stderr


def test_lost_objects_are_named_and_a_second_mirror_supplies_them(repo, usb, new, tmp_path):
    add_mirror(repo, "nas", str(tmp_path / "nas"))
    damaged, missing, _ = add_photos(repo, "damaged", "missing", "sound")
    spoil(usb / object_key(damaged))
    (usb / object_key(missing)).unlink()
    said = siafs(repo, "restore", usb, new, status=1).stderr
    assert "2014_08_12/damaged.jpg is damaged" in said
    assert "2014_08_12/missing.jpg is missing" in said
    assert len(list(new.glob("objects/*/*"))) == 1
    siafs(repo, "restore", usb, tmp_path / "nas", new)
    assert archived_files(new) == archived_files(repo.root)


def test_a_lost_segment_needs_another_source_or_the_owners_word(repo, usb, new):
    for name in "abc":
        add_photos(repo, name)
    spoil(usb / segment_key(repo.head() - 1))
    assert f"segment {repo.head() - 1} is missing or" in siafs(repo, "restore", usb, new, status=1).stderr
    assert not (new / "siafs.toml").exists()
    siafs(repo, "restore", usb, new, "--partial", status=1)
    siafs(new, "import", "--all", (new / UNNAMED).rename(new.parent / "later"))
    with Repository(new) as restored:
        assert "2014/2014_08_12/a.jpg" in dated_paths(restored)
        assert len(dated_paths(restored)) == 3
        assert restored.settings.mirrors == {}


def test_files_that_came_after_the_last_segment_are_not_left_behind(repo, usb, new):
    (sha256,) = add_photos(repo, "a")
    (usb / segment_key(repo.head())).unlink()
    assert "1 file" in siafs(repo, "restore", usb, new, status=1).stderr
    assert (new / UNNAMED / f"{sha256}.jpg").read_bytes() == repo.objects.path(sha256).read_bytes()


def test_it_resumes_after_ctrl_c_without_copying_again(repo, usb, new, monkeypatch):
    monkeypatch.setattr(backend, "BATCH_FILES", 1)
    add_photos(repo, "a", "b", "c")

    def interrupt_half_way(_, done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        restore_archive([str(usb)], new, progress=interrupt_half_way)
    (copied,) = new.glob("objects/*/*")
    assert not (new / "siafs.toml").exists()
    (usb / copied.relative_to(new)).unlink()
    siafs(repo, "restore", usb, new)
    assert archived_files(new) == archived_files(repo.root)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_discs_can_be_restored_one_at_a_time_in_any_order(repo, new, tmp_path, order):
    for name in "abc":
        add_photos(repo, name)
        siafs(repo, "volume", "create", tmp_path / "discs")
    discs = sorted((tmp_path / "discs").iterdir())
    reports = [siafs_json(repo, "restore", discs[index], new, status=None)[0] for index in order]
    assert reports[-1]["complete"]
    assert whole_tree(new) == whole_tree(repo.root)
    if order[0]:
        assert [lost["volumes"] for lost in reports[0]["lost_objects"]] == [[discs[0].name], [discs[1].name]]
    assert siafs_json(new, "volume", "create", tmp_path / "discs")[0]["volumes"] == []


def test_a_volume_restores_with_damaged_lists_and_shortened_names(repo, new, tmp_path):
    add_photos(repo, "a", "b")
    siafs(repo, "volume", "create", tmp_path / "discs")
    (volume,) = (tmp_path / "discs").iterdir()
    spoil(volume / "manifest-sha256.txt")
    spoil(volume / "bag-info.txt", at=-60)
    (volume / "data/2014/2014_08_12/a.jpg").rename(volume / "data/2014/A~1.JPG")
    siafs(repo, "restore", volume, new)
    assert whole_tree(new) == whole_tree(repo.root)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["usb", "archive"], "an archive already"),
        (["usb", "letters"], "not empty"),
        (["usb", "usb/new"], "inside"),
        (["letters", "new"], "no mirror and no volume"),
        (["typo", "new"], "no such folder"),
        (["usb", "other", "new"], "different archives"),
    ],
)
def test_unusable_sources_and_targets_are_refused(repo, usb, tmp_path, arguments, advice):
    write_file(tmp_path / "letters/one.txt", "mine")
    with create_archive(tmp_path / "other") as other:
        add_photos(other, "other")
    before = set(tmp_path.rglob("*"))
    assert advice in siafs(repo, "restore", *(tmp_path / each for each in arguments), status=1).stderr
    assert set(tmp_path.rglob("*")) == before
