import json

import numpy
import tifffile

from store.core.config.settings import change_settings
from store.library.search.queries import find_files
from tests.support.archives import import_into, jpeg_bytes, write_file, write_jpeg
from tests.support.sidecars import raw_bytes
from tests.support.systems import needs_shell

NOTE_WHAT_IS_HEARD = "open('heard.json', 'w').write(input())"


def install(repo, event, script):
    write_file(repo.layout.hooks / f"{event}.py", f"import json, shutil, sys, time\n{script}\n").chmod(0o755)


def test_pre_ingest_refuses_a_file_and_its_only_copy_is_held(repo, tmp_path):
    install(repo, "pre-ingest", "if 'secret.jpg' in input(): sys.exit('not this one')")
    secret, _ = sources = [write_jpeg(tmp_path / name) for name in ("secret.jpg", "fine.jpg")]
    outcomes = import_into(repo, *sources, move=True)
    assert [each.status for each in outcomes] == ["refused", "added"]
    assert "not this one" in outcomes[0].reason
    assert import_into(repo, secret, only_copy=True)[0].status == "held"


@needs_shell
def test_hooks_get_json_and_no_shell_sees_a_name(repo, tmp_path):
    write_file(repo.layout.hooks / "post-ingest", "#!/bin/sh\ncat > heard.json\n").chmod(0o755)
    import_into(repo, write_jpeg(tmp_path / "$(touch hit);`touch hit`.jpg"))
    heard = json.loads((repo.root / "heard.json").read_text())
    assert (heard["event"], heard["seq"], heard["name"]) == ("post-ingest", 1, "$(touch hit);`touch hit`.jpg")
    assert not (repo.root / "hit").exists()


def test_hooks_that_hang_or_fail_lose_nothing(repo, tmp_path, caplog):
    change_settings(repo.layout.settings, hook_timeout=0.3)
    install(repo, "pre-ingest", "time.sleep(600)")
    install(repo, "post-ingest", "sys.exit(3)")
    (outcome,) = import_into(repo, write_jpeg(tmp_path / "a.jpg"))
    assert outcome.status == "added"
    assert "stopped after 0.3 s" in outcome.warnings[0]
    assert "post-ingest hook failed" in caplog.text


def test_a_hook_cannot_change_what_is_archived(repo, tmp_path):
    install(repo, "pre-ingest", "open(json.load(sys.stdin)['path'], 'w').write('ruined')")
    (outcome,) = import_into(repo, write_jpeg(tmp_path / "a.jpg", seed=1))
    assert repo.objects.path(outcome.sha256).read_bytes() == jpeg_bytes(1)


def write_dng(path, seed):
    path.parent.mkdir(exist_ok=True)
    pixels = numpy.random.default_rng(seed).integers(0, 60000, (96, 128), "uint16")
    tags = [
        (271, "s", 0, "Maker"),
        (272, "s", 0, "One"),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
    ]
    tifffile.imwrite(
        path, pixels, photometric="cfa", extratags=[*tags, (50706, "B", 4, (1, 4, 0, 0))], metadata=None
    )


def test_the_shipped_example_makes_a_jpeg_for_a_lone_raw_only(repo, tmp_path):
    (repo.layout.hooks / "pre-ingest.py.sample").rename(repo.layout.hooks / "pre-ingest.py")
    write_dng(tmp_path / "in" / "lone.dng", 1)
    write_dng(tmp_path / "in" / "pair.dng", 2)
    write_jpeg(tmp_path / "in" / "pair.jpg")
    import_into(repo, tmp_path / "in")
    files = {file.name: file for file in find_files(repo)}
    assert sorted(files) == ["lone.dng", "lone.jpg", "pair.dng", "pair.jpg"]
    assert files["lone.jpg"].photo_id == files["lone.dng"].photo_id
    assert repo.objects.path(files["lone.jpg"].sha256).read_bytes()[:2] == b"\xff\xd8"


def test_the_hook_hears_of_siblings_that_came_earlier(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "x.jpg"))
    install(repo, "pre-ingest", NOTE_WHAT_IS_HEARD)
    import_into(repo, write_file(tmp_path / "x.nef", raw_bytes(1)))
    assert json.loads((repo.root / "heard.json").read_text())["siblings"] == [
        {"name": "x.jpg", "kind": "pic"}
    ]


def test_the_cameras_jpeg_joins_a_raw_that_has_one_from_the_hook(repo, tmp_path):
    made = write_jpeg(tmp_path / "made" / "x.jpg", captured=None)
    install(repo, "pre-ingest", f"shutil.copy({str(made)!r}, json.load(sys.stdin)['companions'])")
    import_into(repo, write_file(tmp_path / "x.nef", raw_bytes(1)))
    install(repo, "pre-ingest", "pass")
    import_into(repo, write_jpeg(tmp_path / "x.jpg"))
    assert [(file.photo_id, file.name) for file in find_files(repo)] == [
        (1, "x.jpg"),
        (1, "x.nef"),
        (1, "x_2.jpg"),
    ]
