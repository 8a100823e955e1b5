import dataclasses
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from store.base.digests import digests_of
from store.core.journal.records import RECORD_TYPES, WorkingSet
from store.core.new_generation import start_generation
from store.mirrors.instructions import FOLDER
from tests.support.archives import import_into, jpeg_bytes, siafs, write_file, write_jpeg
from tests.support.sidecars import xmp_text

PAGE = (Path(__file__).parents[2] / "docs" / "format.md").read_text("utf-8")


def test_every_record_and_field_is_documented():
    rows = dict(re.findall(r"^\| `([a-z-]+)` \| ([^|]+) \|", PAGE.partition("## Records")[2], re.MULTILINE))
    documented = {
        name: set(re.findall(r"\w+", re.sub(r"\(.*?\)", "", fields))) for name, fields in rows.items()
    }
    assert documented == {
        name: {each.name for each in dataclasses.fields(kind)} for name, kind in RECORD_TYPES.items()
    }


@pytest.mark.parametrize("generations", [1, 2, 3])
def test_a_mirrors_own_script_gets_every_file_back(repo, tmp_path, generations):
    siafs(repo, "mirror", "add", "usb", tmp_path / "usb")
    write_jpeg(tmp_path / "in" / "é.jpg", seed=1)
    for title in ("first", "second"):
        write_file(tmp_path / "in" / "é.xmp", xmp_text(title=title))
        import_into(repo, tmp_path / "in")
    import_into(repo, write_jpeg(tmp_path / "é.jpg", seed=2, captured="2001:02:03 04:05:06"))
    siafs(repo, "redate", "by-date/2001/2001_02_03/é.jpg", "2014-08-12")
    import_into(repo, write_jpeg(tmp_path / "odd.jpg", seed=3, modified="2010-01-02"), only_copy=True)
    with repo.committing() as commit:
        note, folder = digests_of([b"note"]), commit.new_id("working")
        commit.store_object(write_file(tmp_path / "note", b"note"), note)
        commit.add(WorkingSet(folder, 0, "Notes", 0, folder=True))
        commit.add(WorkingSet(folder + 1, folder, "a.tmp", 0, sha256=note.sha256, size=4))
    if generations == 2:
        start_generation(repo)
        siafs(repo, "sync")
        (tmp_path / "usb/journal/000000/000000003.jsonl").unlink()
    if generations == 3:
        import_into(repo, write_jpeg(tmp_path / "mistake.jpg", seed=4))
        siafs(repo, "trash", "--query", "name:mistake.jpg")
        siafs(repo, "purge", "--trash", "--yes")
    repo.close()
    shutil.rmtree(repo.root)

    script = tmp_path / "usb" / "recover.py"
    assert script.name in (tmp_path / "usb" / "README.txt").read_text("ascii")
    subprocess.run([sys.executable, "-I", "-S", script, tmp_path / "usb", tmp_path / "out"], check=True)

    moved = jpeg_bytes(2, "2001:02:03 04:05:06")
    assert {path.name: path.read_bytes() for path in (tmp_path / "out/2014/2014_08_12").iterdir()} == {
        "é.jpg": jpeg_bytes(1),
        "é.v1.jpg": jpeg_bytes(1),
        "é.xmp": xmp_text(title="second").encode(),
        "é.v1.xmp": xmp_text(title="first").encode(),
        "é.v2.xmp": xmp_text(title="second").encode(),
        "é_2.jpg": moved,
        "é_2.v1.jpg": moved,
    }
    assert (tmp_path / "out/held/odd.jpg").read_bytes() == jpeg_bytes(3)
    assert [path.read_bytes() for path in tmp_path.glob("out/unmanaged/**/*.*")] == [b"note"]
    assert (tmp_path / "out/unmanaged/Notes/a.tmp").exists()


def recover(store, output):
    script = FOLDER / "recover.py"
    return subprocess.run([sys.executable, "-I", "-S", script, store, output], capture_output=True, text=True)


def test_the_script_names_damage_and_recovers_the_rest(repo, tmp_path):
    for seed, name in enumerate("abc"):
        import_into(repo, write_jpeg(tmp_path / f"{name}.jpg", seed=seed))
    rotten = repo.objects.path(digests_of([jpeg_bytes(0)]).sha256)
    rotten.chmod(0o600)
    rotten.write_bytes(b"rot")
    done = recover(repo.root, tmp_path / "first")
    assert (done.returncode, "damaged: " in done.stdout, "a.jpg" in done.stdout) == (1, True, True)
    lost = repo.journal.path(repo.head())
    lost.rename(lost.with_stem(f"{lost.stem} (1)"))
    lost.write_bytes(b"")
    assert f"segment {repo.head()} is missing" in recover(repo.root, tmp_path / "out").stdout
    assert (tmp_path / "out/2014/2014_08_12/b.jpg").read_bytes() == jpeg_bytes(1)
    assert [path.read_bytes() for path in (tmp_path / "out/unnamed").iterdir()] == [jpeg_bytes(2)]
    for refused in (tmp_path / "out", repo.root / "out"):
        assert "empty folder outside" in recover(repo.root, refused).stderr
