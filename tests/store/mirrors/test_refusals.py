"""A mirror that is away is a warning. One in reach that does not take a commit is a problem, every time."""

import json

import pytest
from botocore.exceptions import ClientError

from siafs import Archive
from store.core.layout import object_key, segment_key
from store.mirrors import s3
from store.mirrors.marker import MARKER_KEY
from tests.support.archives import jpeg_bytes, siafs, siafs_json, write_file
from tests.support.mirrors import add_photos, spoil, unplug, whole_commits
from tests.support.small_disk import small_disk


def deny(monkeypatch, bucket, operation):
    files = s3.S3Backend(bucket)._files
    real = files.call_s3

    def call(name, **arguments):
        if name == operation:
            answer = {"Error": {"Code": "AccessDenied"}, "ResponseMetadata": {"HTTPStatusCode": 403}}
            raise PermissionError("Access Denied") from ClientError(answer, name)
        return real(name, **arguments)

    monkeypatch.setattr(files, "call_s3", call)


def mirror_check(repo):
    (report,) = siafs_json(repo, "doctor", status=1)
    return next(each["state"] for each in report["checks"] if each["name"] == "Mirror")


@pytest.fixture(params=["full", "read-only", "foreign", "newer", "forked", "denied"])
def refusing(request, repo, tmp_path, monkeypatch):
    if request.param == "denied":
        bucket = request.getfixturevalue("bucket")
        siafs(repo, "mirror", "add", "usb", bucket)
        deny(monkeypatch, bucket, "put_object")
        yield
    elif request.param in ("full", "read-only"):
        with small_disk(tmp_path / "usb", megabytes=1) as disk:
            siafs(repo, "mirror", "add", "usb", disk.folder)
            disk.fill() if request.param == "full" else disk.make_read_only()
            yield
    else:
        usb = request.getfixturevalue("usb")
        if request.param == "forked":
            siafs(repo, "restore", usb, tmp_path / "twin")
            with Archive(tmp_path / "twin") as twin:
                twin.import_files(write_file(tmp_path / "theirs.jpg", jpeg_bytes("theirs")))
            plug_in = unplug(usb)
            add_photos(repo, "ours")
            plug_in()
        else:
            marker = {"format": 99, "id": repo.id if request.param == "newer" else "another"}
            (usb / MARKER_KEY).unlink()
            (usb / MARKER_KEY).write_text(json.dumps(marker))
        yield


def test_a_mirror_that_refuses_is_named_every_time_and_keeps_sources(repo, tmp_path, refusing):
    assert mirror_check(repo) == "problem"
    for name in "ab":
        result = siafs(repo, "import", "--json", write_file(tmp_path / f"{name}.jpg", jpeg_bytes(name)))
        assert result.stderr.count("mirror usb") == 1
        assert "mirror usb" in json.loads(result.stdout)["problems"][0]
    source = write_file(tmp_path / "c.jpg", jpeg_bytes("c"))
    assert "not removed" in siafs(repo, "import", "--move", source, status=1).stderr
    assert "mirror usb" in siafs_json(repo, "sync", status=1)[0]["problems"][0]
    with Archive(repo.root) as archive:
        report = archive.import_files(source, move=True)
        assert (report.ok, len(report.problems)) == (False, 1)
        assert "mirror usb" in archive.sync()[0]
    assert source.exists()


def test_an_unplugged_mirror_is_only_a_warning(repo, usb, tmp_path):
    unplug(usb)
    for name in "ab":
        source = write_file(tmp_path / f"{name}.jpg", jpeg_bytes(name))
        assert "out of reach" in siafs(repo, "import", "--move", source).stderr
        assert not source.exists()
    result = siafs(repo, "sync", "--json")
    assert "out of reach" in result.stderr
    assert json.loads(result.stdout)["problems"] == []


def test_an_old_rotten_object_is_named_but_keeps_no_new_source(repo, usb, by_hand, tmp_path):
    (lost,) = add_photos(repo, "lost")
    spoil(repo.objects.path(lost))
    source = write_file(tmp_path / "new.jpg", jpeg_bytes("new"))
    assert "lost.jpg is damaged" in siafs(repo, "import", "--move", source).stderr
    assert not source.exists()
    assert (usb / segment_key(repo.head())).exists()
    assert not (usb / object_key(lost)).exists()


def test_a_gap_in_the_mirrors_journal_keeps_sources(repo, usb, by_hand, tmp_path):
    add_photos(repo, "a")
    add_photos(repo, "b")
    spoil(repo.journal.path(repo.head() - 1))
    source = write_file(tmp_path / "new.jpg", jpeg_bytes("new"))
    assert "has a gap" in siafs(repo, "import", "--move", source, status=1).stderr
    assert source.exists()


def test_a_bucket_that_allows_no_deleting_still_serves(repo, bucket, monkeypatch):
    deny(monkeypatch, bucket, "delete_object")
    siafs(repo, "mirror", "add", "cloud", bucket)
    add_photos(repo, "a")
    assert whole_commits(bucket) == repo.head()
    assert json.loads(s3.S3Backend(bucket).read_bytes("siafs-lease.json")) == {"released": True}
