import logging
import shutil
import socket

import boto3
import pytest

from store.core.layout import object_key
from store.mirrors import s3
from store.mirrors.opening import open_mirror
from store.mirrors.verified_read import sound_chunks
from tests.support.archives import siafs, siafs_json
from tests.support.mirrors import add_photos, archived_files, live_in, whole_commits, whole_tree
from tests.support.s3 import point_aws_at
from tests.support.systems import not_on_windows


@not_on_windows("a thousand uploads take minutes under Wine")
def test_over_a_thousand_objects_and_a_multipart_upload(repo, bucket):
    add_photos(repo, *(f"p{number}" for number in range(1005)))
    (large,) = add_photos(repo, "large", padding=2 * s3.PART_SIZE)
    siafs(repo, "mirror", "add", "cloud", f"{bucket}/photos/")
    store = open_mirror(repo, "cloud")
    listed = {entry.key: entry.size for folder in ("objects", "journal") for entry in store.list(folder)}
    assert listed == {key: len(data) for key, data in archived_files(repo.root).items()}
    assert store.read_bytes(object_key(large)) == repo.objects.path(large).read_bytes()
    head = boto3.Session().client("s3").head_object(Bucket=bucket[5:], Key=f"photos/{object_key(large)}")
    assert head["ETag"].endswith('-3"')


def test_the_tree_is_identical_after_a_restore_from_s3(repo, bucket):
    siafs(repo, "mirror", "add", "cloud", bucket)
    live_in(repo)
    before = whole_tree(repo.root)
    assert not any(b"dummy-" in path.read_bytes() for path in repo.root.rglob("*") if path.is_file())
    repo.close()
    shutil.rmtree(repo.root)
    siafs(repo, "restore", bucket, repo.root)
    assert whole_tree(repo.root) == before


def test_a_server_that_is_away_blocks_no_commit_and_catches_up(repo, bucket, moto, monkeypatch, caplog):
    siafs(repo, "mirror", "add", "cloud", bucket)
    with socket.socket() as closed, caplog.at_level(logging.WARNING):
        closed.bind(("127.0.0.1", 0))
        point_aws_at(monkeypatch, f"http://127.0.0.1:{closed.getsockname()[1]}")
        add_photos(repo, "a")
        (status,) = siafs_json(repo, "mirror", "list")
    assert (status["state"], status["objects_behind"]) == ("unreachable", 1)
    assert "out of reach" in caplog.text
    point_aws_at(monkeypatch, moto.endpoint)
    add_photos(repo, "b")
    assert whole_commits(bucket) == repo.head()


def test_a_lost_object_is_read_from_s3(repo, bucket):
    siafs(repo, "mirror", "add", "cloud", bucket)
    (sha256,) = add_photos(repo, "a")
    original = repo.objects.path(sha256).read_bytes()
    repo.objects.path(sha256).unlink()
    assert b"".join(sound_chunks(repo, sha256)) == original


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("s3://key:hunter2@{bucket}/x", "credentials go in"),
        ("s3://{bucket}/x?secret=hunter2", "credentials go in"),
        ("sftp://me:hunter2@127.0.0.1/x", "not a kind of mirror"),
        ("s3://{bucket}-typo/x", "no such bucket"),
        ("s3://{bucket}/taken", "not empty"),
    ],
)
def test_unusable_urls_are_refused_without_repeating_a_secret(repo, bucket, url, advice):
    s3.S3Backend(f"{bucket}/taken").write("letter.txt", [b"mine"])
    result = siafs(repo, "mirror", "add", "cloud", url.format(bucket=bucket[5:]), status=1)
    assert advice in result.stderr
    assert "hunter2" not in result.output
    assert repo.settings.mirrors == {}
