from types import SimpleNamespace

from siafs.mount import registry
from siafs.opening import open_archive
from store.mirrors.opening import open_mirror
from tests.support.archives import import_into, jpeg_bytes, siafs, write_jpeg


def test_a_bucket_is_read_in_place_and_its_mount_outlives_a_purge(repo, bucket, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    import_into(repo, write_jpeg(tmp_path / "a.jpg", seed=1), write_jpeg(tmp_path / "b.jpg", seed=2))
    siafs(repo, "mirror", "add", "cloud", bucket)
    store = open_mirror(repo, "cloud")
    before = list(store.list(""))
    assert {"README.txt", "recover.py"} <= {each.key for each in before}
    siafs(SimpleNamespace(root=bucket), "export", tmp_path / "out", "--as-of", "now", "name:a.jpg")
    assert [path.read_bytes() for path in (tmp_path / "out").rglob("*.jpg")] == [jpeg_bytes(1)]
    assert list(store.list("")) == before
    mount = registry.LiveMount(str(tmp_path / "mount"), 1, True, "fuse", "")
    with open_archive(bucket) as mirror:
        root = mirror.root
    with registry.registered(root, mount):
        siafs(repo, "trash", "-q", "name:a.jpg")
        siafs(repo, "purge", "--trash", "--yes")
        assert registry.live_mounts(root) == [mount]
    assert not [path for path in root.rglob("*") if path.is_file() and path.parent.name != "mounts"]
