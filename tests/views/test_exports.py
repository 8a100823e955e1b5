"""An export's ZIP or TGZ that is dropped into the mount."""

import pytest

from store.ingest.unpack.unpacker import Unpacker
from tests.support.archives import jpeg_bytes
from tests.support.exports import marked_encrypted, names_found, tgz_bytes, zip_bytes
from tests.support.trees import object_count
from views.staging import notices

TWO = {f"Takeout/Google Photos/Photos from 2014/{name}": jpeg_bytes(name) for name in ("a.jpg", "b.jpg")}


@pytest.mark.parametrize(("name", "pack"), [("part.zip", zip_bytes), ("part.tgz", tgz_bytes)])
def test_its_members_are_kept_in_its_place(disk, name, pack):
    disk.write(f"/inbox/{name}", pack(TWO | {"Takeout/Keep/note.txt": b"milk"}))
    disk.sync()
    assert {"a.jpg", "b.jpg"} <= set(names_found(disk.repo))
    assert object_count(disk.repo) == 3
    assert disk.names("/inbox") == []
    disk.remount()
    assert not list(disk.repo.layout.staging.glob("*/*.draft*"))


@pytest.mark.parametrize(
    ("data", "word"),
    [(zip_bytes(TWO)[:-40], "cut off"), (marked_encrypted(zip_bytes(TWO)), "encrypted")],
    ids=["cut", "encrypted"],
)
def test_one_that_cannot_be_read_is_kept_whole(disk, data, word):
    disk.write("/inbox/part.zip", data)
    disk.sync()
    said = notices.collect(disk.repo)
    assert word in str(said)
    assert names_found(disk.repo) == ["part.zip"]


def test_any_other_zip_is_a_file(disk):
    disk.write("/inbox/mine.zip", zip_bytes({"a.jpg": jpeg_bytes(1)}))
    disk.sync()
    assert names_found(disk.repo) == ["mine.zip"]


class Killed(BaseException):
    pass


@pytest.mark.parametrize("step", ["_gather_member", "_settle", None])
def test_a_kill_at_any_step_loses_nothing(disk, monkeypatch, step):
    def kill(*_):
        raise Killed

    disk.write("/inbox/part.tgz", tgz_bytes(TWO))
    with monkeypatch.context() as patched:
        if step:
            patched.setattr(Unpacker, step, kill)
        else:
            patched.setattr("views.staging.checkin.expire_names._clear", lambda *_, **__: kill())
        with pytest.raises(Killed):
            disk.sync()
    disk.kill_and_remount()
    disk.sync()
    assert (names_found(disk.repo), object_count(disk.repo), disk.names("/inbox")) == (
        ["a.jpg", "b.jpg"],
        2,
        [],
    )
