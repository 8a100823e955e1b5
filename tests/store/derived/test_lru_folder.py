import pytest

from store.derived.lru_folder import LruFolder


def put(shelf, name, size=100):
    with shelf.adding(name) as path:
        path.write_bytes(bytes(size))


def stored(root):
    return sum(path.stat().st_size for path in root.glob("*/*"))


def test_the_cap_holds_and_what_is_in_use_stays(tmp_path):
    shelf = LruFolder(tmp_path, 1000)
    for number in range(30):
        put(shelf, f"{number:02}")
        assert shelf.find("00")
        assert stored(tmp_path) <= 1000
    assert shelf.find("29")
    assert not shelf.find("01")


def test_the_folder_is_read_only_now_and_then(tmp_path, monkeypatch):
    scans, files = [], LruFolder._files
    monkeypatch.setattr(LruFolder, "_files", lambda self: scans.append(1) or files(self))
    for number in range(100):
        put(LruFolder(tmp_path, 5000), f"{number:02}")
    assert 1 < len(scans) <= 6


def test_a_lost_counter_is_counted_again(tmp_path):
    shelf = LruFolder(tmp_path, 250)
    put(shelf, "aa")
    put(shelf, "bb")
    (tmp_path / "total").write_text("junk")
    put(shelf, "cc")
    assert stored(tmp_path) <= 250


def test_a_file_larger_than_the_cap_is_still_delivered(tmp_path):
    put(LruFolder(tmp_path, 10), "aa")
    assert LruFolder(tmp_path, 10).find("aa")


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(RuntimeError), LruFolder(tmp_path, 1000).adding("aa") as path:
        path.write_bytes(b"half")
        raise RuntimeError
    assert stored(tmp_path) == 0
