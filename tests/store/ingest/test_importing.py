import hashlib
import os
import zlib
from pathlib import Path

import pytest
import xxhash

from store.base import durable
from store.base.names import to_bytes
from store.core.catalog.reads.objects import object_by_sha256, totals
from store.core.catalog.reads.photos import original_name
from store.core.catalog.reads.sources import sources_of_file
from store.core.config.settings import change_settings
from store.ingest import importing
from store.ingest.gather import batches
from store.ingest.gather.walking import file_on_disk
from store.ingest.model import IngestOptions
from store.library.search.queries import find_files
from tests.support.archives import dated_paths, import_into, jpeg_bytes, write_file, write_jpeg
from tests.support.systems import needs_fifos, needs_letter_case, needs_posix_names, needs_symlinks


def statuses(outcomes):
    return {os.path.basename(outcome.source): outcome.status for outcome in outcomes}


def damage(path):
    path.chmod(0o644)
    path.write_bytes(b"X" + path.read_bytes()[1:])


@pytest.mark.postgres
@pytest.mark.parametrize("padding", [0, 1_300_000])
def test_bytes_are_stored_once_with_four_digests_and_every_source(repo, tmp_path, padding):
    data = jpeg_bytes(1) + b"p" * padding
    sources = [write_file(tmp_path / "in" / name, data) for name in ("a.jpg", "copy/b.jpg")]
    assert statuses(import_into(repo, tmp_path / "in")) == {"a.jpg": "added", "b.jpg": "known"}
    (file,) = find_files(repo)
    assert repo.objects.path(hashlib.sha256(data).hexdigest()).read_bytes() == data
    assert repo.objects.path(file.sha256).stat().st_mode & 0o222 == 0
    with repo.reading() as session:
        stored = object_by_sha256(session, file.sha256)
        assert [each.path for each in sources_of_file(session, file.file_id)] == [
            each.as_posix() for each in sources
        ]
        assert totals(session) == (1, 1, 1, 1, len(data))
    assert (stored.md5, int(stored.crc32, 16)) == (hashlib.md5(data).hexdigest(), zlib.crc32(data))
    assert stored.xxh3 == xxhash.xxh3_128_hexdigest(data)


def test_importing_again_commits_nothing_but_sees_changed_bytes_behind_the_same_size_and_time(repo, tmp_path):
    source = write_file(tmp_path / "a.jpg", jpeg_bytes(1) + b"1", "2015-01-01")
    import_into(repo, source)
    head = repo.head()
    assert (statuses(import_into(repo, source)), repo.head()) == ({"a.jpg": "known"}, head)
    write_file(source, jpeg_bytes(1) + b"2", "2015-01-01")
    assert statuses(import_into(repo, source)) == {"a.jpg": "added"}


def test_importing_again_heals_and_quarantines(repo, tmp_path):
    source = write_jpeg(tmp_path / "a.jpg")
    stored = repo.objects.path(import_into(repo, source)[0].sha256)
    damage(stored)
    (outcome,) = import_into(repo, source)
    assert "healed" in outcome.warnings[0]
    assert stored.read_bytes() == source.read_bytes()
    assert [path.read_bytes()[:1] for path in repo.layout.quarantine.iterdir()] == [b"X"]


def test_an_interrupted_import_continues(repo, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_FILES", 2)
    for index in range(7):
        write_jpeg(tmp_path / "in" / f"{index}.jpg")
    running = importing.import_paths(repo, [tmp_path / "in"], IngestOptions())
    next(running)
    with pytest.raises(KeyboardInterrupt):
        running.throw(KeyboardInterrupt)
    assert list(repo.layout.staging.iterdir()) == []
    assert [each.status for each in import_into(repo, tmp_path / "in")] == ["known"] * 2 + ["added"] * 5


@needs_fifos
def test_odd_things_in_a_folder_do_not_stop_the_rest(repo, tmp_path):
    folder = tmp_path / "in"
    write_jpeg(folder / "good.jpg")
    for name, data in {
        "corrupt.jpg": b"\xff\xd8\xff\xe1\xff",
        "empty.jpg": b"",
        "notes.txt": b"x",
        "._good.jpg": b"x",
    }.items():
        write_file(folder / name, data)
    os.mkfifo(folder / "pipe.jpg")
    for name, target in {"loop": folder, "self.jpg": "self.jpg", "own": repo.root}.items():
        (folder / name).symlink_to(target)
    outcomes = statuses(import_into(repo, folder, tmp_path / "absent.jpg"))
    assert {name for name, status in outcomes.items() if status == "added"} == {"good.jpg", "corrupt.jpg"}
    assert {name for name, status in outcomes.items() if status == "refused"} == {"absent.jpg"}
    assert len(outcomes) == 10
    assert statuses(import_into(repo, folder / "notes.txt", take_all=True)) == {"notes.txt": "added"}


@pytest.mark.parametrize(
    ("mishap", "reason"),
    [(os.unlink, "it cannot be read"), (lambda path: os.utime(path, (1, 1)), "it changed while")],
)
def test_a_file_that_goes_or_changes_under_the_reader_costs_only_itself(repo, tmp_path, mishap, reason):
    gathered = [
        file_on_disk(write_jpeg(tmp_path / name), IngestOptions()) for name in ("bad.jpg", "good.jpg")
    ]
    mishap(tmp_path / "bad.jpg")
    bad, good = importing.import_files(repo, gathered)
    assert (bad.status, good.status) == ("refused", "added")
    assert reason in bad.reason


@needs_symlinks
@pytest.mark.skipif(
    not os.path.exists("/sys/class/net/lo/speed"), reason="needs a file that fails to be read"
)
def test_a_read_error_costs_one_file_and_move_leaves_it(repo, tmp_path):
    files = [tmp_path / "bad.jpg", write_jpeg(tmp_path / "good.jpg")]
    files[0].symlink_to("/sys/class/net/lo/speed")  # It has a size and opens, but a loopback has no speed.
    assert statuses(import_into(repo, *files, move=True)) == {"bad.jpg": "refused", "good.jpg": "added"}
    assert [file.exists() for file in files] == [True, False]


def test_the_archive_and_its_mirrors_are_never_imported(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    write_jpeg(tmp_path / "backup" / "inside.jpg")
    change_settings(repo.layout.settings, mirrors={"backup": str(tmp_path / "backup")})
    outcomes = import_into(repo, tmp_path, repo.layout.objects, take_all=True, move=True)
    assert statuses(outcomes) == {
        "a.jpg": "known",
        "archive": "skipped",
        "backup": "skipped",
        "objects": "skipped",
    }


def test_move_keeps_a_source_whose_stored_copy_is_bad(repo, tmp_path, monkeypatch):
    rename = durable.disk.rename

    def rename_badly(source, target):
        rename(source, target)
        if repo.layout.objects in Path(target).parents:
            damage(Path(target))

    monkeypatch.setattr(durable.disk, "rename", rename_badly)
    source = write_jpeg(tmp_path / "a.jpg")
    (outcome,) = import_into(repo, source, move=True)
    assert source.exists()
    assert outcome.left_behind


@needs_symlinks
def test_move_leaves_what_was_not_archived_and_what_lies_behind_a_link(repo, tmp_path):
    kept = [
        write_file(tmp_path / "in" / "notes.txt", "x"),
        write_jpeg(tmp_path / "in" / "future.jpg", captured="2999:01:02 10:00:00"),
        write_jpeg(tmp_path / "elsewhere" / "b.jpg"),
    ]
    (tmp_path / "in" / "link").symlink_to(tmp_path / "elsewhere")
    moved = write_jpeg(tmp_path / "in" / "a.jpg")
    import_into(repo, tmp_path / "in", move=True)
    assert all(path.exists() for path in kept)
    assert not moved.exists()


def test_a_dry_run_predicts_and_changes_nothing(repo, tmp_path):
    source, head = write_jpeg(tmp_path / "a.jpg"), repo.head()
    (outcome,) = import_into(repo, source, dry_run=True, move=True, categories=(("A",),))
    assert (outcome.status, outcome.version.path) == ("added", "by-date/2014/2014_08_12/a.jpg")
    assert (repo.head(), list(repo.layout.objects.iterdir()), source.exists()) == (head, [], True)


@needs_letter_case
@pytest.mark.postgres
def test_the_first_photo_keeps_a_name(repo, tmp_path):
    for path in ("1/x.JPG", "1/x.jpg", "2/x.jpg"):
        write_jpeg(tmp_path / "in" / path)
    import_into(repo, tmp_path / "in")
    assert [path[16:] for path in dated_paths(repo)] == ["x.JPG", "x_2.jpg", "x_3.jpg"]


@needs_posix_names
@pytest.mark.postgres
def test_names_in_latin_1_are_shown_as_text_and_recorded_as_bytes(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / os.fsdecode(b"\xe9t\xe9/caf\xe9.jpg")).parent)
    (file,) = find_files(repo)
    with repo.reading() as session:
        assert (file.name, to_bytes(original_name(session, file.file_id))) == ("café.jpg", b"caf\xe9.jpg")
        assert to_bytes(sources_of_file(session, file.file_id)[0].path).endswith(b"/\xe9t\xe9/caf\xe9.jpg")


def test_a_255_byte_name_makes_room_for_its_suffix(repo, tmp_path):
    name = "é" * 125 + "a.jpg"
    outcomes = import_into(repo, *(write_jpeg(tmp_path / card / name) for card in "12"))
    assert [each.version.name for each in outcomes] == [name, "é" * 124 + "_2.jpg"]
    assert len(list(repo.layout.metadata.glob("2014/*/.metadata/xml/*"))) == 4
